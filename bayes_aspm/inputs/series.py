"""Abundance indices and the errors of any series, checked against the model's years."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_aspm.errors import InputError, raise_all
from bayes_aspm.inputs.settings import LARGEST_CV, IndexSeries, Measured
from bayes_aspm.inputs.spans import span_text
from bayes_aspm.inputs.tables import Table


@dataclass(frozen=True)
class IndexData:
    """`cvs` are sds of log errors, or zero where the series has none. `weights` multiply each year's log-likelihood."""

    years: np.ndarray
    values: np.ndarray
    cvs: np.ndarray
    weights: np.ndarray

    def holding_out(self, year: int) -> "IndexData":
        """With that year predicted, but not fitted."""
        return replace(self, weights=self.weights * (self.years != year))


@dataclass(frozen=True)
class StockData:
    """What every family's data start from. They also have `indices` and `missing_catch` by name, and by fleet and year
    `catch`, which is NaN where unknown, and `catch_sd`, the given sd of its log.
    """

    years: np.ndarray

    @property
    def population_years(self) -> np.ndarray:
        return np.append(self.years, self.years[-1] + 1)


def read_index(name: str, index: IndexSeries, table: Table, years: np.ndarray) -> IndexData:
    header = table.find_column(index.column)
    values = table.numbers([header])[:, 0]
    used = rows_in_model(table, index.years, years, [header])
    problem = "an index must be above zero; leave an unknown value blank"
    raise_all(
        table.error(row, header, f"{problem} ({name}, {table.years[row]})")
        for row in np.flatnonzero(used & (values == 0))
    )
    if used.sum() < 2:
        raise InputError(f"{table.file}, column {header!r}: index {name} needs values in at least two years")

    weights = np.ones(used.sum())
    if index.emphasis:
        first, last = index.emphasis.years
        emphasised = (table.years[used] >= first) & (table.years[used] <= last)
        if not emphasised.any():
            raise InputError(f"stock.toml: indices.{name}.emphasis: the index has no value in {first}-{last}")
        weights[emphasised] = index.emphasis.weight
    return IndexData(table.years[used], values[used] * index.scale, read_log_sds(index, table, used)[used], weights)


def read_log_sds(series: Measured, table: Table, used: np.ndarray) -> np.ndarray:
    """The sd of each row's log error, after its weight. It is zero in rows not `used`, and where there is no CV."""
    cvs = np.full(len(used), series.cv or 0.0)
    if series.cv_column is not None:
        header = table.find_column(series.cv_column)
        cvs = table.numbers([header])[:, 0]
        for position in np.flatnonzero(used & ~(cvs <= LARGEST_CV)):
            problem = "the CV is missing; give one, or drop cv_column"
            too_large = f"a CV of {cvs[position]:g} is above {LARGEST_CV}; write 20% as 0.2"
            raise table.error(position, header, problem if np.isnan(cvs[position]) else too_large)
    weighted = np.where(used, cvs, 0) / series.cv_weight
    return np.sqrt(np.log1p(weighted**2)) if series.cv_scale == "arithmetic" else weighted


def rows_in_model(table: Table, span: list[int] | None, years: np.ndarray, columns: list[str]) -> np.ndarray:
    """Mark the rows that hold data within `span`. Data outside the model's years are never dropped unasked."""
    used = ~np.isnan(table.numbers(columns)).all(axis=1)
    if span:
        used &= (table.years >= span[0]) & (table.years <= span[1])
    if len(outside := np.flatnonzero(used & ~np.isin(table.years, years))):
        raise table.error(
            outside[0],
            "year",
            f"{span_text(table.years[outside].tolist())} is outside the catch years {years[0]}-{years[-1]}; "
            "add those years' catch, blank if it is unknown, or set 'years' for this series to leave it out",
        )
    return used
