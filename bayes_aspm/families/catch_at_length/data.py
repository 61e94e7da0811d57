"""A catch-at-length stock's tables, on the model's length classes and checked against each other."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.families.catch_at_length.settings import OTHER_YEARS, AtLength, Landings, Settings, Survey
from bayes_aspm.family import with_values
from bayes_aspm.inputs.catches import MissingCatch
from bayes_aspm.inputs.columns import read_columns
from bayes_aspm.inputs.late_surveys import run_on, years_with_values
from bayes_aspm.inputs.peeling import Keys, clip, clipped
from bayes_aspm.inputs.problems import Noted, try_running_on
from bayes_aspm.inputs.series import StockData
from bayes_aspm.inputs.spans import within
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.inputs.tables import ReadTable, Table

REFERENCE_YEARS = 5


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


@dataclass(frozen=True)
class Periods:
    """Their names, and the place among those of each year's."""

    names: list[str]
    of_year: np.ndarray


@dataclass(frozen=True)
class LengthData(StockData):
    """`classes` label the lengths, whose `middles` have a `weight`. `landings` are by year, and NaN if not fitted."""

    ages: np.ndarray
    fished_ages: np.ndarray
    classes: np.ndarray
    middles: np.ndarray
    weight: np.ndarray
    catch_at_length: LengthSeries | None
    landings: np.ndarray
    indices: dict[str, LengthSeries]
    q_lengths: dict[str, np.ndarray]
    recruitment_periods: Periods
    F_periods: Periods
    reference_years: np.ndarray
    recruitment_years: np.ndarray
    F_ages: np.ndarray
    # An unknown catch needs no prior of its own here, since F follows its process.
    missing_catch: dict[str, MissingCatch] = field(default_factory=dict)

    @property
    def catch_sd(self) -> np.ndarray:
        """No error comes with the landings: theirs is the parameter `sigma_landings`."""
        return np.zeros((1, len(self.years)))

    @property
    def catch(self) -> np.ndarray:
        """Reported mass by fleet, of which there is one, and year: the landings, or else the lengths' sum."""
        summed = np.full(len(self.years), np.nan)
        if series := self.catch_at_length:
            summed[series.years - self.years[0]] = np.nansum(series.numbers * self.weight, axis=1)
        return np.where(np.isnan(self.landings), summed, self.landings)[None]


LengthStock = Stock[Settings, LengthData]


def read_data(settings: Settings, table: ReadTable, through: int) -> LengthData:
    population, points = settings.population, settings.reference_points
    stated = np.arange(population.years[0], population.years[1] + 1)
    years = run_on(stated, [surveyed_years(own, table) for own in settings.used_indices.values()], through)
    ages = np.arange(population.first_age, population.plus_age + 1)
    fished_ages = ages[ages >= (population.first_fished_age or 0)]
    classes = np.arange(population.lengths[0], population.lengths[1] + 1, population.length_step)
    middles = classes + population.length_step / 2 * (population.length_labels == "lower")
    if (flat_from := settings.catchability.flat_from) is not None:
        within([flat_from, flat_from], classes, "catchability.flat_from")

    at_length = None
    if given := settings.catch.at_length:
        at_length = read_length_series("catch.at_length", given, table(given.file, "year"), years, classes)
    indices, q_lengths = {}, {}
    for name, survey in settings.used_indices.items():
        indices[name] = read_length_series(f"indices.{name}", survey, table(survey.file, "year"), years, classes)
        own = classes[indices[name].places]
        q_lengths[name] = np.unique(survey.q_lengths or own[len(own) // 2])
        for length in np.setdiff1d(q_lengths[name], own):
            raise InputError(f"stock.toml: indices.{name}.q_lengths: {length} is not among its {own[0]}-{own[-1]}")
    return LengthData(
        years=years,
        ages=ages,
        fished_ages=fished_ages,
        classes=classes,
        middles=middles,
        weight=population.weight_factor * middles**population.weight_power,
        catch_at_length=at_length,
        landings=_read_landings(settings.catch.landings, table, years, at_length),
        indices=indices,
        q_lengths=q_lengths,
        recruitment_periods=_periods(population.recruitment_periods, stated, years, "population.recruitment_periods"),
        F_periods=_periods(population.F_periods, stated, years, "population.F_periods"),
        reference_years=within(points.years, years, "reference_points.years", years[-REFERENCE_YEARS:]),
        recruitment_years=within(points.recruitment_years, years, "reference_points.recruitment_years"),
        F_ages=within(points.F_ages, fished_ages, "reference_points.F_ages"),
    )


def surveyed_years(survey: Survey, table: ReadTable) -> np.ndarray:
    source = table(survey.file, "year")
    return years_with_values(source, survey.years, list(source.cells))


def _read_landings(
    given: Landings | None, table: ReadTable, years: np.ndarray, at_length: LengthSeries | None
) -> np.ndarray:
    landings = np.full(len(years), np.nan)
    if given:
        source = table(given.file, "year")
        values, is_inside = source.numbers([source.find_column(given.column)])[:, 0], np.isin(source.years, years)
        landings[source.years[is_inside] - years[0]] = given.scale * values[is_inside]
        if at_length and given.use_in != "all-years":
            landings[at_length.years - years[0]] = np.nan
        for year in years[landings == 0]:
            raise InputError(
                f"{source.file}: the landings are 0 in {year}, but F is never 0 in this model; give a small amount"
            )
        if not at_length and np.isnan(landings).all():
            raise InputError(f"{source.file} has no landings in {years[0]}-{years[-1]}")
    return landings


def _periods(spans: dict[str, list[int]], stated: np.ndarray, years: np.ndarray, key: str) -> Periods:
    """Years after the `stated` ones stay in the last period."""
    labels = np.full(len(years), OTHER_YEARS, dtype=object)
    for name, span in spans.items():
        places = within(span, years, f"{key}.{name}") - years[0]
        for other in set(labels[places]) - {OTHER_YEARS}:
            raise InputError(f"stock.toml: {key}: {name} overlaps {other}")
        labels[places] = name
    labels[(years > stated[-1]) & (labels == OTHER_YEARS)] = labels[len(stated) - 1]
    names = list(dict.fromkeys(labels))
    return Periods(names, np.array([names.index(label) for label in labels]))


def try_each_table(settings: Settings, table: ReadTable, noted: Noted) -> None:
    (first, last), (shortest, longest) = settings.population.years, settings.population.lengths
    years = try_running_on(np.arange(first, last + 1), surveyed_years, settings, table)
    classes = np.arange(shortest, longest + 1, settings.population.length_step)
    given = {f"indices.{name}": own for name, own in settings.used_indices.items()}
    for key, own in (given | {"catch.at_length": settings.catch.at_length}).items():
        with noted():
            if own is not None:
                read_length_series(key, own, table(own.file, "year"), years, classes)


def peel(stock: LengthStock, keys: Keys, last_year: int, last_fitted: int) -> set[str]:
    # One year of lengths is already many numbers.
    for name, series in stock.data.indices.items():
        keys["indices"][name]["use"] = bool(series.years[0] <= last_fitted)
    population = keys["population"]
    clip(population, "years", last_year)
    clip(keys.get("reference_points", {}), "recruitment_years", last_year)
    for key in ("recruitment_periods", "F_periods"):
        periods = population.get(key, {}).items()
        population[key] = {name: clipped(span, last_year) for name, span in periods if span[0] <= last_year}
    if caught := stock.data.catch_at_length:
        keys["catch"]["at_length"]["years"] = clipped([int(caught.years[0]), int(caught.years[-1])], last_year)
        if caught.years[0] > last_year:
            del keys["catch"]["at_length"]
    return set()


def with_observed(data: LengthData, observed: Mapping[str, np.ndarray]) -> LengthData:
    catch = with_values({"": data.catch_at_length}, "catch_at_length", "numbers", observed)[""]
    return replace(data, indices=with_values(data.indices, "index_{}", "numbers", observed), catch_at_length=catch)
