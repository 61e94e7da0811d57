"""Tables with a column for each age: biology, and age compositions."""

import re
from dataclasses import dataclass

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.age_structured.settings import BiologyTable, Composition
from bayes_aspm.inputs.tables import Table

NOT_COUNTED = -1


@dataclass(frozen=True)
class CompositionData:
    """Proportions by year and age group, and the group in which each model age counts that year."""

    years: np.ndarray
    groups: np.ndarray
    proportions: np.ndarray
    group_of_age: np.ndarray
    weight: float


def read_biology(
    table: Table, settings: BiologyTable, years: np.ndarray, ages: np.ndarray, largest: float = np.inf
) -> np.ndarray:
    """Values by year and age. The last of `years` follows the last catch, so the table may stop short of it."""
    header_of_age, _ = _age_headers(table)
    if list(header_of_age) != list(ages):
        raise InputError(
            f"{table.file} has ages {min(header_of_age)}-{max(header_of_age)}, but the model has {ages[0]}-{ages[-1]}"
        )
    headers = list(header_of_age.values())
    values = table.numbers(headers)
    for position, place in np.argwhere(~(values <= largest)):
        value = values[position, place]
        problem = "a value is needed" if np.isnan(value) else f"{value:g} is above {largest:g}"
        raise table.error(position, headers[place], problem)

    absent = ~np.isin(years, table.years)
    if settings.other_years is None and absent[:-1].any():
        raise InputError(
            f"{table.file} has no row for {years[absent][0]}: add it, or set other_years to 'mean' or 'nearest'"
        )
    filled = values[np.abs(years[:, None] - table.years).argmin(axis=1)]
    if settings.other_years == "mean":
        filled[absent] = values.mean(axis=0)
    return filled


def read_composition(table: Table, settings: Composition, wanted: np.ndarray, ages: np.ndarray) -> CompositionData:
    """Pool the `wanted` rows into minus and plus groups. A blank age leaves that year's prediction too."""
    header_of_age, ends_in_plus = _age_headers(table)
    headers, table_ages = list(header_of_age.values()), np.array(list(header_of_age))
    youngest, oldest = settings.ages
    if youngest < table_ages[0] or oldest > table_ages[-1] or table_ages[0] < ages[0]:
        raise InputError(
            f"{table.file} has ages {table_ages[0]}-{table_ages[-1]}; they must cover the composition's "
            f"ages {youngest}-{oldest} and start no younger than first_age {ages[0]}"
        )
    values = table.numbers(headers)
    positions = np.flatnonzero(wanted & ~np.isnan(values).all(axis=1))
    if not len(positions):
        raise InputError(f"{table.file} has no values in the years used")

    groups = np.arange(youngest, oldest + 1)
    group_of_column = np.clip(table_ages, youngest, oldest) - youngest
    column_of_age = np.clip(ages, table_ages[0], table_ages[-1]) - table_ages[0]
    in_table = (ages >= table_ages[0]) & (ends_in_plus | (ages <= table_ages[-1]))
    proportions = np.zeros((len(positions), len(groups)))
    group_of_age = np.empty((len(positions), len(ages)), dtype=np.int64)
    for row, position in enumerate(positions):
        known = ~np.isnan(values[position])
        # The model cannot tell apart the ages in its plus group, so they count or drop together.
        known[table_ages >= ages[-1]] = known[table_ages >= ages[-1]].all()
        counts = np.bincount(group_of_column[known], values[position, known], len(groups))
        if counts.sum() == 0:
            raise table.error(position, headers[0], "the whole row is zero; leave an unsampled year blank")
        proportions[row] = counts / counts.sum()
        counted = in_table & known[column_of_age]
        group_of_age[row] = np.where(counted, group_of_column[column_of_age], NOT_COUNTED)
    return CompositionData(table.years[positions], groups, proportions, group_of_age, settings.weight)


def _age_headers(table: Table) -> tuple[dict[int, str], bool]:
    """The header of each age, youngest first, and whether the oldest is a plus group."""
    header_of_age: dict[int, str] = {}
    for header in table.cells:
        parts = re.fullmatch(r"(?:age|x)?[ _]?(\d{1,3})(?:\.0)? ?\+?", header, re.IGNORECASE | re.ASCII)
        if not parts:
            raise InputError(f"{table.file}, column {header!r}: expected an age, such as '5' or '14+'")
        if int(parts[1]) in header_of_age:
            raise InputError(f"{table.file}, column {header!r}: age {int(parts[1])} stands twice")
        header_of_age[int(parts[1])] = header
    header_of_age = dict(sorted(header_of_age.items()))
    oldest = max(header_of_age)
    for age in range(min(header_of_age), oldest):
        if age not in header_of_age:
            raise InputError(f"{table.file} has no column for age {age}")
        if header_of_age[age].endswith("+"):
            raise InputError(f"{table.file}, column {header_of_age[age]!r}: only the oldest age can end in '+'")
    return header_of_age, header_of_age[oldest].endswith("+")
