"""A production model's catch and indices, checked against each other."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.families.production.settings import Index, Settings
from bayes_aspm.inputs.catches import MissingCatch, list_missing, read_catches
from bayes_aspm.inputs.late_surveys import run_on, with_unknown_catch, years_with_values
from bayes_aspm.inputs.peeling import Keys, clip
from bayes_aspm.inputs.problems import Noted, try_catches, try_indices, try_running_on
from bayes_aspm.inputs.series import IndexData, StockData, read_index
from bayes_aspm.inputs.settings import FLEET
from bayes_aspm.inputs.spans import within
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.inputs.tables import ReadTable, Table

LEAST_FISHED_YEARS = 3


@dataclass(frozen=True)
class ProductionData(StockData):
    """`catch` and the sd of its log are by fleet, of which there is one, and year. An unknown catch is NaN.

    `times` are of each index's observations, in years since the start of the first. `season` is by step: its catch
    over the mean of its year's steps.
    """

    catch: np.ndarray
    catch_sd: np.ndarray
    missing_catch: dict[str, MissingCatch]
    indices: dict[str, IndexData]
    times: dict[str, np.ndarray]
    process_error_years: np.ndarray
    season: np.ndarray

    @property
    def is_reported(self) -> np.ndarray:
        """The years with a known catch above zero."""
        return self.catch[0] > 0


ProductionStock = Stock[Settings, ProductionData]


def read_data(settings: Settings, table: ReadTable, through: int) -> ProductionData:
    listed, catch, catch_sd = read_catches({FLEET: settings.catch}, table)
    years = within(settings.catch.years, listed, "catch.years")
    catch, catch_sd = catch[:, years - listed[0]], catch_sd[:, years - listed[0]]
    if (catch > 0).sum() < LEAST_FISHED_YEARS:
        raise InputError(
            f"{settings.catch.file}: the model needs a catch above zero in at least {LEAST_FISHED_YEARS} years"
        )
    if years[-1] == listed[-1]:
        years = run_on(years, [surveyed_years(own, table) for own in settings.used_indices.values()], through)
        catch, catch_sd = with_unknown_catch(years, catch, catch_sd)
    indices, times = {}, {}
    for name, index in settings.used_indices.items():
        source = table(index.file, "year")
        series = read_index(name, index, source, np.append(years, years[-1] + 1))
        indices[name] = replace(series, cvs=np.hypot(series.cvs, index.added_cv))
        times[name] = series.years - years[0] + _timing(index, source, series.years)
        if times[name][-1] > len(years):
            raise InputError(
                f"{source.file}: index {name} samples during {years[-1] + 1}, which has no catch. Add that year's "
                "catch, blank if it is unknown, or set 'years' for this series to leave it out"
            )
    noisy = within(settings.population.process_error_years, years, "population.process_error_years")
    missing, season = list_missing([FLEET], years, catch), _read_seasons(settings, table, years)
    return ProductionData(years, catch, catch_sd, missing, indices, times, noisy, season)


def _read_seasons(settings: Settings, table: ReadTable, years: np.ndarray) -> np.ndarray:
    """The table's columns are equal parts of the year, in order. A year that it lacks takes the mean shares."""
    steps = settings.steps_per_year
    if settings.catch.seasons_file is None:
        return np.ones(len(years) * steps)
    source = table(settings.catch.seasons_file, "year")
    caught = source.numbers(list(source.cells))
    for row, column in np.argwhere(np.isnan(caught) & (caught > 0).any(axis=1, keepdims=True)):
        raise source.error(row, list(source.cells)[column], "give 0 for no catch, or leave the whole year blank")
    if not (is_given := (caught.sum(axis=1) > 0) & np.isin(source.years, years)).any():
        raise InputError(f"{source.file} has no catch by season in {years[0]}-{years[-1]}")
    given = caught[is_given] / caught[is_given].sum(axis=1, keepdims=True)
    shares = np.tile(given.mean(axis=0), (len(years), 1))
    shares[source.years[is_given] - years[0]] = given
    # A season that spans two steps is shared between them.
    parts = shares.shape[1]
    return shares.repeat(steps, axis=1).reshape(-1, parts).sum(axis=1)


def surveyed_years(index: Index, table: ReadTable) -> np.ndarray:
    """An index at the very start of a year needs only the year before."""
    source = table(index.file, "year")
    years = years_with_values(source, index.years, [source.find_column(index.column)])
    return years - (_timing(index, source, years) == 0)


def _timing(index: Index, table: Table, years: np.ndarray) -> np.ndarray:
    if index.timing_column is None:
        return np.full(len(years), index.timing)
    header, used = table.find_column(index.timing_column), np.isin(table.years, years)
    fractions = table.numbers([header])[:, 0]
    for position in np.flatnonzero(used & ~(fractions <= 1)):
        raise table.error(position, header, "give the fraction of the year gone, from 0 to 1")
    return fractions[used]


def try_each_table(settings: Settings, table: ReadTable, noted: Noted) -> None:
    listed = try_catches({FLEET: settings.catch}, settings.used_indices, table, noted)
    years = within(settings.catch.years, listed, "catch.years")
    if years[-1] == listed[-1]:
        years = try_running_on(years, surveyed_years, settings, table)
    try_indices(settings.used_indices, table, noted, np.append(years, years[-1] + 1))


def peel(stock: ProductionStock, keys: Keys, last_year: int, last_fitted: int) -> set[str]:
    clip(keys["catch"], "years", last_year)
    clip(keys.get("population", {}), "process_error_years", last_year)
    return {stock.settings.catch.file}
