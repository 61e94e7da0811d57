"""The likelihood of age or length compositions, every series in one pass. With p the observed proportions:

    Punt-Kennedy (1997):    log p[group] ~ Normal(log predicted[group], sigma^2 / p[group])
    multinomial:            n p ~ Multinomial(n, predicted)
    Dirichlet-multinomial:  n p ~ DirichletMultinomial(n, theta n predicted)
    logistic-normal:        p is predicted times independent lognormal errors of sd sigma, scaled to sum to one

Under Punt-Kennedy a zero has infinite variance, so it adds nothing, though its group still takes its share of the
prediction. The logistic-normal leaves a zero's group out. A series' `weight` multiplies its log-likelihood.
"""

import math

import numpy as np
from scipy.special import gammaln

from bayes_aspm.families.age_structured.data.compositions import NOT_COUNTED
from bayes_aspm.models.index_likelihood import HALF_LOG_TWO_PI
from bayes_aspm.population.compiled import kernel, step

LIKELIHOODS = ["punt-kennedy", "multinomial", "dirichlet-multinomial", "logistic-normal"]
PUNT_KENNEDY, MULTINOMIAL, DIRICHLET_MULTINOMIAL, LOGISTIC_NORMAL = range(len(LIKELIHOODS))
# From here the terms of Stirling's series that are left out are below rounding error.
STIRLING_FROM = 1e4


def log_observed_proportions(observed: np.ndarray) -> np.ndarray:
    """With zero standing for the logarithm of a zero, which no likelihood uses."""
    return np.log(observed, where=observed > 0, out=np.zeros_like(observed))


def constant_terms(kind: int, observed: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The part of each row's log-likelihood that no parameter moves."""
    cells, log_product = np.count_nonzero(observed, axis=1), log_observed_proportions(observed).sum(axis=1)
    if kind == PUNT_KENNEDY:
        return 0.5 * log_product - cells * HALF_LOG_TWO_PI
    if kind == LOGISTIC_NORMAL:
        return -log_product - 0.5 * np.log(cells) - (cells - 1) * HALF_LOG_TWO_PI
    return gammaln(sizes + 1) - gammaln(sizes[:, None] * observed + 1).sum(axis=1)


@kernel
def composition_log_likelihood(
    seen: np.ndarray,
    sigma: np.ndarray,
    theta: np.ndarray,
    source: np.ndarray,
    series: np.ndarray,
    group_of_class: np.ndarray,
    observed: np.ndarray,
    log_observed: np.ndarray,
    constant: np.ndarray,
    kind: np.ndarray,
    spread_of_series: np.ndarray,
    size: np.ndarray,
    weight: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The log-likelihood of each row; then predicted proportions, and its slopes in each group's fish and its spread.

    `source` is the row of `seen` behind each, and `spread_of_series` a series' place in `sigma` or in `theta`.
    `size` is by row, and `kind` and `weight` are by series.
    """
    log_likelihood, by_spread = np.zeros(source.shape), np.zeros(source.shape)
    predicted, by_group = np.zeros(observed.shape), np.zeros(observed.shape)
    for row in range(len(source)):
        own, total = series[row], 0.0
        for place in range(group_of_class.shape[1]):
            if group_of_class[row, place] != NOT_COUNTED:
                predicted[row, group_of_class[row, place]] += seen[source[row], place]
                total += seen[source[row], place]
        for group in range(observed.shape[1]):
            predicted[row, group] /= total
        spread = spread_of_series[own]
        if kind[own] == MULTINOMIAL:
            value, slope = _multinomial(row, observed, predicted, size[row], by_group), 0.0
        elif kind[own] == DIRICHLET_MULTINOMIAL:
            value, slope = _dirichlet_multinomial(row, observed, predicted, size[row], theta[spread], by_group)
        else:
            is_weighted = kind[own] == PUNT_KENNEDY
            value, slope = _lognormal(row, observed, log_observed, predicted, sigma[spread], is_weighted, by_group)
        log_likelihood[row], by_spread[row] = weight[own] * (value + constant[row]), weight[own] * slope

        # So far `by_group` holds slopes in the log of each predicted proportion.
        by_log_total = 0.0
        for group in range(observed.shape[1]):
            by_log_total -= by_group[row, group]
        for group in range(observed.shape[1]):
            by_proportion = by_group[row, group] / predicted[row, group] if observed[row, group] > 0 else 0.0
            by_group[row, group] = weight[own] * (by_proportion + by_log_total) / total
    return log_likelihood, predicted, by_group, by_spread


@kernel
def composition_log_likelihood_adjoint(
    seen: np.ndarray,
    sigma: np.ndarray,
    theta: np.ndarray,
    source: np.ndarray,
    series: np.ndarray,
    group_of_class: np.ndarray,
    observed: np.ndarray,
    log_observed: np.ndarray,
    constant: np.ndarray,
    kind: np.ndarray,
    spread_of_series: np.ndarray,
    size: np.ndarray,
    weight: np.ndarray,
    log_likelihood: np.ndarray,
    predicted: np.ndarray,
    by_group: np.ndarray,
    by_spread: np.ndarray,
    d_log_likelihood: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    d_seen, d_sigma, d_theta = np.zeros(seen.shape), np.zeros(sigma.shape), np.zeros(theta.shape)
    for row in range(len(source)):
        own, scale = series[row], d_log_likelihood[row]
        if kind[own] == DIRICHLET_MULTINOMIAL:
            d_theta[spread_of_series[own]] += scale * by_spread[row]
        elif kind[own] != MULTINOMIAL:
            d_sigma[spread_of_series[own]] += scale * by_spread[row]
        for place in range(group_of_class.shape[1]):
            if group_of_class[row, place] != NOT_COUNTED:
                d_seen[source[row], place] += scale * by_group[row, group_of_class[row, place]]
    return d_seen, d_sigma, d_theta


@step
def _lognormal(
    row: int,
    observed: np.ndarray,
    log_observed: np.ndarray,
    predicted: np.ndarray,
    sigma: float,
    is_weighted: bool,
    slopes: np.ndarray,
) -> tuple[float, float]:
    """Punt-Kennedy weights its residuals, and the logistic-normal centres them."""
    cells, total, squares = 0, 0.0, 0.0
    for group in range(observed.shape[1]):
        if observed[row, group] > 0:
            slopes[row, group] = log_observed[row, group] - np.log(predicted[row, group])
            cells += 1
            total += slopes[row, group]
    centre, freedom = (0.0, cells) if is_weighted else (total / cells, cells - 1)
    for group in range(observed.shape[1]):
        if observed[row, group] > 0:
            residual = slopes[row, group] - centre
            slopes[row, group] = (observed[row, group] if is_weighted else 1.0) * residual / (sigma * sigma)
            squares += slopes[row, group] * residual
    return -freedom * np.log(sigma) - 0.5 * squares, (squares - freedom) / sigma


@step
def _multinomial(row: int, observed: np.ndarray, predicted: np.ndarray, size: float, slopes: np.ndarray) -> float:
    value = 0.0
    for group in range(observed.shape[1]):
        if observed[row, group] > 0:
            slopes[row, group] = size * observed[row, group]
            value += slopes[row, group] * np.log(predicted[row, group])
    return value


@step
def _dirichlet_multinomial(
    row: int, observed: np.ndarray, predicted: np.ndarray, size: float, theta: float, slopes: np.ndarray
) -> tuple[float, float]:
    precision = theta * size
    value = -_log_gamma_rise(precision, size)
    by_log_theta = -precision * _digamma_rise(precision, size)
    for group in range(observed.shape[1]):
        if observed[row, group] > 0:
            alpha, count = precision * predicted[row, group], size * observed[row, group]
            value += _log_gamma_rise(alpha, count)
            slopes[row, group] = alpha * _digamma_rise(alpha, count)
            by_log_theta += slopes[row, group]
    return value, by_log_theta / theta


@step
def _log_gamma_rise(start: float, rise: float) -> float:
    """lgamma(start + rise) - lgamma(start). From a large start that is rounding noise, whose peaks trap a chain."""
    if start < STIRLING_FROM:
        return math.lgamma(start + rise) - math.lgamma(start)
    end = start + rise
    return (start - 0.5) * np.log1p(rise / start) + rise * (np.log(end) - 1) + (1 / end - 1 / start) / 12


@step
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
