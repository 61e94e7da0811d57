"""Weight, maturity, fecundity and mortality: from tables at age, or from each species' growth curve."""

from dataclasses import dataclass

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.families.age_structured.data.age_tables import read_by_year
from bayes_aspm.families.age_structured.settings import Growth, Settings
from bayes_aspm.inputs.tables import ReadTable

# The last length class holds every larger fish at its own weight, so it must be well past the mean of the oldest.
LEAST_LENGTH_REACH = 1.1


@dataclass(frozen=True)
class AgeBiology:
    """By year and age, to the year after the last catch. `catch_weight` is by fleet, catch year and age.

    `fecundity` is spawning output for each fish, mature or not. `mortality` is None if one M serves every age.
    """

    weight: np.ndarray
    maturity: np.ndarray
    fecundity: np.ndarray
    catch_weight: np.ndarray
    mortality: np.ndarray | None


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

    def weight_at_age(self, ages: np.ndarray) -> np.ndarray:
        return self.weight(self.mean_length(ages))

    def mature_share(self) -> np.ndarray:
        """The part of each class that is longer than the length at maturity."""
        return np.clip(0.5 + (self.middles - self.maturity_length) / (self.middles[1] - self.middles[0]), 0, 1)


def read_biology(
    settings: Settings, table: ReadTable, years: np.ndarray, ages: np.ndarray, needed_to: int
) -> AgeBiology | LengthBiology:
    """`years` run to the one after the last catch, and the tables at least to `needed_to`."""
    population = settings.population
    if population.weight is None or population.maturity is None:
        return _from_growth(settings, ages)
    weight = read_by_year(table, population.weight, years, ages, needed_to)
    maturity = read_by_year(table, population.maturity, years, ages, needed_to, largest=1)
    output = population.fecundity or population.weight
    # Fish of age 0 are the outcome of the year's spawning, so they take no part in it.
    fecundity = read_by_year(table, output, years, ages, needed_to) * maturity * (ages > 0)
    if (barren := ~fecundity.any(axis=1)).any():
        raise InputError(
            f"{output.file} and {population.maturity.file} give no "
            f"{'eggs' if population.fecundity else 'mature weight'} at any age in {years[barren][0]}"
        )
    catch_weight = []
    for fleet in settings.fleets.values():
        source = fleet.weight or population.weight
        catch_weight.append(read_by_year(table, source, years, ages, needed_to)[:-1])
        if (weightless := ~catch_weight[-1].any(axis=1)).any():
            raise InputError(f"{source.file} has no weight above zero in {years[:-1][weightless][0]}")
    mortality = None
    if population.mortality:
        mortality = read_by_year(table, population.mortality, years, ages, needed_to)
        for year, age in np.argwhere(mortality == 0):
            raise InputError(
                f"{population.mortality.file} has no natural mortality at age {ages[age]} in {years[year]}"
            )
    return AgeBiology(weight, maturity, fecundity, np.array(catch_weight), mortality)


def _from_growth(settings: Settings, ages: np.ndarray) -> LengthBiology:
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
