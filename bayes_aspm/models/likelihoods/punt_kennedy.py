"""Punt and Kennedy (1997): log observed ~ Normal(log predicted, sigma^2 / observed), in each group.

A zero has infinite variance, so it adds nothing, though its group still takes its share of the prediction.
"""

import numpy as np

from bayes_aspm.models.likelihoods import multinomial
from bayes_aspm.models.likelihoods.likelihood import Likelihood, Spread, log_proportions

SIGMA = Spread(
    "sigma_composition",
    "composition",
    "sd of {} compositions",
    "Rules out only compositions that are all noise: for Punt-Kennedy, an effective sample under 3 fish.",
)
NORMAL_CONSTANT = 0.5 * float(np.log(2 * np.pi))


def log_density(
    observed: np.ndarray, log_observed: np.ndarray, predicted: np.ndarray, size: float, sigma: float, slopes: np.ndarray
) -> tuple[float, float]:
    cells, squares = 0, 0.0
    for group in range(len(observed)):
        if observed[group] > 0:
            error = log_observed[group] - np.log(predicted[group])
            slopes[group] = observed[group] * error / (sigma * sigma)
            squares += slopes[group] * error
            cells += 1
    return -cells * np.log(sigma) - 0.5 * squares, (squares - cells) / sigma


def constant(observed: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    return 0.5 * log_proportions(observed).sum(axis=1) - np.count_nonzero(observed, axis=1) * NORMAL_CONSTANT


def draw(predicted: np.ndarray, sizes: np.ndarray, sigma: float, random: np.random.Generator) -> np.ndarray:
    """It cannot simulate. Its series are multinomial, by default with 1 / sigma^2 fish, which has its variance."""
    return multinomial.draw(predicted, sizes if sizes.any() else np.full(len(predicted), sigma**-2), sigma, random)


def residuals(observed: np.ndarray, predicted: np.ndarray, sizes: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    return np.where(observed > 0, np.log(observed / predicted), np.nan) * np.sqrt(observed) / sigma


LIKELIHOOD = Likelihood(
    log_density, constant, draw, residuals, SIGMA, "HalfNormal(sigma=0.3)", omitted_per_cell=NORMAL_CONSTANT,
    why_it_cannot_predict="Punt-Kennedy takes its variance from the observation, so it cannot predict one.",
    stand_in="multinomial",
)  # fmt: skip
