"""The keys of a catch-at-length model's stock.toml. docs/catch-at-length.md explains each."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bayes_aspm.inputs.limits import MOST_COLUMNS, MOST_YEARS, refuse_past
from bayes_aspm.inputs.settings import Column, FileName, Fraction, Name, Positive, Section, Span, StockSettings

# The years that no named period covers.
OTHER_YEARS = "other"
Percent = Annotated[int, Field(ge=1, le=99)]


class Population(Section):
    years: Span
    first_age: Annotated[int, Field(ge=1)] = 1
    first_fished_age: int | None = None
    plus_age: Annotated[int, Field(le=100)]
    lengths: Span
    length_step: Annotated[int, Field(ge=1)] = 1
    length_labels: Literal["middle", "lower"] = "middle"
    weight_factor: Positive
    weight_power: Positive
    maturity_length: Positive
    recruitment_periods: dict[Name, Span] = Field(default={})
    F_periods: dict[Name, Span] = Field(default={})

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.plus_age < self.first_age + 2:
            raise ValueError("plus_age must be at least two more than first_age")
        if self.first_fished_age is not None and not self.first_age <= self.first_fished_age <= self.plus_age:
            raise ValueError("first_fished_age must be one of the model's ages")
        if self.years[1] - self.years[0] < 2:
            raise ValueError("years: the model needs at least three")
        first, last = self.lengths
        refuse_past(MOST_YEARS, self.years[1] - self.years[0] + 1, "years", "it")
        refuse_past(MOST_COLUMNS, (last - first) // self.length_step + 1, "length classes", "it")
        if first < 1 or first == last or (last - first) % self.length_step:
            raise ValueError("lengths: give a first class above zero, and a last a whole number of steps beyond it")
        return self


class AtLength(Section):
    """A table of numbers by year and length."""

    file: FileName
    scale: Positive = 1.0
    years: Span | None = None
    lengths: Span | None = None
    zero_value: Positive | None = None


class Survey(AtLength):
    timing: Fraction = 0.5
    q_lengths: Annotated[list[int], Field(min_length=1)] | None = None
    unit: str = ""
    use: bool = True


class Landings(Column):
    use_in: Literal["years-without-lengths", "all-years"] = "years-without-lengths"


class Catch(Section):
    at_length: AtLength | None = None
    landings: Landings | None = None

    @model_validator(mode="after")
    def _one_at_least(self) -> Self:
        if not (self.at_length or self.landings):
            raise ValueError("give 'at_length', 'landings' or both")
        return self


class Catchability(Section):
    flat_from: int | None = None
    free_sd_lengths: Span | None = None
    outer_sd: Positive = 0.2


class ReferencePoints(Section):
    years: Span | None = None
    recruitment_years: Span | None = None
    F_ages: Span | None = None
    spr_percent: list[Percent] = Field(default=[30, 40])
    proxy_percent: Percent = 40
    overfished_below: Positive = 1.0


class Settings(StockSettings):
    numbers_unit: str = ""
    population: Population
    catch: Catch
    indices: dict[Name, Survey]
    catchability: Catchability = Catchability()
    reference_points: ReferencePoints = ReferencePoints()

    @property
    def spawning_noun(self) -> str:
        return "spawning biomass"

    @property
    def F_is_instantaneous(self) -> bool:
        return True

    @model_validator(mode="after")
    def _has_a_survey(self) -> Self:
        if not self.used_indices:
            raise ValueError("indices: the model needs at least one survey in use")
        return self
