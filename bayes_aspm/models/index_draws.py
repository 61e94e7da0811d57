"""Simulated indices around a model's predictions."""

from collections.abc import Iterable

import numpy as np

from bayes_aspm.inputs.series import IndexData
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.outputs import stacked_rows


def draw_indices(
    stock: Stock, predicted: np.ndarray, sigmas: Iterable[float], rho: float, random: np.random.Generator
) -> dict[str, np.ndarray]:
    """`predicted` stacks every series, and `sigmas` are by series."""
    drawn = {}
    for (name, rows), sigma in zip(stacked_rows(stock.data.indices).items(), sigmas, strict=True):
        is_stationary = stock.settings.indices[name].first_residual == "stationary"
        drawn[name] = draw_index(stock.data.indices[name], predicted[rows], sigma, rho, is_stationary, random)
    return drawn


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
