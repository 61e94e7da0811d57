"""What the families' simulators share: what they return, and indices drawn around a prediction."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
import xarray as xr

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.sources.indices import draw_series

CANDIDATES = 500
# Of that many candidates each, in a search for many draws.
MOST_BATCHES = 20

# Groups as those of a result with one chain, and each index as it might be observed, by draw and year.
Sample = tuple[dict[str, xr.Dataset], dict[str, np.ndarray]]


@dataclass(frozen=True)
class Truth:
    """`groups` are as those of a result with one draw.

    `observe` takes the true values by quantity and component, and a description. It draws the observations, and
    returns the text of each file in the new stock's folder.
    """

    groups: dict[str, xr.Dataset]
    observe: Callable[[pd.Series, str], dict[str, str]]


class PriorDraws(Protocol):
    """A family's `Simulator`. `summarised` names the parameters of truth.csv."""

    summarised: list[str]

    def draw(self, random: np.random.Generator) -> Truth: ...

    def sample(self, random: np.random.Generator, count: int) -> Sample: ...


def joined(samples: list[Sample]) -> Sample:
    groups, indices = samples[0]
    whole = {
        name: xr.concat([own[name] for own, _ in samples], "draw").assign_coords(draw=np.arange(len(samples)))
        if "draw" in group.dims
        else group
        for name, group in groups.items()
    }
    return whole, {name: np.array([own[name] for _, own in samples]) for name in indices}


def unsupplied_error(advice: str) -> InputError:
    return InputError(f"in none of {CANDIDATES} draws from the priors could the stock supply its catches: {advice}")


def draw_indices(
    stock: Stock, predicted: np.ndarray, sigmas: np.ndarray, rho: float, random: np.random.Generator
) -> dict[str, np.ndarray]:
    """`predicted` stacks every series, and `sigmas` are by series."""
    return {name: draw_series(stock, name, predicted, sigmas, rho, random) for name in stock.data.indices}
