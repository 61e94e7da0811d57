"""One species at a time. A stock of one species has no such dimension, and its species is named ""."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr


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
