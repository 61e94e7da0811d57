"""An age-structured stock's tables, checked against its settings and against each other."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.age_structured.age_tables import CompositionData, read_biology, read_composition
from bayes_aspm.inputs.age_structured.settings import (
    AgeDeviations,
    AgeStructuredSettings,
    Fleet,
    Index,
    Selectivity,
    YearDeviations,
)
from bayes_aspm.inputs.settings import Column
from bayes_aspm.inputs.tables import Table

DEFAULT_REFERENCE_YEARS = 5


@dataclass(frozen=True)
class IndexData:
    years: np.ndarray
    values: np.ndarray


@dataclass(frozen=True)
class DeviationGrid:
    """The years and ages that deviate. Years in one block share a deviation."""

    blocks: list[np.ndarray]
    ages: np.ndarray


@dataclass(frozen=True)
class AgeStructuredData:
    """`years` are those with catch. `weight` and `fecundity` run one year further, as the population does."""

    years: np.ndarray
    ages: np.ndarray
    weight: np.ndarray
    fecundity: np.ndarray
    catch: np.ndarray
    catch_weight: np.ndarray
    indices: dict[str, IndexData]
    compositions: dict[str, CompositionData]
    selectivities: dict[str, Selectivity]
    recruitment_years: np.ndarray
    selectivity_deviations: dict[str, DeviationGrid]
    catch_deviations: dict[str, DeviationGrid]
    mortality_deviations: DeviationGrid | None
    reference_years: np.ndarray

    @property
    def population_years(self) -> np.ndarray:
        return np.append(self.years, self.years[-1] + 1)


def read_data(settings: AgeStructuredSettings, table: Callable[[str], Table]) -> AgeStructuredData:
    population, indices = settings.population, settings.used_indices
    ages = np.arange(population.first_age, population.plus_age + 1)
    years, catch = _read_catch({name: fleet.catch for name, fleet in settings.fleets.items()}, table)
    population_years = np.append(years, years[-1] + 1)

    weight = read_biology(table(population.weight.file), population.weight, population_years, ages)
    maturity = read_biology(table(population.maturity.file), population.maturity, population_years, ages, 1)
    # Fish of age 0 are the outcome of the year's spawning, so they take no part in it.
    fecundity = weight * maturity * (ages > 0)
    if (barren := ~fecundity.any(axis=1)).any():
        raise InputError(
            f"{population.weight.file} and {population.maturity.file} give no mature weight "
            f"at any age in {population_years[barren][0]}"
        )
    catch_weight = []
    for fleet in settings.fleets.values():
        source = fleet.weight or population.weight
        catch_weight.append(read_biology(table(source.file), source, population_years, ages)[:-1])
        if (weightless := ~catch_weight[-1].any(axis=1)).any():
            raise InputError(f"{source.file} has no weight above zero in {years[weightless][0]}")

    index_data = {name: _read_index(name, index, table(index.file), years) for name, index in indices.items()}
    series: dict[str, Fleet | Index] = {**settings.fleets, **indices}
    compositions, selectivities, selectivity_deviations = {}, {}, {}
    for name, member in series.items():
        key = f"{'fleets' if name in settings.fleets else 'indices'}.{name}"
        if composition := member.composition:
            _two_ages_at_least(_within(composition.ages, ages, f"{key}.composition.ages"), f"{key}.composition")
            source_table = table(composition.file)
            span = composition.years or (member.years if isinstance(member, Index) else None)
            wanted = _rows_in_model(source_table, span, years, list(source_table.cells))
            compositions[name] = read_composition(source_table, composition, wanted, ages)
        if selectivity := member.selectivity:
            free_ages = _within(selectivity.ages, ages, f"{key}.selectivity.ages")
            _two_ages_at_least(free_ages, f"{key}.selectivity")
            selectivities[name] = selectivity
            if selectivity.deviations:
                informed = compositions[name].years if name in compositions else years
                selectivity_deviations[name] = _grid(
                    selectivity.deviations, f"{key}.selectivity.deviations", years, ages, informed, free_ages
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
        weight=weight,
        fecundity=fecundity,
        catch=catch,
        catch_weight=np.array(catch_weight),
        indices=index_data,
        compositions=compositions,
        selectivities=selectivities,
        recruitment_years=_within(population.recruitment_years, population_years, "population.recruitment_years"),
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


def _read_catch(columns: dict[str, Column], table: Callable[[str], Table]) -> tuple[np.ndarray, np.ndarray]:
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


def _read_index(name: str, index: Index, table: Table, years: np.ndarray) -> IndexData:
    header = table.find_column(index.column)
    values = table.numbers([header])[:, 0]
    used = _rows_in_model(table, index.years, years, [header])
    for position in np.flatnonzero(used & (values == 0)):
        raise table.error(position, header, "an index must be above zero; leave an unknown value blank")
    if used.sum() < 2:
        raise InputError(f"{table.file}, column {header!r}: index {name} needs values in at least two years")
    return IndexData(table.years[used], values[used] * index.scale)


def _rows_in_model(table: Table, span: list[int] | None, years: np.ndarray, columns: list[str]) -> np.ndarray:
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


def _within(span: list[int] | None, allowed: np.ndarray, key: str, default: np.ndarray | None = None) -> np.ndarray:
    if span is None:
        chosen = allowed if default is None else default
        return np.arange(chosen[0], chosen[-1] + 1)
    if span[0] < allowed[0] or span[1] > allowed[-1]:
        raise InputError(f"stock.toml: {key}: {span} is outside the model's {allowed[0]}-{allowed[-1]}")
    return np.arange(span[0], span[1] + 1)


def _two_ages_at_least(ages: np.ndarray, key: str) -> None:
    if len(ages) < 2:
        raise InputError(f"stock.toml: {key}.ages: give at least two ages")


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
