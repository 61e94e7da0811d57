"""Years such as 2001/02, each under the one calendar year that labels it."""

from collections import Counter

from bayes_aspm.errors import InputError
from bayes_aspm.formats.tables.column import Column
from bayes_aspm.formats.tables.names import (
    Role,
)
from bayes_aspm.formats.tables.times import When


def label_fishing_years(columns: list[Column], label: str | None, notes: list[str]) -> None:
    """Beside calendar years, only the user knows which of its two a fishing year should be matched with."""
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
