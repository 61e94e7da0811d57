"""Weight and maturity: from tables by year and age, or from each species' growth curve."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.age_structured.columns import read_columns
from bayes_aspm.inputs.age_structured.settings import AgeStructuredSettings, BiologyTable, Growth
from bayes_aspm.inputs.tables import Table

# The last length class holds every larger fish at its own weight, so it must be well past the mean of the oldest.
LEAST_LENGTH_REACH = 1.1


@dataclass(frozen=True)
class AgeBiology:
    """By year and age, to the year after the last catch. `catch_weight` is by fleet, catch year and age."""

    weight: np.ndarray
    maturity: np.ndarray
    fecundity: np.ndarray
    catch_weight: np.ndarray


@dataclass(frozen=True)
class LengthBiology:
    """`labels` head the length classes in tables, and `edges` lie between them. Methods give arrays by species."""

    growths: list[Growth]
    labels: np.ndarray
    middles: np.ndarray

    @property
    def edges(self) -> np.ndarray:
        return (self.middles[1:] + self.middles[:-1]) / 2

    @property
    def maturity_length(self) -> np.ndarray:
        return np.array([[growth.maturity_length] for growth in self.growths])

    def mean_length(self, ages: np.ndarray) -> np.ndarray:
        """Von Bertalanffy's curve, and next to nothing up to t0."""
        return np.array([g.L_infinity * -np.expm1(-g.kappa * np.maximum(ages - g.t0, 1e-6)) for g in self.growths])

    def weight(self, lengths: np.ndarray) -> np.ndarray:
        factor, power = np.array([[g.weight_factor, g.weight_power] for g in self.growths]).T[:, :, None]
        return factor * lengths**power

    def mature_share(self) -> np.ndarray:
        """The part of each class that is longer than the length at maturity."""
        return np.clip(0.5 + (self.middles - self.maturity_length) / (self.middles[1] - self.middles[0]), 0, 1)


def read_biology(
    settings: AgeStructuredSettings, table: Callable[[str], Table], years: np.ndarray, ages: np.ndarray
) -> AgeBiology | LengthBiology:
    """`years` run to the one after the last catch."""
    population = settings.population
    if population.weight is None or population.maturity is None:
        return _from_growth(settings, ages)
    weight = _read_table(table, population.weight, years, ages)
    maturity = _read_table(table, population.maturity, years, ages, largest=1)
    # Fish of age 0 are the outcome of the year's spawning, so they take no part in it.
    fecundity = weight * maturity * (ages > 0)
    if (barren := ~fecundity.any(axis=1)).any():
        raise InputError(
            f"{population.weight.file} and {population.maturity.file} give no mature weight "
            f"at any age in {years[barren][0]}"
        )
    catch_weight = []
    for fleet in settings.fleets.values():
        source = fleet.weight or population.weight
        catch_weight.append(_read_table(table, source, years, ages)[:-1])
        if (weightless := ~catch_weight[-1].any(axis=1)).any():
            raise InputError(f"{source.file} has no weight above zero in {years[:-1][weightless][0]}")
    return AgeBiology(weight, maturity, fecundity, np.array(catch_weight))


def _from_growth(settings: AgeStructuredSettings, ages: np.ndarray) -> LengthBiology:
    population = settings.population
    first, last = population.lengths or []
    labels = np.arange(first, last + 1, population.length_step)
    middles = labels + (population.length_step / 2 if population.length_labels == "lower" else 0.0)
    biology = LengthBiology(settings.growths, labels, middles)
    for name, growth, length in zip(settings.species_names, biology.growths, biology.mean_length(ages), strict=True):
        key = f"stock.toml: {f'species.{name}' if name else 'population.growth'}"
        if growth.t0 >= max(ages[0], 1):
            raise InputError(f"{key}: t0 must be below {max(ages[0], 1)}, or fish of that age have no length")
        if growth.maturity_length >= length[-1]:
            raise InputError(f"{key}: maturity_length is above the oldest age's mean length, {length[-1]:.3g}")
        if last < LEAST_LENGTH_REACH * length[-1]:
            raise InputError(
                f"{key}: the oldest age's mean length is {length[-1]:.3g}, so population.lengths must reach "
                f"{np.ceil(LEAST_LENGTH_REACH * length[-1]):.0f} at least"
            )
    return biology


def _read_table(
    read: Callable[[str], Table], settings: BiologyTable, years: np.ndarray, ages: np.ndarray, largest: float = np.inf
) -> np.ndarray:
    """Values by year and age. The last of `years` follows the last catch, so the table may stop short of it."""
    table = read(settings.file)
    columns = read_columns(table, "age")
    if list(columns.classes) != list(ages):
        raise InputError(
            f"{table.file} has ages {columns.classes[0]}-{columns.classes[-1]}, but the model has {ages[0]}-{ages[-1]}"
        )
    values = table.numbers(columns.headers)
    for position, place in np.argwhere(~(values <= largest)):
        value = values[position, place]
        problem = "a value is needed" if np.isnan(value) else f"{value:g} is above {largest:g}"
        raise table.error(position, columns.headers[place], problem)

    absent = ~np.isin(years, table.years)
    if settings.other_years is None and absent[:-1].any():
        raise InputError(
            f"{table.file} has no row for {years[absent][0]}: add it, or set other_years to 'mean' or 'nearest'"
        )
    filled = values[np.abs(years[:, None] - table.years).argmin(axis=1)]
    if settings.other_years == "mean":
        filled[absent] = values.mean(axis=0)
    return filled
