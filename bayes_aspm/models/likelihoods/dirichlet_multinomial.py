"""n observed ~ DirichletMultinomial(n, theta n predicted), for a sample of n fish."""

import math

import numpy as np

from bayes_aspm.models.likelihoods import multinomial
from bayes_aspm.models.likelihoods.likelihood import Likelihood, Spread

THETA = Spread(
    "dirichlet_theta",
    "dirichlet_composition",
    "Dirichlet-multinomial precision: the effective share of the sample is about theta / (1 + theta)",
    "With 95% probability, between 5% and 95% of the sample is effective.",
)
# From here the terms of Stirling's series that are left out are below rounding error.
STIRLING_FROM = 1e4


def log_density(
    observed: np.ndarray, log_observed: np.ndarray, predicted: np.ndarray, size: float, theta: float, slopes: np.ndarray
) -> tuple[float, float]:
    precision = theta * size
    value = -_log_gamma_rise(precision, size)
    by_log_theta = -precision * _digamma_rise(precision, size)
    for group in range(len(observed)):
        if observed[group] > 0:
            alpha, count = precision * predicted[group], size * observed[group]
            value += _log_gamma_rise(alpha, count)
            slopes[group] = alpha * _digamma_rise(alpha, count)
            by_log_theta += slopes[group]
    return value, by_log_theta / theta


def _log_gamma_rise(start: float, rise: float) -> float:
    """lgamma(start + rise) - lgamma(start). From a large start that is rounding noise, whose peaks trap a chain."""
    if start < STIRLING_FROM:
        return math.lgamma(start + rise) - math.lgamma(start)
    end = start + rise
    return (start - 0.5) * np.log1p(rise / start) + rise * (np.log(end) - 1) + (1 / end - 1 / start) / 12


def _digamma_rise(start: float, rise: float) -> float:
    """digamma(start + rise) - digamma(start), by its recurrence and then Stirling's series."""
    total = 0.0
    while 0 < start < 10:
        total += 1 / start - 1 / (start + rise)
        start += 1
    for x, sign in ((start + rise, 1.0), (start, -1.0)):
        t = 1 / (x * x)
        total -= sign * (0.5 / x + t * (1 / 12 - t * (1 / 120 - t * (1 / 252 - t * (1 / 240 - t / 132)))))
    return total + np.log1p(rise / start)


def draw(predicted: np.ndarray, sizes: np.ndarray, theta: float, random: np.random.Generator) -> np.ndarray:
    alphas = theta * multinomial.whole_fish(sizes)[:, None] * predicted
    return multinomial.draw(np.array([random.dirichlet(alpha) for alpha in alphas]), sizes, theta, random)


def residuals(observed: np.ndarray, predicted: np.ndarray, sizes: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """Pearson's, at the effective sample size."""
    return multinomial.residuals(observed, predicted, (1 + theta * sizes) / (1 + theta), theta)


LIKELIHOOD = Likelihood(
    log_density, multinomial.constant, draw, residuals, THETA, "LogNormal(mu=0, sigma=1.5)", is_counted=True
)
