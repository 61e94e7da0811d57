"""What an importer of data at age hands on. Arrays are by year and age, with NaN where a value is unknown."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass
class AtAge:
    years: np.ndarray
    ages: np.ndarray
    values: np.ndarray


@dataclass
class AgeSeries:
    """A fleet's catch in mass or a survey's index, by `years`. `keys` are those of its section of stock.toml."""

    name: str
    years: np.ndarray
    totals: np.ndarray
    keys: dict[str, Any]
    cvs: np.ndarray | None = None
    numbers: AtAge | None = None
    sample_size: int = 100
    weight: AtAge | None = None


@dataclass
class AgeImport:
    """`biology` is by its key in stock.toml, and `population` has that section's other keys."""

    title: str
    source: str
    ages: np.ndarray
    biology: dict[str, AtAge]
    population: dict[str, Any]
    fleets: list[AgeSeries] = field(default_factory=list)
    indices: list[AgeSeries] = field(default_factory=list)
    reference_years: list[int] | None = None
    notes: list[str] = field(default_factory=list)


def spawning_keys(natural: float, fishing: float, first_age: int, notes: list[str]) -> dict[str, Any]:
    """From the shares of M and F that come before spawning. The model has one time, with all fishing so far or none."""
    is_total = fishing > natural / 2 > 0 and first_age > 0
    if not np.isclose(fishing, natural * is_total):
        notes.append(
            f"The source has {fishing:.3g} of F and {natural:.3g} of M before spawning. The model takes "
            f"{natural * is_total:.3g} of F, so its spawning biomass differs a little."
        )
    return {"spawning_time": round(natural, 6), "spawning_mortality": "total" if is_total else "natural"}
