"""The keys of an age-structured stock.toml. docs/stock-file.md explains each."""

from itertools import pairwise
from types import ModuleType
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from bayes_aspm.errors import unknown_name
from bayes_aspm.inputs.limits import MOST_AGES, MOST_FISH
from bayes_aspm.inputs.settings import (
    Column,
    FileName,
    Fraction,
    IndexSeries,
    Measured,
    ModeGrids,
    Name,
    Positive,
    Section,
    Span,
    StockSettings,
)
from bayes_aspm.models.likelihoods import LIKELIHOODS
from bayes_aspm.population.recruitment import CURVES
from bayes_aspm.population.selectivity import AT_AGE, AT_LENGTH
from bayes_aspm.population.selectivity.form import Form

Age = Annotated[int, Field(ge=0, le=MOST_AGES - 1)]
MOST_LENGTH_CLASSES = 1000
ColumnNames = Annotated[list[str], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]


class BiologyTable(Section):
    file: FileName
    column: Annotated[ColumnNames, Field(min_length=1)] | None = None
    other_years: Literal["mean", "nearest", "previous"] | None = None


class Growth(Section):
    L_infinity: Positive
    kappa: Positive
    t0: float = 0.0
    weight_factor: Positive
    weight_power: Positive
    maturity_length: Positive


class YearDeviations(Section):
    years: Span | None = None
    block_years: Annotated[int, Field(ge=1)] = 1


class AgeDeviations(YearDeviations):
    ages: Span | None = None


class Population(Section):
    first_age: Age
    plus_age: Age
    dynamics: Literal["pope", "baranov"] = "pope"
    # The default leaves a tenth of an age.
    F_limit: Annotated[float, Field(ge=1, le=20)] = 2.3
    spawning_time: Fraction = 0.0
    spawning_mortality: Literal["natural", "total"] = "natural"
    fishing_before_spawning: Fraction | None = None
    spawning_unit: str | None = None
    start: Literal["depletion", "equilibrium"] = "depletion"
    start_fleets: Annotated[dict[str, Positive], Field(min_length=1)] | None = None
    weight: BiologyTable | None = None
    maturity: BiologyTable | None = None
    fecundity: BiologyTable | None = None
    mortality: BiologyTable | None = None
    growth: Growth | None = None
    lengths: Span | None = None
    length_step: Annotated[int, Field(ge=1)] = 1
    length_labels: Literal["middle", "lower"] = "middle"
    length_time: Fraction = 0.5
    recruitment: Literal[*CURVES] = "beverton-holt"  # type: ignore[valid-type]
    recruitment_years: Span | None = None
    recruitment_curve: Literal["mean", "median"] = "mean"
    recruitment_errors: Literal["normal", "student-t"] = "normal"
    K_steps: list[int] = Field(default=[])
    K_ramps: list[Span] = Field(default=[])
    K_random_walk: bool = False
    mortality_deviations: AgeDeviations | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.plus_age <= self.first_age:
            raise ValueError("plus_age must be above first_age")
        if self.recruitment_errors == "student-t" and self.recruitment_curve == "mean":
            raise ValueError("student-t recruitment has no mean, so it needs recruitment_curve = 'median'")
        if self.spawning_mortality == "total" and self.dynamics != "baranov":
            raise ValueError("spawning_mortality = 'total' needs dynamics = 'baranov'")
        if self.fishing_before_spawning and self.dynamics != "baranov":
            raise ValueError("fishing_before_spawning needs dynamics = 'baranov'")
        if "F_limit" in self.model_fields_set and self.dynamics != "baranov":
            raise ValueError("F_limit needs dynamics = 'baranov'")
        if (self.fecundity is None) != (self.spawning_unit is None):
            raise ValueError("give 'fecundity' and its 'spawning_unit', such as 'billion eggs', together")
        if self.lengths:
            steps, remainder = divmod(self.lengths[1] - self.lengths[0], self.length_step)
            if self.lengths[0] < 0 or remainder or not 0 < steps < MOST_LENGTH_CLASSES:
                raise ValueError(
                    f"lengths must run from 0 or more, in 2 to {MOST_LENGTH_CLASSES} classes {self.length_step} apart"
                )
        return self


class Selectivity(Section):
    ages: Span | None = None
    older: Literal["exponential", "flat"] = "exponential"
    deviations: AgeDeviations | None = None
    form: Literal[*AT_AGE, *AT_LENGTH] | None = None  # type: ignore[valid-type]
    file: FileName | None = None
    column: str | None = None
    blocks: list[int] = Field(default=[])
    knots: list[float] | None = None

    @property
    def kind(self) -> str:
        """The form, which a curve by age may leave to its other keys."""
        return self.form or ("table" if self.file else "free")

    @model_validator(mode="after")
    def _knots_rise(self) -> Self:
        knots, needs = self.knots or [], (AT_LENGTH | AT_AGE)[self.kind].needs
        if needs == "knots" and (len(knots) < 2 or any(left >= right for left, right in pairwise(knots))):
            raise ValueError(f"a {self.form} curve needs 'knots': two or more lengths, smallest first")
        if self.form is None and self.file and self.ages:
            raise ValueError("both 'ages' and 'file' are given: choose with form = 'free' or 'table'")
        if needs == "file" and (self.file is None or self.blocks):
            raise ValueError("a table needs 'file', whose rows set its blocks in place of 'blocks'")
        return self


class FleetSelectivity(Selectivity):
    shift: float = 0.0
    same_as: str | None = None

    @model_validator(mode="after")
    def _borrowed_whole(self) -> Self:
        if self.same_as is not None and len(self.model_fields_set) > 1:
            raise ValueError("'same_as' takes the other fleet's curve whole, so give no other key")
        return self


class Composition(Section):
    file: FileName
    ages: Span | None = None
    lengths: Span | None = None
    minus_group: bool = True
    years: Span | None = None
    likelihood: Literal[*LIKELIHOODS] = "punt-kennedy"  # type: ignore[valid-type]
    sample_size: Annotated[int, Field(ge=1, le=MOST_FISH)] | None = None
    sample_sizes: Column | None = None
    ageing_sd: BiologyTable | None = None
    ageing_mean: BiologyTable | None = None
    weight: Positive = 1.0

    @model_validator(mode="after")
    def _sized(self) -> Self:
        if LIKELIHOODS[self.likelihood].is_counted and self.sample_size is None and self.sample_sizes is None:
            raise ValueError(f"the {self.likelihood} likelihood needs 'sample_size', or 'sample_sizes' by year")
        if self.ageing_mean and not self.ageing_sd:
            raise ValueError("'ageing_mean' needs 'ageing_sd'")
        return self


class Catch(Measured):
    measure: Literal["biomass", "numbers"] = "biomass"


class Fleet(Section):
    catch: Catch
    selectivity: FleetSelectivity
    weight: BiologyTable | None = None
    composition: Composition | None = None
    catch_deviations: YearDeviations | None = None
    mixed: bool = False
    discards: bool = False


class Index(IndexSeries):
    species: str | None = None
    timing: Fraction = 0.5
    fishing_before: Fraction | None = None
    measure: Literal["biomass", "mature-biomass", "numbers"] = "biomass"
    ages: Span | None = None
    coverage: BiologyTable | None = None
    weight: BiologyTable | None = None
    selectivity: Selectivity | None = None
    fleet: str | None = None
    composition: Composition | None = None
    fit_total: bool = True

    @property
    def fishing_time(self) -> float:
        """The share of the year's fishing that comes before it samples."""
        return self.timing if self.fishing_before is None else self.fishing_before

    @model_validator(mode="after")
    def _survey_or_cpue(self) -> Self:
        if (self.selectivity is None) == (self.fleet is None):
            raise ValueError("give either 'selectivity' (a survey) or 'fleet' (that fleet's CPUE)")
        if self.use and not self.fit_total and self.composition is None:
            raise ValueError("fit_total = false leaves nothing to fit without a 'composition': set use = false")
        return self


class ReferencePoints(Section):
    years: Span | None = None
    spr_percent: list[Annotated[int, Field(gt=0, lt=100)]] = Field(default=[30, 40])
    proxy_percent: int | None = None
    overfished_below: Positive = 1.0

    @model_validator(mode="after")
    def _proxy_is_solved(self) -> Self:
        if self.proxy_percent not in [None, *self.spr_percent]:
            raise ValueError(f"proxy_percent must be one of spr_percent, {self.spr_percent}")
        return self


class ModeSettings(ModeGrids):
    closed_form_q: bool = False


class Settings(StockSettings):
    numbers_unit: str = "numbers"
    population: Population
    species: dict[Name, Growth] = Field(default={})
    fleets: Annotated[dict[Name, Fleet], Field(min_length=1)]
    indices: dict[Name, Index]
    reference_points: ReferencePoints = ReferencePoints()
    mode: ModeSettings = ModeSettings()

    @property
    def used_indices(self) -> dict[str, Index]:
        return {name: index for name, index in self.indices.items() if index.use}

    @property
    def fitted_indices(self) -> dict[str, Index]:
        """Those in use for more than their compositions."""
        return {name: index for name, index in self.used_indices.items() if index.fit_total}

    @property
    def series(self) -> dict[str, Fleet | Index]:
        return {**self.fleets, **self.used_indices}

    @property
    def species_names(self) -> list[str]:
        """A stock of one species leaves it unnamed."""
        return list(self.species) or [""]

    @property
    def growths(self) -> list[Growth]:
        """By species, or empty if biology comes from tables."""
        return [self.population.growth] if self.population.growth else list(self.species.values())

    @property
    def selectivity_forms(self) -> dict[str, Form]:
        return AT_LENGTH if self.growths else AT_AGE

    @property
    def mixed_fleets(self) -> list[str]:
        return [name for name, fleet in self.fleets.items() if fleet.mixed or self.species]

    @property
    def is_baranov(self) -> bool:
        return self.population.dynamics == "baranov"

    @property
    def stock_recruit(self) -> ModuleType:
        return CURVES[self.population.recruitment]

    @property
    def starts_in_equilibrium(self) -> bool:
        return self.population.start == "equilibrium"

    @property
    def size_parameter(self) -> str:
        """Eggs have no scale that the catches suggest, so such a stock's size is set by its recruits."""
        return "R0" if self.population.fecundity else "K"

    @property
    def fishing_before_spawning(self) -> float:
        population = self.population
        if population.fishing_before_spawning is not None:
            return population.fishing_before_spawning
        return population.spawning_time * (population.spawning_mortality == "total")

    @property
    def spawning_noun(self) -> str:
        return "spawning output" if self.population.fecundity else "spawning biomass"

    @property
    def spawning_unit(self) -> str:
        return self.population.spawning_unit or self.mass_unit

    @property
    def is_landed(self) -> list[bool]:
        return [not fleet.discards for fleet in self.fleets.values()]

    @property
    def is_in_numbers(self) -> list[bool]:
        return [fleet.catch.measure == "numbers" for fleet in self.fleets.values()]

    @property
    def catch_units(self) -> dict[str, str]:
        units = (self.numbers_unit if is_counted else self.mass_unit for is_counted in self.is_in_numbers)
        return dict(zip(self.fleets, units, strict=True))

    @property
    def F_is_instantaneous(self) -> bool:
        return self.is_baranov

    @property
    def K_changes(self) -> bool:
        population = self.population
        return bool(population.K_steps or population.K_ramps or population.K_random_walk)

    def species_of(self, index: str) -> str:
        return self.indices[index].species or ""

    def key_of(self, series: str) -> str:
        return f"{'fleets' if series in self.fleets else 'indices'}.{series}"

    @model_validator(mode="after")
    def _series_agree(self) -> Self:
        if not self.fitted_indices:
            raise ValueError("indices: the model needs at least one index in use, with its total fitted")
        for name, index in self.indices.items():
            if name in self.fleets:
                raise ValueError(f"indices.{name}: a fleet already has this name")
            if index.fleet is not None and index.fleet not in self.fleets:
                raise ValueError(f"indices.{name}: {unknown_name('fleet', index.fleet, self.fleets)}")
            if self.species and index.species is None:
                raise ValueError(f"indices.{name}: give its 'species', one of {', '.join(self.species)}")
            if index.species is not None and index.species not in self.species:
                raise ValueError(f"indices.{name}: {unknown_name('species', index.species, self.species)}")
        for name in self.population.start_fleets or {}:
            if name not in self.fleets:
                raise ValueError(f"population.start_fleets: {unknown_name('fleet', name, self.fleets)}")
        owners = [name for name, fleet in self.fleets.items() if fleet.selectivity.same_as is None]
        for name, fleet in self.fleets.items():
            if name not in owners and (other := str(fleet.selectivity.same_as)) not in owners:
                raise ValueError(f"fleets.{name}.selectivity: {unknown_name('fleet with a curve', other, owners)}")
        return self
