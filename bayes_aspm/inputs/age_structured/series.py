"""Catches and abundance indices, checked against the model's years."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.age_structured.settings import Index
from bayes_aspm.inputs.settings import Column
from bayes_aspm.inputs.tables import Table

# No survey is this poor, so a larger value is a percentage or a standard error in the index's own unit.
LARGEST_CV = 3


@dataclass(frozen=True)
class IndexData:
    """`cvs` are zero where the series has none, and `weights` multiply each year's log-likelihood."""

    years: np.ndarray
    values: np.ndarray
    cvs: np.ndarray
    weights: np.ndarray


def read_catch(columns: dict[str, Column], table: Callable[[str], Table]) -> tuple[np.ndarray, np.ndarray]:
    """The model's years, which the catch tables set, and catch by fleet and year."""
    listed = np.concatenate([table(column.file).years for column in columns.values()])
    years = np.arange(listed.min(), listed.max() + 1)
    catch = []
    for name, column in columns.items():
        source = table(column.file)
        header = source.find_column(column.column)
        values = source.numbers([header])[:, 0]
        if len(absent := np.setdiff1d(years, source.years)):
            raise InputError(f"{source.file} has no row for {absent[0]}; fleet {name} needs a catch every year")
        for position in np.flatnonzero(np.isnan(values)):
            raise source.error(position, header, "the catch is missing; give it, or write 0 if there was none")
        catch.append(values * column.scale)
    return years, np.array(catch)


def read_index(name: str, index: Index, table: Table, years: np.ndarray) -> IndexData:
    header = table.find_column(index.column)
    values = table.numbers([header])[:, 0]
    used = rows_in_model(table, index.years, years, [header])
    for position in np.flatnonzero(used & (values == 0)):
        raise table.error(position, header, "an index must be above zero; leave an unknown value blank")
    if used.sum() < 2:
        raise InputError(f"{table.file}, column {header!r}: index {name} needs values in at least two years")

    cvs = np.zeros(len(values))
    if index.cv_column is not None:
        cv_header = table.find_column(index.cv_column)
        cvs = table.numbers([cv_header])[:, 0]
        for position in np.flatnonzero(used & ~(cvs <= LARGEST_CV)):
            problem = "the CV is missing; give one, or drop cv_column to estimate the whole error"
            too_large = f"a CV of {cvs[position]:g} is above {LARGEST_CV}; write 20% as 0.2"
            raise table.error(position, cv_header, problem if np.isnan(cvs[position]) else too_large)

    weights = np.ones(used.sum())
    if index.emphasis:
        first, last = index.emphasis.years
        emphasised = (table.years[used] >= first) & (table.years[used] <= last)
        if not emphasised.any():
            raise InputError(f"stock.toml: indices.{name}.emphasis: the index has no value in {first}-{last}")
        weights[emphasised] = index.emphasis.weight
    return IndexData(table.years[used], values[used] * index.scale, cvs[used], weights)


def rows_in_model(table: Table, span: list[int] | None, years: np.ndarray, columns: list[str]) -> np.ndarray:
    """Mark the rows that hold data within `span`. Data outside the model's years are never dropped unasked."""
    used = ~np.isnan(table.numbers(columns)).all(axis=1)
    if span:
        used &= (table.years >= span[0]) & (table.years <= span[1])
    for position in np.flatnonzero(used & ~np.isin(table.years, years)):
        raise table.error(
            position,
            "year",
            f"{table.years[position]} is outside the catch years {years[0]}-{years[-1]}; "
            "set 'years' for this series to leave it out",
        )
    return used
