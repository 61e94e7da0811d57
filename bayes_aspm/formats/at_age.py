"""What an importer of data at age hands on. Arrays are by year and age, with NaN where a value is unknown."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayes_aspm.formats.imported import Prior


@dataclass
class AtAge:
    years: np.ndarray
    ages: np.ndarray
    values: np.ndarray


@dataclass(frozen=True)
class SeriesPrior:
    """A prior on one series' `parameter`. `year` picks its block of selectivity, or its missing catch."""

    parameter: str
    value: str | float
    reason: str
    year: int | None = None


@dataclass(eq=False)
class AgeSeries:
    """A fleet's catch in mass or a survey's index, by `years`. `keys` are those of its section of stock.toml.

    `sample_size` is one for all of `numbers`, or one for each of its years. `weight` is that of a fleet's catch, or of
    the fish in an index of biomass. `coverage` is 0 at the ages that an index's total lacks in a year, and else 1.
    `selectivity` has a row for the first year of each block, with NaN at the ages that are to be estimated.
    `groups` are the first and last age of its proportions, where the others are pooled into those. `ageing`
    has the tables of their ageing error, by key.
    """

    name: str
    years: np.ndarray
    totals: np.ndarray
    keys: dict[str, Any]
    cvs: np.ndarray | None = None
    numbers: AtAge | None = None
    sample_size: int | np.ndarray = 100
    weight: AtAge | None = None
    coverage: AtAge | None = None
    selectivity: AtAge | None = None
    priors: list[SeriesPrior] = field(default_factory=list)
    groups: list[int] | None = None
    ageing: dict[str, AtAge] = field(default_factory=dict)


@dataclass
class AgeImport:
    """`biology` is by its key in stock.toml, and `population` has that section's other keys.

    `priors` replace the generic ones.
    """

    title: str
    source: str
    ages: np.ndarray
    biology: dict[str, AtAge]
    population: dict[str, Any]
    fleets: list[AgeSeries] = field(default_factory=list)
    indices: list[AgeSeries] = field(default_factory=list)
    reference_years: list[int] | None = None
    notes: list[str] = field(default_factory=list)
    priors: dict[str, Prior] = field(default_factory=dict)


def spawning_keys(natural: float, fishing: float) -> dict[str, Any]:
    """From the shares of the year's M and F that come before spawning."""
    return {"spawning_time": round(natural, 6), "fishing_before_spawning": round(fishing, 6)}
