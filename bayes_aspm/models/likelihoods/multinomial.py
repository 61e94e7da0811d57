"""n observed ~ Multinomial(n, predicted), for a sample of n fish."""

import numpy as np

from bayes_aspm.inputs.limits import MOST_FISH
from bayes_aspm.models.likelihoods.likelihood import Likelihood


def log_density(
    observed: np.ndarray, log_observed: np.ndarray, predicted: np.ndarray, size: float, _: float, slopes: np.ndarray
) -> tuple[float, float]:
    value = 0.0
    for group in range(len(observed)):
        if observed[group] > 0:
            slopes[group] = size * observed[group]
            value += slopes[group] * np.log(predicted[group])
    return value, 0.0


def constant(observed: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    from scipy.special import gammaln

    return gammaln(sizes + 1) - gammaln(sizes[:, None] * observed + 1).sum(axis=1)


def whole_fish(sizes: np.ndarray) -> np.ndarray:
    return np.clip(sizes.round(), 1, MOST_FISH).astype(int)


def draw(predicted: np.ndarray, sizes: np.ndarray, _: float, random: np.random.Generator) -> np.ndarray:
    return random.multinomial(whole_fish(sizes), predicted / predicted.sum(axis=1, keepdims=True)).astype(float)


def residuals(observed: np.ndarray, predicted: np.ndarray, sizes: np.ndarray, _: np.ndarray) -> np.ndarray:
    """Pearson's."""
    return (observed - predicted) * np.sqrt(sizes / (predicted * (1 - predicted)))


LIKELIHOOD = Likelihood(log_density, constant, draw, residuals, is_counted=True)
