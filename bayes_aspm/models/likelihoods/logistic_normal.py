"""Observed is predicted times independent lognormal errors of sd sigma, scaled to sum to one. A zero is left out."""

import numpy as np

from bayes_aspm.models.likelihoods.likelihood import Likelihood, log_proportions
from bayes_aspm.models.likelihoods.punt_kennedy import NORMAL_CONSTANT, SIGMA


def log_density(
    observed: np.ndarray, log_observed: np.ndarray, predicted: np.ndarray, size: float, sigma: float, slopes: np.ndarray
) -> tuple[float, float]:
    cells, total, squares = 0, 0.0, 0.0
    for group in range(len(observed)):
        if observed[group] > 0:
            slopes[group] = log_observed[group] - np.log(predicted[group])
            total += slopes[group]
            cells += 1
    for group in range(len(observed)):
        if observed[group] > 0:
            centred = slopes[group] - total / cells
            slopes[group] = centred / (sigma * sigma)
            squares += slopes[group] * centred
    return (1 - cells) * np.log(sigma) - 0.5 * squares, (squares - (cells - 1)) / sigma


def constant(observed: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    cells = np.count_nonzero(observed, axis=1)
    return -log_proportions(observed).sum(axis=1) - 0.5 * np.log(cells) - (cells - 1) * NORMAL_CONSTANT


def draw(predicted: np.ndarray, sizes: np.ndarray, sigma: float, random: np.random.Generator) -> np.ndarray:
    noisy = predicted * random.lognormal(0, sigma, predicted.shape)
    return noisy / noisy.sum(axis=1, keepdims=True)


def residuals(observed: np.ndarray, predicted: np.ndarray, sizes: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    errors = np.where(observed > 0, np.log(observed / predicted), np.nan)
    cells = np.count_nonzero(observed, axis=-1, keepdims=True)
    return (errors - np.nanmean(errors, axis=-1, keepdims=True)) / (sigma * np.sqrt(1 - 1 / cells))


LIKELIHOOD = Likelihood(log_density, constant, draw, residuals, SIGMA, "HalfNormal(sigma=1)")
