"""The keys of an age-structured stock.toml. docs/stock-file.md explains each."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bayes_aspm.errors import unknown_name
from bayes_aspm.inputs.settings import Column, FileName, Name, Positive, Section, Span, StockSettings

Age = Annotated[int, Field(ge=0, le=200)]


class BiologyTable(Section):
    file: FileName
    other_years: Literal["mean", "nearest"] | None = None


class YearDeviations(Section):
    years: Span | None = None
    block_years: Annotated[int, Field(ge=1)] = 1


class AgeDeviations(YearDeviations):
    ages: Span | None = None


class Population(Section):
    first_age: Age
    plus_age: Age
    weight: BiologyTable
    maturity: BiologyTable
    recruitment_years: Span | None = None
    mortality_deviations: AgeDeviations | None = None

    @model_validator(mode="after")
    def _two_ages_at_least(self) -> Self:
        if self.plus_age <= self.first_age:
            raise ValueError("plus_age must be above first_age")
        return self


class Selectivity(Section):
    ages: Span
    older: Literal["exponential", "flat"] = "exponential"
    deviations: AgeDeviations | None = None


class Composition(Section):
    file: FileName
    ages: Span
    years: Span | None = None
    likelihood: Literal["punt-kennedy"] = "punt-kennedy"
    weight: Positive = 1.0


class Fleet(Section):
    catch: Column
    selectivity: Selectivity
    weight: BiologyTable | None = None
    composition: Composition | None = None
    catch_deviations: YearDeviations | None = None


class Index(Column):
    unit: str = ""
    years: Span | None = None
    timing: Annotated[float, Field(ge=0, le=1)] = 0.5
    measure: Literal["biomass", "numbers"] = "biomass"
    selectivity: Selectivity | None = None
    fleet: str | None = None
    composition: Composition | None = None
    first_residual: Literal["stationary", "innovation"] = "stationary"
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


class AgeStructuredSettings(StockSettings):
    population: Population
    fleets: Annotated[dict[Name, Fleet], Field(min_length=1)]
    indices: dict[Name, Index]
    reference_points: ReferencePoints = ReferencePoints()

    @property
    def used_indices(self) -> dict[str, Index]:
        return {name: index for name, index in self.indices.items() if index.use}

    @model_validator(mode="after")
    def _series_agree(self) -> Self:
        if not self.used_indices:
            raise ValueError("indices: the model needs at least one index in use")
        for name, index in self.indices.items():
            if name in self.fleets:
                raise ValueError(f"indices.{name}: a fleet already has this name")
            if index.fleet is not None and index.fleet not in self.fleets:
                raise ValueError(f"indices.{name}: {unknown_name('fleet', index.fleet, self.fleets)}")
        return self
