"""Log densities of AR(1) processes, from their innovations and with no covariance matrix."""

from typing import NamedTuple

import numpy as np

from bayes_aspm.models.index_likelihood import HALF_LOG_TWO_PI
from bayes_aspm.population.arguments import IntMatrix, IntVector, Matrix, Vector
from bayes_aspm.population.compiled import kernel
from bayes_aspm.population.special import quick_log

# In a table of gaps. Any other value is the number of classes since the last that was seen.
UNSEEN, FIRST_SEEN = -1, 0
# Keeps the log of a class that no age reaches finite.
LEAST_NUMBER = 1e-280


@kernel
def separable_log_density(x: Matrix, sd: float, rho_down: float, rho_along: float) -> tuple[float, Matrix]:
    """Of a stationary process with this marginal sd, AR(1) down columns and along rows; then its innovations."""
    rows, columns = x.shape
    innovation, total = np.zeros(x.shape), 0.0
    down, along = 1 - rho_down**2, 1 - rho_along**2
    for row in range(rows):
        before = 0.0
        for column in range(columns):
            here = x[row, column] - (rho_down * x[row - 1, column] if row else 0.0)
            innovation[row, column], before = here - rho_along * before, here
            total += innovation[row, column] ** 2 / ((down if row else 1.0) * (along if column else 1.0))
    log_scale = x.size * (np.log(sd) + HALF_LOG_TWO_PI)
    log_scale += 0.5 * ((x.size - columns) * np.log(down) + (x.size - rows) * np.log(along))
    return -0.5 * total / sd**2 - log_scale, innovation


@kernel
def separable_log_density_adjoint(
    x: Matrix, sd: float, rho_down: float, rho_along: float, value: float, innovation: Matrix, d_value: float
) -> tuple[Matrix, float, float, float]:
    d_x, d_sd, d_down, d_along = np.zeros(x.shape), 0.0, 0.0, 0.0
    down, along = 1 - rho_down**2, 1 - rho_along**2
    for row in range(x.shape[0]):
        later = 0.0
        for column in range(x.shape[1] - 1, -1, -1):
            variance = sd**2 * (down if row else 1.0) * (along if column else 1.0)
            slope = -d_value * innovation[row, column] / variance
            d_log_sd = -slope * innovation[row, column] - d_value
            d_here = slope - rho_along * later
            d_sd += d_log_sd / sd
            d_x[row, column] += d_here
            d_along -= later * (x[row, column] - (rho_down * x[row - 1, column] if row else 0.0))
            if column:
                d_along -= d_log_sd * rho_along / along
            if row:
                d_x[row - 1, column] -= rho_down * d_here
                d_down -= d_here * x[row - 1, column] + d_log_sd * rho_down / down
            later = slope
    return d_x, d_sd, d_down, d_along


class SeenLengths(NamedTuple):
    log_observed: Matrix
    gap: IntMatrix
    series_bounds: IntVector


@kernel
def length_log_likelihood(
    at_length: Matrix, log_q: Matrix, sd: Vector, rho: Vector, data: SeenLengths
) -> tuple[Vector, Matrix]:
    """Of each row's log numbers; then their residuals. `sd` is of an innovation, and errors run on through a gap."""
    total, residual = np.zeros((len(data.gap),)), np.empty(data.gap.shape)
    numbers, logs = at_length.reshape(-1), residual.reshape(-1)
    for cell in range(len(logs)):
        logs[cell] = quick_log(numbers[cell] + LEAST_NUMBER)
    for series in range(len(sd)):
        kept, precision, log_scale = _by_gap(sd[series], rho[series], data.gap.shape[1])
        for row in range(data.series_bounds[series], data.series_bounds[series + 1]):
            before, own = 0.0, 0.0
            for length in range(data.gap.shape[1]):
                steps = data.gap[row, length]
                error = 0.0
                if steps > UNSEEN:
                    error = data.log_observed[row, length] - residual[row, length] - log_q[series, length]
                    innovation, before = error - kept[steps] * before, error
                    own -= 0.5 * innovation**2 * precision[steps] + log_scale[steps]
                residual[row, length] = error
            total[row] = own
    return total, residual


@kernel
def _by_gap(sd: float, rho: float, count: int) -> tuple[Vector, Vector, Vector]:
    """The share of the last error that is kept, and the rest's precision and log normalising constant."""
    kept, precision, log_scale = np.zeros((count,)), np.zeros((count,)), np.zeros((count,))
    for steps in range(count):
        kept[steps] = kept[steps - 1] * rho if steps > 1 else steps * rho
        precision[steps] = (1 - rho**2) / (sd**2 * (1 - kept[steps] ** 2))
        log_scale[steps] = HALF_LOG_TWO_PI - 0.5 * np.log(precision[steps])
    return kept, precision, log_scale


@kernel
def length_log_likelihood_adjoint(
    at_length: Matrix,
    log_q: Matrix,
    sd: Vector,
    rho: Vector,
    data: SeenLengths,
    total: Vector,
    residual: Matrix,
    d_total: Vector,
) -> tuple[Matrix, Matrix, Vector, Vector]:
    d_at_length, d_log_q = np.zeros(at_length.shape), np.zeros(log_q.shape)
    d_sd, d_rho = np.zeros(sd.shape), np.zeros(rho.shape)
    for series in range(len(sd)):
        kept, precision, _ = _by_gap(sd[series], rho[series], data.gap.shape[1])
        d_kept, d_log_sd = np.zeros((data.gap.shape[1],)), np.zeros((data.gap.shape[1],))
        for row in range(data.series_bounds[series], data.series_bounds[series + 1]):
            # Most cells follow their neighbour, and their sums are far quicker in registers.
            d_later, d_kept_by_one, d_log_sd_by_one, weight = 0.0, 0.0, 0.0, d_total[row]
            for length in range(data.gap.shape[1] - 1, -1, -1):
                steps = data.gap[row, length]
                if steps > UNSEEN:
                    before = residual[row, np.uint64(length - steps)]
                    innovation = residual[row, length] - kept[steps] * before
                    slope = weight * innovation * precision[steps]
                    if steps == 1:
                        d_kept_by_one += slope * before
                        d_log_sd_by_one += slope * innovation - weight
                    else:
                        d_kept[steps] += slope * before
                        d_log_sd[steps] += slope * innovation - weight
                    d_log_q[series, length] += slope - d_later
                    d_at_length[row, length] = (slope - d_later) / (at_length[row, length] + LEAST_NUMBER)
                    d_later = slope * kept[steps]
            d_kept[1] += d_kept_by_one
            d_log_sd[1] += d_log_sd_by_one
        for size in range(len(kept)):
            by_rho = size * (kept[size - 1] if size > 1 else 1.0)
            d_sd[series] += d_log_sd[size] / sd[series]
            d_rho[series] += d_log_sd[size] * rho[series] / (1 - rho[series] ** 2)
            d_rho[series] += (d_kept[size] - d_log_sd[size] * kept[size] / (1 - kept[size] ** 2)) * by_rho
    return d_at_length, d_log_q, d_sd, d_rho
