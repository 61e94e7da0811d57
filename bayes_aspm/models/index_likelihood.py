"""Lognormal abundance indices with serially correlated errors, every series in one pass.

    residual[y] = log I[y] - log q - log sum_a w[y, a] available[y, a]
    residual[y] - rho^gap residual[previous] ~ Normal(0, (sigma^2 + cv[y]^2) (1 - rho^(2 gap)) / (1 - rho^2))

The data fix q times abundance far better than either. So where `is_level` is set, the sampled `anchor` is the
series' mean log prediction, relative to its mean log observation, and log q follows from it.
"""

from typing import NamedTuple

import numpy as np

from bayes_aspm.population.arguments import IntVector, Matrix, Vector
from bayes_aspm.population.compiled import kernel, step

# Gaps that mark a series' first observation, by the variance that it gets.
STATIONARY_START = -1
INNOVATION_START = 0
HALF_LOG_TWO_PI = 0.5 * float(np.log(2 * np.pi))


class IndexRows(NamedTuple):
    sample: IntVector
    weight_row: IntVector
    log_observed: Vector
    bounds: IntVector
    is_level: Vector


class Prediction(NamedTuple):
    log_predicted: Vector
    log_q: Vector


@kernel
def predict_indices(available: Matrix, anchor: Vector, weight: Matrix, data: IndexRows) -> tuple[Prediction, Vector]:
    """The log of each predicted observation, log q by series, and the abundance behind each observation."""
    log_predicted, abundance = np.zeros(data.sample.shape), np.zeros(data.sample.shape)
    log_q = np.zeros(anchor.shape)
    for series in range(len(anchor)):
        first, stop = data.bounds[series], data.bounds[series + 1]
        log_q[series] = anchor[series]
        for row in range(first, stop):
            for age in range(weight.shape[1]):
                abundance[row] += weight[data.weight_row[row], age] * available[data.sample[row], age]
            log_predicted[row] = np.log(abundance[row])
            log_q[series] += data.is_level[series] * (data.log_observed[row] - log_predicted[row]) / (stop - first)
        for row in range(first, stop):
            log_predicted[row] += log_q[series]
    return Prediction(log_predicted, log_q), abundance


@kernel
def predict_indices_adjoint(
    available: Matrix,
    anchor: Vector,
    weight: Matrix,
    data: IndexRows,
    out: Prediction,
    abundance: Vector,
    d_out: Prediction,
) -> tuple[Matrix, Vector, Matrix]:
    d_available, d_anchor, d_weight = np.zeros(available.shape), np.zeros(anchor.shape), np.zeros(weight.shape)
    for series in range(len(anchor)):
        first, stop = data.bounds[series], data.bounds[series + 1]
        d_anchor[series] = d_out.log_q[series]
        for row in range(first, stop):
            d_anchor[series] += d_out.log_predicted[row]
        for row in range(first, stop):
            d_log_abundance = d_out.log_predicted[row] - data.is_level[series] * d_anchor[series] / (stop - first)
            d_abundance = d_log_abundance / abundance[row]
            for age in range(weight.shape[1]):
                d_available[data.sample[row], age] += d_abundance * weight[data.weight_row[row], age]
                d_weight[data.weight_row[row], age] += d_abundance * available[data.sample[row], age]
    return d_available, d_anchor, d_weight


@step
def _carry_over(rho: float, gap: int) -> tuple[float, float, float, float]:
    """The share of the previous residual that remains and the variance over sigma^2, then their slopes in rho."""
    if gap == STATIONARY_START:
        variance = 1 / (1 - rho * rho)
        return 0.0, variance, 0.0, 2 * rho * variance * variance
    if gap == INNOVATION_START:
        return 0.0, 1.0, 0.0, 0.0
    share, variance, share_slope, variance_slope = 1.0, 0.0, 0.0, 0.0
    for _ in range(gap):
        variance += share * share
        variance_slope += 2 * share * share_slope
        share_slope = share_slope * rho + share
        share *= rho
    return share, variance, share_slope, variance_slope


class IndexObservations(NamedTuple):
    log_observed: Vector
    cv: Vector
    emphasis: Vector
    series: IntVector
    gap: IntVector


@kernel
def index_log_likelihood(log_predicted: Vector, sigma: Vector, rho: float, data: IndexObservations) -> Vector:
    """The density of each log observation, given the one before it, times its emphasis."""
    series, cv = data.series, data.cv
    log_likelihood = np.zeros(data.log_observed.shape)
    previous = 0.0
    for row in range(len(data.log_observed)):
        share, relative_variance, _, _ = _carry_over(rho, data.gap[row])
        variance = (sigma[series[row]] * sigma[series[row]] + cv[row] * cv[row]) * relative_variance
        residual = data.log_observed[row] - log_predicted[row]
        innovation = residual - share * previous
        log_density = -0.5 * (np.log(variance) + innovation * innovation / variance) - HALF_LOG_TWO_PI
        log_likelihood[row] = data.emphasis[row] * log_density
        previous = residual
    return log_likelihood


@kernel
def index_log_likelihood_adjoint(
    log_predicted: Vector,
    sigma: Vector,
    rho: float,
    data: IndexObservations,
    log_likelihood: Vector,
    d_log_likelihood: Vector,
) -> tuple[Vector, Vector, float]:
    series, cv = data.series, data.cv
    d_log_predicted, d_sigma = np.zeros(log_predicted.shape), np.zeros(sigma.shape)
    d_rho, previous = 0.0, 0.0
    for row in range(len(data.log_observed)):
        share, relative_variance, share_slope, variance_slope = _carry_over(rho, data.gap[row])
        variance = (sigma[series[row]] * sigma[series[row]] + cv[row] * cv[row]) * relative_variance
        residual = data.log_observed[row] - log_predicted[row]
        innovation = residual - share * previous
        d_log_density = d_log_likelihood[row] * data.emphasis[row]
        d_innovation = -d_log_density * innovation / variance
        d_log_variance = 0.5 * d_log_density * (innovation * innovation / variance - 1)
        d_log_predicted[row] -= d_innovation
        if data.gap[row] > 0:
            d_log_predicted[row - 1] += d_innovation * share
        d_sigma[series[row]] += 2 * d_log_variance * sigma[series[row]] * relative_variance / variance
        d_rho += d_log_variance * variance_slope / relative_variance - d_innovation * share_slope * previous
        previous = residual
    return d_log_predicted, d_sigma, d_rho
