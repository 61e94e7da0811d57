"""The likelihood of age or length compositions, every series in one pass. Each has one of those in likelihoods/."""

import numpy as np

from bayes_aspm.families.age_structured.data.compositions import NOT_COUNTED
from bayes_aspm.models.likelihoods import LIKELIHOODS
from bayes_aspm.population.compiled import kernel, one_of

NO_SPREAD = -1
log_density = one_of(*(each.log_density for each in LIKELIHOODS.values()))


@kernel
def composition_log_likelihood(
    seen: np.ndarray,
    spreads: np.ndarray,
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

    `source` is the row of `seen` behind each, and `spread_of_series` a series' place in `spreads`. `size` is by
    row. `kind`, a place in LIKELIHOODS, and `weight`, which multiplies the log-likelihood, are by series.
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
        spread = np.nan if spread_of_series[own] == NO_SPREAD else spreads[spread_of_series[own]]
        value, slope = log_density(
            kind[own], observed[row], log_observed[row], predicted[row], size[row], spread, by_group[row]
        )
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
    spreads: np.ndarray,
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
) -> tuple[np.ndarray, np.ndarray]:
    d_seen, d_spreads = np.zeros(seen.shape), np.zeros(spreads.shape)
    for row in range(len(source)):
        spread, scale = spread_of_series[series[row]], d_log_likelihood[row]
        if spread != NO_SPREAD:
            d_spreads[spread] += scale * by_spread[row]
        for place in range(group_of_class.shape[1]):
            if group_of_class[row, place] != NOT_COUNTED:
                d_seen[source[row], place] += scale * by_group[row, group_of_class[row, place]]
    return d_seen, d_spreads
