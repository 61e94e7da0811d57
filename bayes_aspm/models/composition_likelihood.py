"""The likelihood of age or length compositions, every series in one pass. Each has one of those in likelihoods/."""

from typing import NamedTuple

import numpy as np

from bayes_aspm.models.likelihoods import LIKELIHOODS
from bayes_aspm.population.arguments import IntMatrix, IntVector, Matrix, Vector
from bayes_aspm.population.compiled import kernel, one_of

NO_SPREAD = -1
log_density = one_of(*(each.log_density for each in LIKELIHOODS.values()))


class Compositions(NamedTuple):
    """`source` is the row of `seen` behind each row, and `spread` a series' place in `spreads`.

    `size` is by row. `kind`, a place in LIKELIHOODS, and `weight`, which multiplies the log-likelihood, are by series.
    A class whose group is negative is not counted.
    """

    source: IntVector
    series: IntVector
    group_of_class: IntMatrix
    observed: Matrix
    log_observed: Matrix
    constant: Vector
    kind: IntVector
    spread: IntVector
    size: Vector
    weight: Vector


@kernel
def composition_log_likelihood(
    seen: Matrix, spreads: Vector, data: Compositions
) -> tuple[Vector, Matrix, Matrix, Vector]:
    """Of each row; then predicted proportions, and its slopes in each group's fish and in its spread."""
    source, group_of_class, observed = data.source, data.group_of_class, data.observed
    log_likelihood, by_spread = np.zeros(source.shape), np.zeros(source.shape)
    predicted, by_group = np.zeros(observed.shape), np.zeros(observed.shape)
    for row in range(len(source)):
        own, total = data.series[row], 0.0
        for place in range(group_of_class.shape[1]):
            if group_of_class[row, place] >= 0:
                predicted[row, group_of_class[row, place]] += seen[source[row], place]
                total += seen[source[row], place]
        for group in range(observed.shape[1]):
            predicted[row, group] /= total
        spread = np.nan if data.spread[own] == NO_SPREAD else spreads[data.spread[own]]
        value, slope = log_density(
            data.kind[own], observed[row], data.log_observed[row], predicted[row], data.size[row], spread, by_group[row]
        )
        log_likelihood[row], by_spread[row] = data.weight[own] * (value + data.constant[row]), data.weight[own] * slope

        # So far `by_group` holds slopes in the log of each predicted proportion.
        by_log_total = 0.0
        for group in range(observed.shape[1]):
            by_log_total -= by_group[row, group]
        for group in range(observed.shape[1]):
            by_proportion = by_group[row, group] / predicted[row, group] if observed[row, group] > 0 else 0.0
            by_group[row, group] = data.weight[own] * (by_proportion + by_log_total) / total
    return log_likelihood, predicted, by_group, by_spread


@kernel
def composition_log_likelihood_adjoint(
    seen: Matrix, spreads: Vector, data: Compositions,
    log_likelihood: Vector, predicted: Matrix, by_group: Matrix, by_spread: Vector, d_log_likelihood: Vector,
) -> tuple[Matrix, Vector]:  # fmt: skip
    source, group_of_class = data.source, data.group_of_class
    d_seen, d_spreads = np.zeros(seen.shape), np.zeros(spreads.shape)
    for row in range(len(source)):
        spread, scale = data.spread[data.series[row]], d_log_likelihood[row]
        if spread != NO_SPREAD:
            d_spreads[spread] += scale * by_spread[row]
        for place in range(group_of_class.shape[1]):
            if group_of_class[row, place] >= 0:
                d_seen[source[row], place] += scale * by_group[row, group_of_class[row, place]]
    return d_seen, d_spreads
