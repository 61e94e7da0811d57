"""A map that straightens curved ridges of the posterior. It keeps volume, so the density needs no Jacobian.

    point = straight + sum_axis path_axis(straight[axis])

When F_init changes, hundreds of fishing mortalities must follow it along a curve to keep the catches. A path traces
that curve: it is where the other parameters' optimum goes as the axis moves, with the earlier axes held. It leaves its
own axis and the earlier ones alone, so the map is triangular.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from bayes_aspm.inference.optimum import LogDensity, Optimum

# A path is traced in steps that start at this many sds and grow, until the log density has fallen this far.
FIRST_STEP, STEP_GROWTH, MOST_STEPS = 0.6, 1.2, 9
DEEPEST_FALL = 12
# Between the traced points it is a sum of hyperbolas, which run straight beyond the last.
HYPERBOLAS = 8


@dataclass(frozen=True)
class Ridges:
    """By axis: `knots` and `widths` of each hyperbola, and `weights` by basis function and parameter.

    The basis is the hyperbolas, then the axis itself, then one.
    """

    axes: np.ndarray
    knots: np.ndarray
    widths: np.ndarray
    weights: np.ndarray

    @classmethod
    def none(cls) -> "Ridges":
        return cls(np.zeros(0, np.int64), np.zeros((0, HYPERBOLAS)), np.zeros((0, HYPERBOLAS)), np.zeros((0, 0, 0)))

    @classmethod
    def traced(cls, density: LogDensity, mode: Optimum, root: np.ndarray, axes: list[int]) -> "Ridges":
        """`root` is a square root of the covariance at the mode."""
        fitted = []
        for axis in axes:
            along = root @ root[axis] / np.linalg.norm(root[axis])
            root = root @ linalg.null_space(root[axis][None])
            before, after = (_trace(density, mode, direction * along, root) for direction in (-1, 1))
            path = np.array([*reversed(before), mode.point, *after])
            # Too short a path shows no curve.
            if len(path) >= 5:
                fitted.append((axis, *_fit(path[:, axis], path - mode.point, axes[: axes.index(axis) + 1])))
        return cls(*map(np.array, zip(*fitted, strict=True))) if fitted else cls.none()

    def to_points(self, straight: np.ndarray) -> np.ndarray:
        return straight + sum(self._path(n, straight[..., axis]) for n, axis in enumerate(self.axes))

    def to_straight(self, points: np.ndarray) -> np.ndarray:
        for n, axis in enumerate(self.axes):
            points = points - self._path(n, points[..., axis])
        return points

    def straight_gradients(self, straight: np.ndarray, gradients: np.ndarray) -> np.ndarray:
        """A row for each point, from the gradients by the points that `straight` maps to."""
        pulled = gradients.copy()
        for n, axis in enumerate(self.axes):
            offsets = straight[:, axis, None] - self.knots[n]
            slopes = np.column_stack([offsets / np.hypot(offsets, self.widths[n]), np.ones(len(offsets))])
            pulled[:, axis] += (slopes * (gradients @ self.weights[n, :-1].T)).sum(axis=1)
        return pulled

    def _path(self, n: int, values: np.ndarray) -> np.ndarray:
        return _basis(values, self.knots[n], self.widths[n]) @ self.weights[n]


def _basis(values: np.ndarray, knots: np.ndarray, widths: np.ndarray) -> np.ndarray:
    values = np.asarray(values)[..., None]
    return np.concatenate([np.hypot(values - knots, widths), values, np.ones_like(values)], axis=-1)


def _trace(density: LogDensity, mode: Optimum, along: np.ndarray, across: np.ndarray) -> list[np.ndarray]:
    """Optima over the columns of `across`, at each step from the mode. A step of `along` is one sd."""

    def fall(shift: np.ndarray, start: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = density(start + across @ shift)
        return min(mode.log_density - value, 1e6), -gradient @ across

    path, stride = [mode.point], FIRST_STEP * along
    while len(path) <= MOST_STEPS:
        start, options = path[-1] + stride, {"ftol": 1e-4, "maxiter": 100}
        found = optimize.minimize(fall, np.zeros(across.shape[1]), (start,), "L-BFGS-B", jac=True, options=options)
        if found.fun > 2 * DEEPEST_FALL:
            break
        path.append(start + across @ found.x)
        stride = STEP_GROWTH * (path[-1] - path[-2])
        if found.fun > DEEPEST_FALL:
            break
    return path[1:]


def _fit(values: np.ndarray, moves: np.ndarray, still: list[int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    knots = np.quantile(values[1:-1], np.linspace(0, 1, HYPERBOLAS))
    widths = 2 * np.gradient(knots)
    # A slight penalty on the hyperbolas keeps the path smooth where they outnumber the points.
    penalty = 1e-3 * np.ptp(values) * np.eye(HYPERBOLAS, HYPERBOLAS + 2)
    targets = np.vstack([moves, np.zeros((HYPERBOLAS, moves.shape[1]))])
    weights = np.linalg.lstsq(np.vstack([_basis(values, knots, widths), penalty]), targets, rcond=None)[0]
    weights[:, still] = 0
    return knots, widths, weights
