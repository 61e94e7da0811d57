"""Compositions under the adjusted lognormal of Punt and Kennedy (1997), every series in one pass.

    log p[group] ~ Normal(log predicted[group], sigma^2 / p[group]),   with p the observed proportion

A zero proportion has infinite variance, so it adds nothing, though its group still takes its share of the
prediction. A series' `weight` multiplies its log-likelihood.
"""

import numpy as np

from bayes_aspm.inputs.age_structured.age_tables import NOT_COUNTED
from bayes_aspm.models.index_likelihood import HALF_LOG_TWO_PI
from bayes_aspm.population.compiled import kernel


@kernel
def punt_kennedy(
    available: np.ndarray,
    sigma: np.ndarray,
    sample: np.ndarray,
    series: np.ndarray,
    group_of_age: np.ndarray,
    observed: np.ndarray,
    log_observed: np.ndarray,
    weight: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The log-likelihood of each year's composition; then predicted proportions, log residuals and totals."""
    log_likelihood, total = np.zeros(sample.shape), np.zeros(sample.shape)
    predicted, residual = np.zeros(observed.shape), np.zeros(observed.shape)
    for row in range(len(sample)):
        for age in range(group_of_age.shape[1]):
            if group_of_age[row, age] != NOT_COUNTED:
                predicted[row, group_of_age[row, age]] += available[sample[row], age]
                total[row] += available[sample[row], age]
        cells, squares, log_weights = 0, 0.0, 0.0
        for group in range(observed.shape[1]):
            predicted[row, group] /= total[row]
            if observed[row, group] > 0:
                residual[row, group] = log_observed[row, group] - np.log(predicted[row, group])
                cells += 1
                squares += observed[row, group] * residual[row, group] * residual[row, group]
                log_weights += log_observed[row, group]
        sd = sigma[series[row]]
        log_likelihood[row] = weight[series[row]] * (
            0.5 * log_weights - cells * (np.log(sd) + HALF_LOG_TWO_PI) - 0.5 * squares / (sd * sd)
        )
    return log_likelihood, predicted, residual, total


@kernel
def punt_kennedy_adjoint(
    available: np.ndarray,
    sigma: np.ndarray,
    sample: np.ndarray,
    series: np.ndarray,
    group_of_age: np.ndarray,
    observed: np.ndarray,
    log_observed: np.ndarray,
    weight: np.ndarray,
    log_likelihood: np.ndarray,
    predicted: np.ndarray,
    residual: np.ndarray,
    total: np.ndarray,
    d_log_likelihood: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    d_available, d_sigma = np.zeros(available.shape), np.zeros(sigma.shape)
    d_predicted = np.zeros((observed.shape[1],))
    for row in range(len(sample)):
        sd, scale = sigma[series[row]], d_log_likelihood[row] * weight[series[row]]
        d_log_total, d_log_sd = 0.0, 0.0
        for group in range(observed.shape[1]):
            d_predicted[group] = 0.0
            if observed[row, group] > 0:
                d_log_predicted = scale * observed[row, group] * residual[row, group] / (sd * sd)
                d_predicted[group] = d_log_predicted / predicted[row, group]
                d_log_total -= d_log_predicted
                d_log_sd += d_log_predicted * residual[row, group] - scale
        d_sigma[series[row]] += d_log_sd / sd
        for age in range(group_of_age.shape[1]):
            if group_of_age[row, age] != NOT_COUNTED:
                d_available[sample[row], age] += (d_predicted[group_of_age[row, age]] + d_log_total) / total[row]
    return d_available, d_sigma
