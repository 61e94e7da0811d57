"""A harvest rule on Schaefer's model, which is fitted again each year to the data of each future.

The fit has no process error. It minimises, over log K, log r and the first year's log B / K,

    sum over indices of  count / 2 * log(mean squared log residual + LEAST_SD^2)  +  normal penalties

with each q in closed form, by Levenberg and Marquardt's method. SciPy would take minutes over so many small fits.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from bayes_aspm.inputs.catches import K_PER_LARGEST_CATCH
from bayes_aspm.management.conditions import number_within
from bayes_aspm.management.procedure import Observations, Procedure
from bayes_aspm.population.arguments import Array3, IntVector, Matrix, Vector, on_arrays
from bayes_aspm.population.compiled import kernel
from bayes_aspm.population.production import BY_R, BY_X, CHANGE_SLOPE, RATE, BiomassParameters, Stepping, run_biomass

PENALTY_SDS = np.array([1.0, 0.5, 0.3])
LEAST_SD = 0.05
FIRST_LOG_SIZES = (-1.0, 0.0, 1.0)
MOST_ITERATIONS, SMALL_GAIN = 60, 1e-5


@dataclass(kw_only=True)
class HockeyStick(Procedure):
    """Fish at `harvest` times the fit's Fmsy above `trigger` times its Bmsy, falling to nothing at `closure` times it.

    `r` is the middle of the penalty on the growth rate.
    """

    harvest: float = 0.8
    trigger: float = 1.0
    closure: float = 0.3
    r: float = 0.2
    _estimates: np.ndarray | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        number_within("harvest", self.harvest, 0)
        number_within("trigger", self.trigger, number_within("closure", self.closure, 0) + 1e-9)
        number_within("r", self.r, 0.001, 2)

    def tac(self, data: Observations) -> np.ndarray:
        self._estimates, depletion = fit_schaefer(data, self.r, self._estimates)
        K, r = np.exp(self._estimates[:, :2].T)
        share = ((2 * depletion - self.closure) / (self.trigger - self.closure)).clip(0, 1)
        return self.harvest * share * r / 2 * K * depletion


def fit_schaefer(data: Observations, r: float, start: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """Each future's three estimates, and its B / K at the start of the TAC's year if the pending TACs are caught."""
    catch = np.ascontiguousarray(np.hstack([data.catch, data.pending_tacs]))
    logs = np.log(np.stack(list(data.indices.values()), axis=1))
    largest = data.catch[0, data.years <= data.last_fitted_year].max()
    centre = np.log([K_PER_LARGEST_CATCH * largest, r, 1])
    starts = [np.tile(centre + np.array([size, 0, 0]), (len(catch), 1)) for size in FIRST_LOG_SIZES]
    fits = [_descend(own.copy(), centre, catch, logs) for own in (starts if start is None else [start])]
    estimates, values, depletion = map(np.array, zip(*fits, strict=True))
    best = values.argmin(axis=0), np.arange(len(catch))
    return estimates[best], depletion[best]


def _descend(points: np.ndarray, centre: np.ndarray, catch: np.ndarray, logs: np.ndarray) -> tuple[np.ndarray, ...]:
    every, score = np.arange(len(points)), partial(on_arrays(score_rows), centre=centre, catch=catch, logs=logs)
    state = value, slope, curvature, depletion = score(points=points, rows=every)

    def move(rows: np.ndarray, tried: np.ndarray) -> np.ndarray:
        """Keep those that are better, and return how much each gains."""
        new = score(points=tried, rows=rows)
        gain = np.where(np.isfinite(new[0]), value[rows] - np.nan_to_num(new[0]), -np.inf)
        for whole, part in zip((points, *state), (tried, *new), strict=True):
            whole[rows[gain > 0]] = part[gain > 0]
        return gain

    # A stock that could not have supplied the catches has no value, so it grows until it could.
    for growth in 0.01 * 1.3 ** np.arange(30):
        if not len(rows := np.flatnonzero(~np.isfinite(value))):
            break
        move(rows, points[rows] + [growth, 0, 0])
    rows, damping = every[np.isfinite(value)], np.full(len(points), 0.1)
    for _ in range(MOST_ITERATIONS):
        if not len(rows):
            break
        gain = move(rows, points[rows] + damped_steps(slope[rows], curvature[rows], damping[rows]))
        damping[rows] *= np.where(gain > 0, 0.2, 10)
        rows = rows[np.abs(gain) > SMALL_GAIN]
    return points, value, depletion


def damped_steps(slope: np.ndarray, curvature: np.ndarray, damping: np.ndarray) -> np.ndarray:
    """Near a collapse one direction is so steep that rounding loses the rest, so each gets the penalties' at least."""
    sizes, axes = np.linalg.eigh(np.where(np.isfinite(curvature), curvature, 0))
    along = np.einsum("nij,ni->nj", axes, slope) / (sizes.clip(PENALTY_SDS.max() ** -2) + damping[:, None])
    return -np.einsum("nij,nj->ni", axes, along)


@kernel
def score_rows(
    points: Matrix, rows: IntVector, centre: Vector, catch: Matrix, logs: Array3
) -> tuple[Vector, Matrix, Array3, Vector]:
    """At each point, for that row of data: the objective, its slope, its Gauss-Newton curvature and the last B / K."""
    count, years, observed = len(rows), catch.shape[1], logs.shape[2]
    value, slope, curvature = np.zeros((count,)), np.zeros((count, 3)), np.zeros((count, 3, 3))
    depletion, none, fishing = np.zeros((count,)), np.zeros((years + 1,)), np.zeros((years,))
    # Three slopes of log B / K by year. Then, for one index, sums of those, of its residual and of their products.
    by_point, cell, sums, products = np.zeros((years + 1, 3)), np.zeros((4,)), np.zeros((4,)), np.zeros((4, 4))
    for place in range(count):
        row, per_K, r, start = rows[place], np.exp(-points[place, 0]), np.exp(points[place, 1]), points[place, 2]
        for year in range(years):
            fishing[year] = catch[row, year] * per_K
        schaefer = BiomassParameters(
            log_start=start, r=r, n=2.0, drift=none, rho=0.0, fishing=fishing, sd=none, offset=none, gain=none
        )
        (x, _, shortfall), work = run_biomass(p=schaefer, data=Stepping(dt=1.0, is_continuous=0, rates_are_given=0))
        depletion[place], by_point[0, 2] = np.exp(x[years]), 1.0
        for year in range(observed):
            if shortfall[year] != 0:
                value[place] = np.inf
            carried = 1 + work[CHANGE_SLOPE, year] * (work[BY_X, year] + work[RATE, year])
            by_point[year + 1, 0] = carried * by_point[year, 0] + work[CHANGE_SLOPE, year] * work[RATE, year]
            by_point[year + 1, 1] = carried * by_point[year, 1] + work[CHANGE_SLOPE, year] * r * work[BY_R, year]
            by_point[year + 1, 2] = carried * by_point[year, 2]
        for index in range(logs.shape[1]):
            seen = 0
            sums.fill(0)
            products.fill(0)
            for year in range(observed):
                if not np.isnan(logs[row, index, year]):
                    seen += 1
                    for one in range(3):
                        cell[one] = (by_point[year, one] + by_point[year + 1, one]) / 2
                    cell[3] = (x[year] + x[year + 1]) / 2 - logs[row, index, year]
                    for one in range(4):
                        sums[one] += cell[one]
                        for other in range(4):
                            products[one, other] += cell[one] * cell[other]
            if seen > 1:
                variance = (products[3, 3] - sums[3] ** 2 / seen) / seen + LEAST_SD**2
                value[place] += seen / 2 * np.log(variance)
                for one in range(3):
                    slope[place, one] += (products[one, 3] - sums[one] * sums[3] / seen) / variance
                    for other in range(3):
                        centred = products[one, other] - sums[one] * sums[other] / seen
                        curvature[place, one, other] += centred / variance
        for one in range(3):
            z = (points[place, one] - centre[one]) / PENALTY_SDS[one]
            value[place] += z * z / 2
            slope[place, one] += z / PENALTY_SDS[one]
            curvature[place, one, one] += 1 / PENALTY_SDS[one] ** 2
        if not np.isfinite(value[place]):
            value[place] = np.inf
    return value, slope, curvature, depletion
