"""The keys of an age-structured stock.toml. docs/stock-file.md explains each."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bayes_aspm.errors import unknown_name
from bayes_aspm.inputs.settings import Column, FileName, Name, Positive, Section, Span, StockSettings

Age = Annotated[int, Field(ge=0, le=200)]
Fraction = Annotated[float, Field(ge=0, le=1)]
MOST_LENGTH_CLASSES = 1000


class BiologyTable(Section):
    file: FileName
    other_years: Literal["mean", "nearest"] | None = None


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
    spawning_time: Fraction = 0.0
    weight: BiologyTable | None = None
    maturity: BiologyTable | None = None
    growth: Growth | None = None
    lengths: Span | None = None
    length_step: Annotated[int, Field(ge=1)] = 1
    length_labels: Literal["middle", "lower"] = "middle"
    length_time: Fraction = 0.5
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
    form: Literal["logistic", "piecewise"] | None = None
    knots: list[float] | None = None

    @model_validator(mode="after")
    def _knots_rise(self) -> Self:
        knots = self.knots or []
        if self.form == "piecewise" and (len(knots) < 2 or any(left >= right for left, right in pairwise(knots))):
            raise ValueError("a piecewise curve needs 'knots': two or more lengths, smallest first")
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
    likelihood: Literal["punt-kennedy", "multinomial", "dirichlet-multinomial", "logistic-normal"] = "punt-kennedy"
    sample_size: Annotated[int, Field(ge=1, le=10**9)] | None = None
    weight: Positive = 1.0

    @property
    def is_counted(self) -> bool:
        return self.likelihood.endswith("multinomial")

    @model_validator(mode="after")
    def _sized(self) -> Self:
        if self.is_counted and self.sample_size is None:
            raise ValueError(f"the {self.likelihood} likelihood needs 'sample_size'")
        return self


class Fleet(Section):
    catch: Column
    selectivity: FleetSelectivity
    weight: BiologyTable | None = None
    composition: Composition | None = None
    catch_deviations: YearDeviations | None = None
    mixed: bool = False


class Emphasis(Section):
    years: Span
    weight: Positive


class Index(Column):
    cv_column: str | None = None
    unit: str = ""
    species: str | None = None
    years: Span | None = None
    timing: Fraction = 0.5
    measure: Literal["biomass", "mature-biomass", "numbers"] = "biomass"
    selectivity: Selectivity | None = None
    fleet: str | None = None
    composition: Composition | None = None
    first_residual: Literal["stationary", "innovation"] = "stationary"
    emphasis: Emphasis | None = None
    use: bool = True

    @model_validator(mode="after")
    def _survey_or_cpue(self) -> Self:
        if (self.selectivity is None) == (self.fleet is None):
            raise ValueError("give either 'selectivity' (a survey) or 'fleet' (that fleet's CPUE)")
        return self


class ReferencePoints(Section):
    years: Span | None = None
    spr_percent: list[Annotated[int, Field(gt=0, lt=100)]] = Field(default=[30, 40])
    overfished_below: Positive = 1.0


class ModeSettings(Section):
    closed_form_q: bool = False


class AgeStructuredSettings(StockSettings):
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
    def mixed_fleets(self) -> list[str]:
        return [name for name, fleet in self.fleets.items() if fleet.mixed or self.species]

    @property
    def is_baranov(self) -> bool:
        return self.population.dynamics == "baranov"

    @property
    def K_changes(self) -> bool:
        population = self.population
        return bool(population.K_steps or population.K_ramps or population.K_random_walk)

    def key_of(self, series: str) -> str:
        return f"{'fleets' if series in self.fleets else 'indices'}.{series}"

    @model_validator(mode="after")
    def _series_agree(self) -> Self:
        if not self.used_indices:
            raise ValueError("indices: the model needs at least one index in use")
        for name, index in self.indices.items():
            if name in self.fleets:
                raise ValueError(f"indices.{name}: a fleet already has this name")
            if index.fleet is not None and index.fleet not in self.fleets:
                raise ValueError(f"indices.{name}: {unknown_name('fleet', index.fleet, self.fleets)}")
            if self.species and index.species is None:
                raise ValueError(f"indices.{name}: give its 'species', one of {', '.join(self.species)}")
            if index.species is not None and index.species not in self.species:
                raise ValueError(f"indices.{name}: {unknown_name('species', index.species, self.species)}")
        owners = [name for name, fleet in self.fleets.items() if fleet.selectivity.same_as is None]
        for name, fleet in self.fleets.items():
            if name not in owners and (other := str(fleet.selectivity.same_as)) not in owners:
                raise ValueError(f"fleets.{name}.selectivity: {unknown_name('fleet with a curve', other, owners)}")
        return self

    @model_validator(mode="after")
    def _by_age_or_by_length(self) -> Self:
        population = self.population
        if self.species and (len(self.species) != 2 or population.growth):
            raise ValueError("species: give exactly two; a stock of one species has population.growth in their place")
        # The keys that a stock of this kind needs, and those that only the other kind reads.
        sections: list[tuple[str, Section, list[str], list[str]]] = [
            (
                "population",
                population,
                ["weight", "maturity"],
                ["lengths", "length_step", "length_labels", "length_time"],
            )
        ]
        for name, series in self.series.items():
            key = self.key_of(name)
            if series.composition:
                sections.append((f"{key}.composition", series.composition, ["ages"], ["lengths"]))
            if series.selectivity and getattr(series.selectivity, "same_as", None) is None:
                by_age, by_length = ["ages", "older", "deviations"], ["form", "knots", "shift"]
                sections.append((f"{key}.selectivity", series.selectivity, by_age, by_length))
            if self.growths and getattr(series, "weight", None):
                raise ValueError(f"{key}.weight: a stock with growth works out the weight of its catch from length")
        for key, section, by_age, by_length in sections:
            own, other = (by_length, by_age) if self.growths else (by_age, by_length)
            kind = "a stock with growth works by length" if self.growths else "a stock without growth works by age"
            for name in other:
                if name in section.model_fields_set:
                    raise ValueError(f"{key}.{name}: {kind}, so it takes {own[0]!r} and not this key")
            for name in own if own[0] == "weight" else own[:1]:
                if getattr(section, name) is None:
                    raise ValueError(f"{key}.{name}: this key is required, because {kind}")
        return self
