"""Values at age, from a table with a row for each year or block of years, or from one with a row for each age."""

import numpy as np

from bayes_aspm.errors import InputError, raise_all
from bayes_aspm.families.age_structured.settings import BiologyTable
from bayes_aspm.inputs.columns import read_columns
from bayes_aspm.inputs.spans import span_text
from bayes_aspm.inputs.tables import ReadTable, Table


def read_by_year(
    read: ReadTable,
    settings: BiologyTable,
    years: np.ndarray,
    ages: np.ndarray,
    needed_to: int,
    largest: float = np.inf,
) -> np.ndarray:
    """Values by year and age. The table may stop at `needed_to`, the year of the last known catch."""
    if settings.column:
        return np.tile(read_age_rows(read(settings.file, "age"), settings.column, ages, largest), (len(years), 1))
    table = read(settings.file, "year")
    values = read_year_rows(table, ages, largest)
    if settings.other_years == "previous":
        return values[block_of_year(table, years, years[0])]
    absent = ~np.isin(years, table.years)
    if settings.other_years is None and (lacking := years[absent & (years <= needed_to)].tolist()):
        raise InputError(
            f"{table.file} has no row for {span_text(lacking)}: add it, "
            "or set other_years to 'mean', 'nearest' or 'previous'"
        )
    filled = values[np.abs(years[:, None] - table.years).argmin(axis=1)]
    if settings.other_years == "mean":
        filled[absent] = values.mean(axis=0)
    return filled


def read_age_rows(
    table: Table, columns: list[str], ages: np.ndarray, largest: float, has_blanks: bool = False
) -> np.ndarray:
    """The product of the columns, by age."""
    for age in np.setdiff1d(ages, table.years):
        raise InputError(f"{table.file} has no row for age {age}")
    _check_ages(table, table.years, ages)
    return _values(table, [table.find_column(column) for column in columns], largest, has_blanks).prod(axis=1)


def read_year_rows(table: Table, ages: np.ndarray, largest: float, has_blanks: bool = False) -> np.ndarray:
    """By the table's own years, and age."""
    columns = read_columns(table, "age")
    _check_ages(table, columns.classes, ages)
    return _values(table, columns.headers, largest, has_blanks)


def block_of_year(table: Table, years: np.ndarray, needed_from: int) -> np.ndarray:
    """The row that holds in each year, when each holds until the next."""
    if table.years[0] > needed_from:
        raise InputError(f"{table.file} starts in {table.years[0]}, but needs a row for {needed_from} or earlier")
    return np.maximum(np.searchsorted(table.years, years, side="right") - 1, 0)


def _check_ages(table: Table, listed: np.ndarray, ages: np.ndarray) -> None:
    if list(listed) != list(ages):
        raise InputError(f"{table.file} has ages {listed[0]}-{listed[-1]}, but the model has {ages[0]}-{ages[-1]}")


def _values(table: Table, headers: list[str], largest: float, has_blanks: bool) -> np.ndarray:
    values = table.numbers(headers)
    raise_all(
        table.error(
            position, headers[place], "a value is needed" if np.isnan(value) else f"{value:g} is above {largest:g}"
        )
        for (position, place), value in np.ndenumerate(values)
        if value > largest or (np.isnan(value) and not has_blanks)
    )
    return values
