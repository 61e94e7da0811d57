"""An age-structured stock's tables, checked against its settings and against each other."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.age_structured.biology import AgeBiology, LengthBiology, read_biology
from bayes_aspm.inputs.age_structured.compositions import CompositionData, read_composition
from bayes_aspm.inputs.age_structured.series import IndexData, read_catch, read_index, rows_in_model
from bayes_aspm.inputs.age_structured.settings import (
    AgeDeviations,
    AgeStructuredSettings,
    Fleet,
    Index,
    Population,
    Selectivity,
    YearDeviations,
)
from bayes_aspm.inputs.tables import Table

DEFAULT_REFERENCE_YEARS = 5


@dataclass(frozen=True)
class DeviationGrid:
    """The years and ages that deviate. Years in one block share a deviation."""

    blocks: list[np.ndarray]
    ages: np.ndarray


@dataclass(frozen=True)
class Curve:
    """One species' selectivity, and the labels of its free steps in log selectivity."""

    species: int
    settings: Selectivity
    steps: list[str]


@dataclass(frozen=True)
class AgeStructuredData:
    """`years` are those with catch. `curves_of` names the curves that a series uses, one for each of its species.

    `K_changes` gives, for each step or ramp in K, the share of it that has happened by each population year.
    """

    years: np.ndarray
    ages: np.ndarray
    biology: AgeBiology | LengthBiology
    catch: np.ndarray
    indices: dict[str, IndexData]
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
    def population_years(self) -> np.ndarray:
        return np.append(self.years, self.years[-1] + 1)

    @property
    def classes(self) -> np.ndarray:
        return self.biology.labels if isinstance(self.biology, LengthBiology) else self.ages

    @property
    def class_noun(self) -> str:
        """What compositions and selectivity curves run over."""
        return "length" if isinstance(self.biology, LengthBiology) else "age"


def label(*parts: object) -> str:
    """The name of one element, such as "unit1 mentella". An unnamed species adds nothing to it."""
    return " ".join(str(part) for part in parts if part != "")


def read_data(settings: AgeStructuredSettings, table: Callable[[str], Table]) -> AgeStructuredData:
    population = settings.population
    ages = np.arange(population.first_age, population.plus_age + 1)
    years, catch = read_catch({name: fleet.catch for name, fleet in settings.fleets.items()}, table)
    population_years = np.append(years, years[-1] + 1)
    biology = read_biology(settings, table, population_years, ages)
    indices = {name: read_index(name, index, table(index.file), years) for name, index in settings.used_indices.items()}
    classes = biology.labels if isinstance(biology, LengthBiology) else ages
    compositions = _read_compositions(settings, table, years, classes, catch)
    curves, curves_of = _list_curves(settings, ages)

    selectivity_deviations = {}
    for name, curve in curves.items():
        if deviations := curve.settings.deviations:
            key, informed = f"{settings.key_of(name)}.selectivity", compositions.get(name)
            selectivity_deviations[name] = _grid(
                deviations,
                f"{key}.deviations",
                years,
                ages,
                informed.years if informed else years,
                _within(curve.settings.ages, ages, f"{key}.ages"),
            )

    reference_years = _within(
        settings.reference_points.years, years, "reference_points.years", years[-DEFAULT_REFERENCE_YEARS:]
    )
    if not catch[:, reference_years - years[0]].any():
        raise InputError(
            f"no catch in {reference_years[0]}-{reference_years[-1]} to take selectivity from: "
            "set reference_points.years in stock.toml to years with catch"
        )
    mortality = population.mortality_deviations
    return AgeStructuredData(
        years=years,
        ages=ages,
        biology=biology,
        catch=catch,
        indices=indices,
        compositions=compositions,
        curves=curves,
        curves_of=curves_of,
        recruitment_years=_within(population.recruitment_years, population_years, "population.recruitment_years"),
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


def _read_compositions(
    settings: AgeStructuredSettings,
    table: Callable[[str], Table],
    years: np.ndarray,
    classes: np.ndarray,
    catch: np.ndarray,
) -> dict[str, CompositionData]:
    compositions = {}
    for name, series in settings.series.items():
        if composition := series.composition:
            key = f"{settings.key_of(name)}.composition"
            noun = "lengths" if composition.lengths else "ages"
            _two_at_least(composition.lengths or composition.ages, classes, key, noun)
            source = table(composition.file)
            span = composition.years or (series.years if isinstance(series, Index) else None)
            wanted = rows_in_model(source, span, years, list(source.cells))
            if settings.species and isinstance(series, Fleet):
                idle = years[catch[list(settings.fleets).index(name)] == 0]
                for position in np.flatnonzero(wanted & np.isin(source.years, idle)):
                    raise source.error(
                        position, "year", f"fleet {name} has no catch in this year to mix the species by"
                    )
            compositions[name] = read_composition(source, composition, wanted, classes)
    return compositions


def _list_curves(settings: AgeStructuredSettings, ages: np.ndarray) -> tuple[dict[str, Curve], dict[str, list[str]]]:
    species = settings.species_names
    curves, curves_of = {}, {}

    def add(name: str, series: str, species_name: str, selectivity: Selectivity) -> None:
        points: list = selectivity.knots or [] if selectivity.form == "piecewise" else []
        if selectivity.ages:
            points = list(_two_at_least(selectivity.ages, ages, f"{settings.key_of(series)}.selectivity", "ages"))
        steps = [f"{name} {points[n - 1]:g}-{points[n]:g}" for n in range(1, len(points))]
        curves[name] = Curve(species.index(species_name), selectivity, steps)

    for name, fleet in settings.fleets.items():
        curves_of[name] = [label(fleet.selectivity.same_as or name, each) for each in species]
        if fleet.selectivity.same_as is None:
            for curve, each in zip(curves_of[name], species, strict=True):
                add(curve, name, each, fleet.selectivity)
    for name, index in settings.used_indices.items():
        if index.selectivity:
            add(name, name, index.species or "", index.selectivity)
        curves_of[name] = [curves_of[index.fleet][species.index(index.species or "")] if index.fleet else name]
    return curves, curves_of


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


def _within(span: list[int] | None, allowed: np.ndarray, key: str, default: np.ndarray | None = None) -> np.ndarray:
    if span is None:
        chosen = allowed if default is None else default
        return np.arange(chosen[0], chosen[-1] + 1)
    if span[0] not in allowed or span[1] not in allowed:
        where = "outside" if span[0] < allowed[0] or span[1] > allowed[-1] else "between the classes of"
        raise InputError(f"stock.toml: {key}: {span} is {where} the model's {allowed[0]}-{allowed[-1]}")
    return np.arange(span[0], span[1] + 1)


def _two_at_least(span: list[int] | None, allowed: np.ndarray, key: str, noun: str) -> np.ndarray:
    chosen = _within(span, allowed, f"{key}.{noun}")
    if len(chosen) < 2:
        raise InputError(f"stock.toml: {key}.{noun}: give at least two {noun}")
    return chosen


def _grid(
    settings: YearDeviations,
    key: str,
    years: np.ndarray,
    ages: np.ndarray,
    default_years: np.ndarray,
    default_ages: np.ndarray,
) -> DeviationGrid:
    chosen = _within(settings.years, years, f"{key}.years", default_years)
    age_span = settings.ages if isinstance(settings, AgeDeviations) else None
    return DeviationGrid(
        blocks=[chosen[start : start + settings.block_years] for start in range(0, len(chosen), settings.block_years)],
        ages=_within(age_span, ages, f"{key}.ages", default_ages),
    )
