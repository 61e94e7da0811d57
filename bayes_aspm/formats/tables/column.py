"""One column of numbers by time, and the role that it has been given so far."""

import shlex
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.tables.choices import Choice
from bayes_aspm.formats.tables.names import Role
from bayes_aspm.formats.tables.times import DAYS, MONTHS, QUARTERS, When


@dataclass(eq=False)
class Column:
    """`label` is the series that a long table's rows name, and `values` are those known at the `listed` times.

    `remark` says why it has its role, or what is in doubt. A `problem` is raised only if the column is used.
    """

    file: str
    name: str
    header: str = ""
    label: str = ""
    words: list[str] = field(default_factory=list)
    values: dict[When, float] = field(default_factory=dict)
    listed: list[When] = field(default_factory=list)
    missing: Counter[str] = field(default_factory=Counter)
    problem: InputError | None = None
    role: Role = Role.SOME_SERIES
    stated: Choice | None = None
    owner: "Column | None" = None
    remark: str = ""
    note: str = ""

    def settle(self, role: Role, remark: str = "") -> None:
        self.role, self.remark = role, remark

    def option(self, role: str) -> str:
        return f"--column {shlex.quote(f'{self.name}={role}')}"

    def doubt(self, why: str, *roles: str) -> None:
        """`why` follows the column's name in the error."""
        options = " or ".join(self.option(role) for role in (*roles, Role.IGNORE))
        self.settle(Role.DOUBT, f"{self.name!r} {why}: give {options}")

    @property
    def array(self) -> np.ndarray:
        return np.array(list(self.values.values()))


def side_by_side(*columns: Column) -> np.ndarray:
    """By column, their values at the times that they all have."""
    times = [time for time in columns[0].values if all(time in column.values for column in columns)]
    return np.array([[column.values[time] for time in times] for column in columns])


def parts_of_year(role: Role, words: list[str], values: np.ndarray) -> int:
    """How many a year has of what a column of times counts, or 0 if it holds fractions of the year."""
    if role == Role.TIMING:
        counts_days = bool({"doy", "yday", "julian", "dayofyear", "day"} & set(words))
        return DAYS if counts_days and (values > 1).any() else 0
    return MONTHS if role == Role.MONTH else QUARTERS


def label_fishing_years(columns: list[Column], label: str | None, notes: list[str]) -> None:
    """Put 2001/02 under one calendar year. Beside calendar years, only the user knows which it should match."""
    kinds = {time.is_fishing_year: (column.file, time.year) for column in columns for time in column.listed}
    if True not in kinds:
        return
    file, year = kinds[True]
    example = f"{year}/{str(year + 1)[-2:]}"
    if label is None and False in kinds:
        raise InputError(
            f"{file} has fishing years, such as {example}, but {kinds[False][0]} has calendar years. Give "
            f"--fishing-year first to match {example} with {year}, or --fishing-year second for {year + 1}"
        )
    later = label == "second"
    notes.append(f"Each fishing year is labelled by its {label or 'first'} year, so {example} is {year + later}.")

    def labelled(time: When) -> When:
        return time._replace(year=time.year + later * time.is_fishing_year, is_fishing_year=False)

    for column in columns:
        if len(listed := [labelled(time) for time in column.listed]) > len(set(listed)):
            twice = Counter(listed).most_common(1)[0][0].year
            column.problem = InputError(f"{column.file}: {column.name} has {twice} twice; try the other --fishing-year")
        column.listed, column.values = listed, {labelled(time): value for time, value in column.values.items()}
    if any(own.role in (Role.MONTH, Role.TIMING) for own in columns):
        notes.append("Times of year are counted from the start of the fishing year, as month 1: check each timing.")
