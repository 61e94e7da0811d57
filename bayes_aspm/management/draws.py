"""Some of a result's draws, as plain arrays."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_aspm.analysis.draws import draws_under
from bayes_aspm.inputs.stock import Stock


@dataclass(frozen=True)
class Draws:
    """`places` count along the chains run together."""

    result: xr.DataTree
    stock: Stock
    places: np.ndarray

    def __len__(self) -> int:
        return len(self.places)

    def of(self, group: str, name: str) -> np.ndarray:
        values = self.result[group][name].to_numpy()
        return values.reshape(-1, *values.shape[2:])[self.places]

    def by_species(self, group: str, name: str) -> np.ndarray:
        """With a second axis for species, even if there is one."""
        values = self.of(group, name)
        return values if "species" in self.result[group][name].dims else values[:, None]

    def parameter(self, name: str) -> np.ndarray:
        """By draw and component, whether it is estimated or fixed."""
        return np.hstack([draws_under(self.result, own)[self.places] for own in self.stock.priors[name].values()])

    def scalar(self, name: str) -> np.ndarray:
        """Zero if the stock has no such parameter."""
        return self.parameter(name)[:, 0] if name in self.stock.priors else np.zeros(len(self))
