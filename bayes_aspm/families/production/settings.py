"""The keys of a production model's stock.toml. docs/production.md explains each."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bayes_aspm.inputs.settings import (
    LARGEST_CV,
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

ANNUAL, CONTINUOUS = "surplus-production", "continuous-production"
DEFAULT_STEPS = 4


class Population(Section):
    harvest: Literal["free", "random-walk"] | None = None
    process_error_years: Span | None = None
    steps_per_year: Annotated[int, Field(ge=1, le=32)] | None = None


class Catch(Measured):
    years: Span | None = None
    seasons_file: FileName | None = None


class Index(IndexSeries):
    timing: Fraction = 0.0
    timing_column: str | None = None
    added_cv: Annotated[float, Field(ge=0, le=LARGEST_CV)] = 0.0

    @model_validator(mode="after")
    def _one_timing(self) -> Self:
        if {"timing", "timing_column"} <= self.model_fields_set:
            raise ValueError("give either 'timing' or 'timing_column'")
        return self


class ReferencePoints(Section):
    kind: Literal["deterministic", "stochastic"] | None = None
    overfished_below: Positive = 1.0


class ModeSettings(ModeGrids):
    error_ratio_sd: Positive | None = None


class Settings(StockSettings):
    population: Population = Population()
    catch: Catch
    indices: dict[Name, Index]
    reference_points: ReferencePoints = ReferencePoints()
    mode: ModeSettings = ModeSettings()

    @property
    def is_continuous(self) -> bool:
        return self.family == CONTINUOUS

    @property
    def steps_per_year(self) -> int:
        return self.population.steps_per_year or (DEFAULT_STEPS if self.is_continuous else 1)

    @property
    def harvest_walks(self) -> bool:
        harvest = self.population.harvest
        return self.is_continuous if harvest is None else harvest == "random-walk"

    @property
    def points_are_stochastic(self) -> bool:
        return self.is_continuous and self.reference_points.kind != "deterministic"

    # What the console and the report ask of every family.

    @property
    def F_is_instantaneous(self) -> bool:
        return self.is_continuous

    @model_validator(mode="after")
    def _keys_suit_the_family(self) -> Self:
        if not self.used_indices:
            raise ValueError("indices: the model needs at least one index in use")
        if not self.is_continuous and self.population.steps_per_year not in (None, 1):
            raise ValueError(f"population.steps_per_year: more than one needs family = {CONTINUOUS!r}")
        if self.catch.seasons_file and self.harvest_walks and self.steps_per_year > 1:
            raise ValueError("catch.seasons_file: each season's catch sets its F, so give population.harvest = 'free'")
        if not self.is_continuous and self.reference_points.kind == "stochastic":
            raise ValueError(f"reference_points.kind: stochastic ones need family = {CONTINUOUS!r}")
        return self
