"""An age-structured stock's tables, checked against its settings and against each other."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.families.age_structured.data.biology import AgeBiology, LengthBiology, read_biology
from bayes_aspm.families.age_structured.data.compositions import CompositionData, read_composition
from bayes_aspm.families.age_structured.data.curves import Curve, list_curves
from bayes_aspm.families.age_structured.data.index_counts import IndexCounts, read_counts
from bayes_aspm.families.age_structured.settings import (
    AgeDeviations,
    Fleet,
    Index,
    Population,
    Settings,
    YearDeviations,
)
from bayes_aspm.family import with_values
from bayes_aspm.inputs.catches import MissingCatch, list_missing, read_catches
from bayes_aspm.inputs.late_surveys import last_reported, run_on, with_unknown_catch, years_with_values
from bayes_aspm.inputs.series import IndexData, StockData, read_index, rows_in_model
from bayes_aspm.inputs.spans import two_at_least, within
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.inputs.tables import ReadTable
from bayes_aspm.population.selectivity.form import Block

DEFAULT_REFERENCE_YEARS = 5


@dataclass(frozen=True)
class DeviationGrid:
    """The years and ages that deviate. Years in one block share a deviation."""

    blocks: list[np.ndarray]
    ages: np.ndarray


@dataclass(frozen=True)
class AgeStructuredData(StockData):
    """`years` have a catch, known or not. `curves_of` names the curves that a series uses, one for each species.

    `catch` is by fleet and year, in each fleet's own measure, and NaN where unknown. `catch_sd` is of its log error.
    `rough_catch_mass` has it all in mass, well enough to scale default priors and to share out the first fishing.
    `rough_rate_times_recruits` is the F that would take it from an unfished stock of one recruit a year.

    `K_changes` gives, for each step or ramp in K, the share of it that has happened by each population year.
    """

    ages: np.ndarray
    biology: AgeBiology | LengthBiology
    catch: np.ndarray
    catch_sd: np.ndarray
    missing_catch: dict[str, MissingCatch]
    rough_catch_mass: np.ndarray
    rough_rate_times_recruits: np.ndarray
    indices: dict[str, IndexData]
    index_counts: dict[str, IndexCounts]
    compositions: dict[str, CompositionData]
    curves: dict[str, Curve]
    curves_of: dict[str, list[str]]
    recruitment_years: np.ndarray
    K_changes: dict[str, np.ndarray]
    selectivity_deviations: dict[str, DeviationGrid]
    catch_deviations: dict[str, DeviationGrid]
    mortality_deviations: DeviationGrid | None
    reference_years: np.ndarray

    @property
    def classes(self) -> np.ndarray:
        return self.biology.labels if isinstance(self.biology, LengthBiology) else self.ages

    @property
    def class_noun(self) -> str:
        """What compositions and selectivity curves run over."""
        return "length" if isinstance(self.biology, LengthBiology) else "age"

    @property
    def mean_weight(self) -> np.ndarray:
        """By age, over years or species."""
        biology = self.biology
        return (biology.weight if isinstance(biology, AgeBiology) else biology.weight_at_age(self.ages)).mean(axis=0)

    @property
    def block_labels(self) -> list[str]:
        return [label for curve in self.curves.values() for label in curve.blocks]

    @property
    def selectivity_rows(self) -> list[Block]:
        """Each block of each curve as it fishes, then an unshifted copy of each shifted one, which compositions see."""
        count = sum(len(curve.steps) for curve in self.curves.values())
        rows = [row._replace(step_count=count) for curve in self.curves.values() for row in curve.rows]
        shifted = {row.label: row.classes - row.keys.shift for row in rows if getattr(row.keys, "shift", 0)}
        fishing = [row._replace(classes=shifted.get(row.label, row.classes)) for row in rows]
        return fishing + [row for row in rows if row.label in shifted]


AgeStock = Stock[Settings, AgeStructuredData]


def read_data(settings: Settings, table: ReadTable, through: int) -> AgeStructuredData:
    population = settings.population
    ages = np.arange(population.first_age, population.plus_age + 1)
    years, catch, catch_sd = read_catches({name: fleet.catch for name, fleet in settings.fleets.items()}, table)
    years = run_on(years, [surveyed_years(own, table) for own in settings.used_indices.values()], through)
    catch, catch_sd = with_unknown_catch(years, catch, catch_sd)
    population_years = np.append(years, years[-1] + 1)
    biology = read_biology(settings, table, population_years, ages, last_reported(years, catch))
    indices = {
        name: read_index(name, index, table(index.file, "year"), years)
        for name, index in settings.fitted_indices.items()
    }
    for name, index in settings.used_indices.items():
        within(index.ages, ages, f"indices.{name}.ages")
    classes = biology.labels if isinstance(biology, LengthBiology) else ages
    compositions = read_compositions(settings, list(settings.series), table, years, classes, catch)
    first_observed = {
        name: min(source[name].years[0] for source in (indices, compositions) if name in source)
        for name in settings.used_indices
    }
    selected = biology.middles if isinstance(biology, LengthBiology) else ages
    curves, curves_of = list_curves(settings, table, years, ages, selected, first_observed)
    missing = list_missing(list(settings.fleets), years, catch)
    fleet_curves = [curves[curves_of[fleet][0]] for fleet in settings.fleets]

    selectivity_deviations = {}
    for name, curve in curves.items():
        if deviations := curve.settings.deviations:
            key, informed = f"{settings.key_of(name)}.selectivity", compositions.get(name)
            has_free_ages = settings.selectivity_forms[curve.settings.kind].needs == "ages"
            selectivity_deviations[name] = _grid(
                deviations,
                f"{key}.deviations",
                years,
                ages,
                informed.years if informed else years,
                within(curve.settings.ages if has_free_ages else None, ages, f"{key}.ages"),
            )

    reference_years = within(
        settings.reference_points.years, years, "reference_points.years", years[-DEFAULT_REFERENCE_YEARS:]
    )
    if not catch[:, reference_years - years[0]].any():
        raise InputError(
            f"no catch in {reference_years[0]}-{reference_years[-1]} to take selectivity from: "
            "set reference_points.years in stock.toml to years with catch"
        )
    if not catch[settings.is_landed][:, reference_years - years[0]].any():
        raise InputError(
            f"only discards in {reference_years[0]}-{reference_years[-1]}, so there is no yield to maximise: "
            "set reference_points.years in stock.toml to years with landings"
        )
    rough_mass, rough_rate = _rough_mass_and_rate(settings, biology, ages, catch, missing, fleet_curves)
    mortality = population.mortality_deviations
    data = AgeStructuredData(
        years=years,
        ages=ages,
        biology=biology,
        catch=catch,
        catch_sd=catch_sd,
        missing_catch=missing,
        rough_catch_mass=rough_mass,
        rough_rate_times_recruits=rough_rate,
        indices=indices,
        index_counts={
            name: read_counts(settings, name, table, biology, index.years, years[0], ages)
            for name, index in indices.items()
            if isinstance(biology, AgeBiology)
        },
        compositions=compositions,
        curves=curves,
        curves_of=curves_of,
        recruitment_years=within(population.recruitment_years, population_years, "population.recruitment_years"),
        K_changes=_list_K_changes(population, population_years),
        selectivity_deviations=selectivity_deviations,
        catch_deviations={
            name: _grid(fleet.catch_deviations, f"fleets.{name}.catch_deviations", years, ages, years, ages)
            for name, fleet in settings.fleets.items()
            if fleet.catch_deviations
        },
        mortality_deviations=(
            _grid(mortality, "population.mortality_deviations", years, ages, years, ages) if mortality else None
        ),
        reference_years=reference_years,
    )
    _check_catchable(settings, data)
    if not rough_mass.any():
        raise InputError("no fleet has a known catch above zero in any year")
    return data


def surveyed_years(index: Index, table: ReadTable) -> np.ndarray:
    years = np.zeros(0, int)
    if index.fit_total:
        source = table(index.file, "year")
        years = years_with_values(source, index.years, [source.find_column(index.column)])
    if composition := index.composition:
        source = table(composition.file, "year")
        years = np.union1d(years, years_with_values(source, composition.years or index.years, list(source.cells)))
    return years


def read_compositions(
    settings: Settings,
    names: list[str],
    table: ReadTable,
    years: np.ndarray,
    classes: np.ndarray,
    catch: np.ndarray,
) -> dict[str, CompositionData]:
    compositions = {}
    for name, series in ((name, settings.series[name]) for name in names):
        if composition := series.composition:
            key = f"{settings.key_of(name)}.composition"
            noun = "lengths" if composition.lengths else "ages"
            two_at_least(composition.lengths or composition.ages, classes, key, noun)
            source = table(composition.file, "year")
            span = composition.years or (series.years if isinstance(series, Index) else None)
            wanted = rows_in_model(source, span, years, list(source.cells))
            if settings.species and isinstance(series, Fleet):
                idle = years[catch[list(settings.fleets).index(name)] == 0]
                for position in np.flatnonzero(wanted & np.isin(source.years, idle)):
                    raise source.error(
                        position, "year", f"fleet {name} has no catch in this year to mix the species by"
                    )
            compositions[name] = read_composition(table, composition, wanted, classes)
    return compositions


def _list_K_changes(population: Population, years: np.ndarray) -> dict[str, np.ndarray]:
    spans = {str(year): ("K_steps", year - 1, year) for year in population.K_steps}
    spans |= {f"{first}-{last}": ("K_ramps", first, last) for first, last in population.K_ramps}
    if len(spans) < len(population.K_steps) + len(population.K_ramps):
        raise InputError("stock.toml: population: K_steps or K_ramps lists one change twice")
    for name, (key, first, last) in spans.items():
        if not years[0] <= first < last < years[-1]:
            raise InputError(
                f"stock.toml: population.{key}: the change {name} must end after it starts, "
                f"and come after the first year {years[0]} and by the last catch year {years[-2]}"
            )
    return {name: np.clip((years - first) / (last - first), 0, 1) for name, (_, first, last) in spans.items()}


def _rough_mass_and_rate(
    settings: Settings,
    biology: AgeBiology | LengthBiology,
    ages: np.ndarray,
    catch: np.ndarray,
    missing: dict[str, MissingCatch],
    curves: list[Curve],
) -> tuple[np.ndarray, np.ndarray]:
    """`curves` has each fleet's. One that is yet to be estimated counts as flat."""
    mass, rate = catch.copy(), np.zeros(catch.shape)
    for guess in missing.values():
        mass[guess.fleet, guess.year] = guess.median
    for fleet, curve in enumerate(curves):
        weight = biology.catch_weight[fleet] if isinstance(biology, AgeBiology) else biology.weight_at_age(ages)[0]
        selected = rough_survivors(biology, ages) * (1 if curve.table is None else curve.table[curve.block_of_year])
        biomass = (weight * selected).sum(axis=-1)
        if settings.is_in_numbers[fleet]:
            mass[fleet] *= biomass / selected.sum(axis=-1)
        np.divide(mass[fleet], biomass, out=rate[fleet], where=biomass > 0)
    return mass, rate


def rough_survivors(biology: AgeBiology | LengthBiology, ages: np.ndarray) -> np.ndarray:
    """Unfished numbers per recruit. No prior is known yet, so without a table of M a twentieth reach the plus group."""
    given = biology.mortality if isinstance(biology, AgeBiology) else None
    mortality = np.full(len(ages), 3 / len(ages)) if given is None else given[0]
    survivors = np.exp(mortality - mortality.cumsum())
    survivors[-1] /= -np.expm1(-mortality[-1])
    return survivors


def _check_catchable(settings: Settings, data: AgeStructuredData) -> None:
    """A given curve and a weight table that share no age leave nothing to take a catch in mass from."""
    for fleet, name in enumerate(settings.fleets):
        curve = data.curves[data.curves_of[name][0]]
        if curve.table is not None and isinstance(data.biology, AgeBiology):
            selected = (curve.table[curve.block_of_year] * data.biology.catch_weight[fleet]).any(axis=1)
            for year in data.years[~selected & (data.catch[fleet] != 0)]:
                raise InputError(f"fleet {name} selects only ages that have no weight in {year}")


def _grid(
    settings: YearDeviations,
    key: str,
    years: np.ndarray,
    ages: np.ndarray,
    default_years: np.ndarray,
    default_ages: np.ndarray,
) -> DeviationGrid:
    chosen = within(settings.years, years, f"{key}.years", default_years)
    age_span = settings.ages if isinstance(settings, AgeDeviations) else None
    return DeviationGrid(
        blocks=[chosen[start : start + settings.block_years] for start in range(0, len(chosen), settings.block_years)],
        ages=within(age_span, ages, f"{key}.ages", default_ages),
    )


def with_observed(data: AgeStructuredData, observed: Mapping[str, np.ndarray]) -> AgeStructuredData:
    return replace(
        data,
        indices=with_values(data.indices, "index_{}", "values", observed),
        compositions=with_values(data.compositions, "composition_{}", "proportions", observed),
    )
