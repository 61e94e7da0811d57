"""A table of numbers at length, on the model's classes."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.families.catch_at_length.settings import AtLength
from bayes_aspm.inputs.columns import read_columns
from bayes_aspm.inputs.tables import Table


@dataclass(frozen=True)
class LengthSeries:
    """`numbers` are by year and the model's classes, and NaN where not fitted. Every year has at least one.

    `zeros` and `blanks` count such cells within the series' span of lengths. A `held_out` year is only predicted.
    """

    years: np.ndarray
    numbers: np.ndarray
    zeros: int
    blanks: int
    held_out: int | None = None

    @property
    def is_fitted(self) -> np.ndarray:
        return ~np.isnan(self.numbers)

    @property
    def places(self) -> np.ndarray:
        """Every class from the first that is ever fitted to the last."""
        seen = np.flatnonzero(self.is_fitted.any(axis=0))
        return np.arange(seen[0], seen[-1] + 1)

    def holding_out(self, year: int) -> "LengthSeries":
        return replace(self, held_out=year)


def read_length_series(key: str, given: AtLength, table: Table, years: np.ndarray, classes: np.ndarray) -> LengthSeries:
    """The model's end classes take the tails, so columns beyond them are pooled into them."""
    step = int(classes[1] - classes[0])
    columns = read_columns(table, "length", step)
    if (columns.classes[0] - classes[0]) % step:
        raise InputError(f"{table.file}: its lengths fall between the model's, which start at {classes[0]}")
    first, last = given.lengths or classes[[0, -1]]
    if first not in classes or last not in classes:
        raise InputError(f"stock.toml: {key}.lengths: {given.lengths} are not among {classes[0]}-{classes[-1]}")
    for is_group, end in ((columns.starts_in_minus, 0), (columns.ends_in_plus, -1)):
        own = columns.classes[end]
        if is_group and first <= own <= last and own != classes[end]:
            raise InputError(
                f"{table.file}, column {columns.headers[end]!r} pools lengths that the model keeps apart: leave it out "
                f"with {key}.lengths, or end population.lengths there"
            )

    places = ((columns.classes - classes[0]) // step).clip(0, len(classes) - 1)
    in_span = (classes >= first) & (classes <= last) & np.isin(np.arange(len(classes)), places)
    pooled = np.zeros((len(table.years), len(classes)))
    np.add.at(pooled.T, places, table.numbers(columns.headers).T)
    # A row with no fish is a year with no sample.
    is_used = (pooled[:, in_span] > 0).any(axis=1)
    if given.years:
        is_used &= (table.years >= given.years[0]) & (table.years <= given.years[1])
    for year in np.setdiff1d(table.years[is_used], years):
        raise InputError(
            f"{table.file}: {year} is outside the model's {years[0]}-{years[-1]}; set {key}.years to leave it out"
        )
    if not is_used.any():
        raise InputError(f"{table.file}: {key} has no number above zero in its years and lengths")
    numbers = np.where(in_span, pooled[is_used], np.nan)
    zeros, blanks = int((numbers == 0).sum()), int(np.isnan(numbers[:, in_span]).sum())
    numbers[numbers == 0] = given.zero_value or np.nan
    return LengthSeries(table.years[is_used], numbers * given.scale, zeros, blanks)
