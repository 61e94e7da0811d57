"""Abundance indices, whose logs are normal about the prediction, with serial correlation."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr

from bayes_aspm.inputs.series import IndexData
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.index_likelihood import index_log_likelihood
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.models.sources.stack import Stack, rows_of


def observe_indices(stock: Stock, data: Mapping[str, Any], log_predicted: Any, sigma: Any, rho: Any) -> None:
    """`data` has the arrays of `add_indices`."""
    predicted = pm.Deterministic("predicted_index", pt.exp(log_predicted), dims="index_observation")
    Indices(stock, data).observe(predicted, sigma, rho)


class Indices(Stack):
    term = "index_log_likelihood"

    def __init__(self, stock: Stock, data: Mapping[str, Any]) -> None:
        super().__init__(observed_indices(stock))
        self._stock, self._data = stock, data

    def log_likelihood(self, arrays: Mapping[str, Any], *parameters: Any) -> Any:
        predicted, sigma, rho = parameters
        return on_tensors(index_log_likelihood)(
            log_predicted=pt.log(predicted), sigma=sigma, rho=rho, **arrays, data=self._data, prefix="index_"
        )

    def draw(self, name: str, random: np.random.Generator, *parameters: np.ndarray) -> np.ndarray:
        (predicted, sigmas, rho), own = parameters, name.removeprefix("index_")
        return draw_series(self._stock, own, predicted, sigmas, float(rho), random)


def observed_indices(stock: Stock) -> dict[str, xr.DataArray]:
    indices = stock.data.indices.items()
    return {f"index_{name}": xr.DataArray(own.values, {f"index_{name}_year": own.years}) for name, own in indices}


def draw_series(
    stock: Stock, name: str, predicted: np.ndarray, sigmas: np.ndarray, rho: float, random: np.random.Generator
) -> np.ndarray:
    """One index. `predicted` stacks them all, and `sigmas` are by index."""
    indices = stock.data.indices
    rows, sigma = rows_of({n: len(own.years) for n, own in indices.items()})[name], sigmas[list(indices).index(name)]
    is_stationary = stock.settings.indices[name].first_residual == "stationary"
    return draw_index(indices[name], predicted[rows], sigma, rho, is_stationary, random)


def draw_index(
    index: IndexData, predicted: np.ndarray, sigma: float, rho: float, is_stationary: bool, random: np.random.Generator
) -> np.ndarray:
    residuals = np.zeros(len(predicted))
    for row, sd in enumerate(np.hypot(sigma, index.cvs)):
        if row:
            share = rho ** (index.years[row] - index.years[row - 1])
            residuals[row] = random.normal(share * residuals[row - 1], sd * np.sqrt((1 - share**2) / (1 - rho**2)))
        else:
            residuals[row] = random.normal(0, sd / np.sqrt(1 - rho**2 * is_stationary))
    return predicted * np.exp(residuals)
