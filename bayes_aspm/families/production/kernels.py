"""A backward information filter: what the data from each time onwards say of the state then.

For the linear model d[t+1] = slope[t] d[t] + intercept[t] + Normal(0, variance[t+1]), whose observations at t have the
log-likelihood weighted[t] d - precision[t] d^2 / 2, those from t onwards have linear[t] d - curvature[t] d^2 / 2.
"""

from typing import NamedTuple

import numpy as np

from bayes_aspm.population.arguments import Vector
from bayes_aspm.population.compiled import kernel


class Information(NamedTuple):
    curvature: Vector
    linear: Vector


@kernel
def look_ahead(slope: Vector, intercept: Vector, variance: Vector, precision: Vector, weighted: Vector) -> Information:
    curvature, linear = np.zeros(precision.shape), np.zeros(precision.shape)
    for node in range(len(precision) - 1, -1, -1):
        curvature[node], linear[node] = precision[node], weighted[node]
        if node < len(slope):
            kept = slope[node] / (1 + variance[node + 1] * curvature[node + 1])
            curvature[node] += kept * slope[node] * curvature[node + 1]
            linear[node] += kept * (linear[node + 1] - curvature[node + 1] * intercept[node])
    return Information(curvature, linear)


@kernel
def look_ahead_adjoint(
    slope: Vector, intercept: Vector, variance: Vector, precision: Vector, weighted: Vector,
    out: Information, d_out: Information,
) -> tuple[Vector, Vector, Vector, Vector, Vector]:  # fmt: skip
    d_slope, d_intercept, d_variance = np.zeros(slope.shape), np.zeros(intercept.shape), np.zeros(variance.shape)
    d_precision, d_weighted = np.zeros(precision.shape), np.zeros(weighted.shape)
    for node in range(len(precision)):
        d_precision[node] += d_out.curvature[node]
        d_weighted[node] += d_out.linear[node]
        if node < len(slope):
            later, share = out.curvature[node + 1], 1 / (1 + variance[node + 1] * out.curvature[node + 1])
            kept = slope[node] * share
            d_kept = d_precision[node] * slope[node] * later
            d_kept += d_weighted[node] * (out.linear[node + 1] - later * intercept[node])
            d_slope[node] = d_precision[node] * kept * later + d_kept * share
            d_intercept[node] = -d_weighted[node] * kept * later
            d_variance[node + 1] = -d_kept * kept * share * later
            d_precision[node + 1] = kept * (d_precision[node] * slope[node] - d_weighted[node] * intercept[node])
            d_precision[node + 1] -= d_kept * kept * share * variance[node + 1]
            d_weighted[node + 1] = d_weighted[node] * kept
    return d_slope, d_intercept, d_variance, d_precision, d_weighted
