"""Reading draws from a result. A stock of one species has no such dimension, and its species is named ""."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayes_aspm.inputs.priors import Prior
from bayes_aspm.inputs.stock import Stock

SET_IN_PYTHON = "set in Python"


def list_species(points: xr.Dataset | xr.DataTree) -> list[str]:
    return [str(name) for name in points["species"].to_numpy()] if "species" in points.dims else [""]


def of_species(values: Any, species: str) -> Any:
    """A dataset or array without its species dimension."""
    return values.sel(species=species, drop=True) if "species" in values.dims else values


class SpeciesDraws:
    """One species' part of a result, with chains and draws run together on the first axis."""

    def __init__(self, groups: Mapping[str, xr.Dataset] | xr.DataTree, species: str = "") -> None:
        self._groups, self._species = groups, species
        self.shape = (groups["posterior"].sizes["chain"], groups["posterior"].sizes["draw"])

    def __call__(self, group: str, name: str) -> np.ndarray:
        """A parameter that was fixed is in the posterior too, at its one value."""
        if group == "posterior" and name in self._groups["constant_data"]:
            fixed = of_species(self._groups["constant_data"][name], self._species).to_numpy()
            return np.broadcast_to(fixed, (self.shape[0] * self.shape[1], *fixed.shape))
        values = of_species(self._groups[group][name], self._species).to_numpy()
        return values.reshape(-1, *values.shape[2:])


def priors_set_aside(result: xr.DataTree) -> set[str]:
    """The labels of the stock's priors that `pm.do` replaced with something that the run does not hold."""
    return {row["name"] for row in json.loads(result.attrs.get("priors", "[]")) if row["prior"] == SET_IN_PYTHON}


def estimated_priors(result: xr.DataTree, stock: Stock) -> dict[str, Prior]:
    """By label."""
    priors, set_aside = (prior for own in stock.priors.values() for prior in own.values()), priors_set_aside(result)
    return {prior.label: prior for prior in priors if not prior.is_fixed and prior.label not in set_aside}


def draws_under(result: Mapping[str, xr.Dataset] | xr.DataTree, prior: Prior) -> np.ndarray:
    """By draw, with chains run together, and by each element that shares the prior, such as a curve's steps."""
    posterior = result["posterior"]
    count = posterior.sizes["chain"] * posterior.sizes["draw"]
    if prior.parameter.name not in posterior:
        return np.full((count, 1), prior.median)
    values = posterior[prior.parameter.name]
    if not prior.component:
        return values.to_numpy().reshape(count, -1)
    labels = values[str(values.dims[-1])].to_numpy().astype(str)
    is_own = labels == prior.component
    if not is_own.any():
        is_own = np.char.startswith(labels, f"{prior.component} ")
    return values.to_numpy().reshape(count, -1)[:, is_own]
