"""A preconditioner that ties every parameter to every other, as Stan's dense metric does, and also removes one skew.

    point = centre + root @ y + bend * hyperbola(axis @ y + offset),   hyperbola(s) = sqrt(BEND_WIDTH^2 + s^2)

The linear part removes scales and correlations. The last term, the *bend*, removes one skewed, curved direction, which
every stock has: a large stock is barely moved by its catches, so the posterior is wide there, and a small one is nearly
wiped out by them, so it is narrow. The map's Jacobian enters the density, so it changes the speed and never the answer.
A map along curved `Ridges` may follow it.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numba
import numpy as np
from scipy import linalg, optimize

from bayes_aspm.inference.c_interface import SUCCESS, as_pointer, c_function, call_density
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.ridges import Ridges

BEND_WIDTH = 2.0
# The map stretches one side of the axis up to (1 + skew) / (1 - skew) times more than the other.
LARGEST_SKEW = 0.9
# Pseudo-draws that pull an estimate towards the map it replaces, which matters with fewer draws than parameters.
SHRINKAGE = 20


@dataclass(frozen=True)
class DensePreconditioner:
    """`root` is lower triangular, which halves the cost of applying it."""

    centre: np.ndarray
    root: np.ndarray
    bend: np.ndarray
    axis: np.ndarray
    offset: float
    ridges: Ridges = field(default_factory=Ridges.none)

    @classmethod
    def linear(cls, centre: np.ndarray, root: np.ndarray) -> "DensePreconditioner":
        """From a mean and any square root of a covariance."""
        return _triangular(centre, root, np.zeros(len(centre)), np.zeros(len(centre)), 0.0)

    @classmethod
    def along_ridges(cls, centre: np.ndarray, root: np.ndarray, ridges: Ridges) -> "DensePreconditioner":
        """The same near the centre as `linear`, and further out along the ridges."""
        if len(ridges.axes):
            step = 1e-5 * root.T
            root = (ridges.to_straight(centre + step) - ridges.to_straight(centre - step)).T / 2e-5
        return replace(cls.linear(ridges.to_straight(centre), root), ridges=ridges)

    @cached_property
    def inverse_root(self) -> np.ndarray:
        return linalg.solve_triangular(self.root, np.eye(len(self.root)), lower=True)

    @cached_property
    def _straight_bend(self) -> np.ndarray:
        return self.inverse_root @ self.bend

    @property
    def skew(self) -> float:
        """The map's Jacobian is proportional to 1 + skew * hyperbola'."""
        return float(self.axis @ self._straight_bend)

    def to_points(self, normal: np.ndarray) -> np.ndarray:
        height = _hyperbola(normal @ self.axis + self.offset)
        return self.ridges.to_points(self.centre + normal @ self.root.T + height[..., None] * self.bend)

    def to_normal(self, points: np.ndarray) -> np.ndarray:
        straight = (self.ridges.to_straight(points) - self.centre) @ self.inverse_root.T
        along = _unskew(straight @ self.axis + self.offset, self.skew)
        return straight - _hyperbola(along)[..., None] * self._straight_bend

    def entry(self, density: Density) -> tuple[Any, np.ndarray, Any]:
        packed, ridges = np.vstack([self.root, self.centre, self.bend, self.axis]), self.ridges
        scalars = np.array([self.offset, self.skew, BEND_WIDTH])
        arrays = [density.table, packed, scalars, ridges.axes, ridges.knots, ridges.widths, ridges.weights]
        arrays = [np.ascontiguousarray(array) for array in arrays]
        table = np.array([density.function.address, *(a.ctypes.data for a in arrays), *ridges.knots.shape])
        return c_function(preconditioned_density), table, arrays

    def refitted(self, points: np.ndarray, gradients: np.ndarray, bent_along: int | None) -> "DensePreconditioner":
        """A better map, from posterior draws and the log density's gradient at each.

        `bent_along` is the position of the most skewed parameter. Without one there is no bend. The ridges stay.
        """
        points = self.ridges.to_straight(points)
        fitted = self._fitted(points, self.ridges.straight_gradients(points, gradients), bent_along)
        return replace(fitted, ridges=self.ridges)

    def _fitted(self, points: np.ndarray, gradients: np.ndarray, bent_along: int | None) -> "DensePreconditioner":
        centre = points.mean(axis=0)
        whitened = (points - centre) @ self.inverse_root.T
        root = self.root @ _matching_root(whitened, gradients @ self.root)
        if bent_along is None or np.ptp(points[:, bent_along]) == 0:
            return DensePreconditioner.linear(centre, root)
        whitened, scores = np.linalg.solve(root, (points - centre).T).T, gradients @ root

        spread = points[:, bent_along].std()
        skew, shift, scale = _fit_skew(whitened @ root[bent_along] / spread)
        axis, shift = root[bent_along] / (spread * scale), shift / scale
        along = _unskew(whitened @ axis + shift, skew)
        height, slope = _hyperbola(along), along / _hyperbola(along)

        # The other parameters follow the curve by regression, damped where there are many for the draws.
        curve = np.linalg.lstsq(np.column_stack([np.ones(len(along)), along, height]), whitened, rcond=None)[0][2]
        curve *= len(along) / (len(along) + len(axis))
        bend = curve + (skew - axis @ curve) * axis / (axis @ axis)

        straight = whitened - height[:, None] * bend
        jacobian_slope = skew * BEND_WIDTH**2 / height**3 / (1 + skew * slope)
        straight_scores = scores + (slope * (scores @ bend) + jacobian_slope)[:, None] * axis
        mean = straight.mean(axis=0)
        inner = _matching_root(straight - mean, straight_scores)
        return _triangular(centre + root @ mean, root @ inner, root @ bend, inner.T @ axis, float(axis @ mean + shift))


def _hyperbola(along: np.ndarray) -> np.ndarray:
    return np.sqrt(BEND_WIDTH**2 + along**2)


def _unskew(skewed: np.ndarray, skew: float) -> np.ndarray:
    """Solve skewed = s + skew * hyperbola(s)."""
    return (skewed - skew * np.sqrt(skewed**2 + (1 - skew**2) * BEND_WIDTH**2)) / (1 - skew**2)


def _fit_skew(values: np.ndarray) -> tuple[float, float, float]:
    """The skew, shift and scale under which (values + shift) / scale is most likely a skewed standard normal."""

    def negative_log_likelihood(parameters: np.ndarray) -> float:
        skew, shift, log_scale = parameters
        along = _unskew((values + shift) / np.exp(log_scale), skew)
        return float(np.mean(0.5 * along**2 + np.log1p(skew * along / _hyperbola(along))) + log_scale)

    bounds = [(-LARGEST_SKEW, LARGEST_SKEW), (-5, 5), (-2, 2)]
    skew, shift, log_scale = optimize.minimize(negative_log_likelihood, np.zeros(3), bounds=bounds).x
    return skew, shift, np.exp(log_scale)


def _matching_root(deviations: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """A root of the covariance that gives draws and gradients the same spread, as nutpie's own adaptation does."""

    def power(matrix: np.ndarray, exponent: float) -> np.ndarray:
        values, vectors = linalg.eigh(matrix)
        return (vectors * values**exponent) @ vectors.T

    prior = SHRINKAGE * np.eye(deviations.shape[1])
    scores = scores - scores.mean(axis=0)
    factor = linalg.cholesky(scores.T @ scores + prior, lower=True)
    middle = power(factor.T @ (deviations.T @ deviations + prior) @ factor, 0.25)
    return linalg.solve_triangular(factor, middle, lower=True, trans="T")


def _triangular(
    centre: np.ndarray, root: np.ndarray, bend: np.ndarray, axis: np.ndarray, offset: float
) -> DensePreconditioner:
    """The same map after the rotation of y that makes its root lower triangular."""
    rotation, upper = linalg.qr(root.T)
    return DensePreconditioner(centre, np.ascontiguousarray(upper.T), bend, rotation.T @ axis, offset)


def preconditioned_density(size: int, normal_address: int, normal_gradient: Any, log_density: Any, table: Any) -> int:
    """The density at `DensePreconditioner.to_points(normal)`, times the map's Jacobian."""
    normal = numba.carray(as_pointer(normal_address), (size,), np.float64)
    packed = numba.carray(as_pointer(table[2]), (size + 3, size), np.float64)
    scalars = numba.carray(as_pointer(table[3]), (3,), np.float64)
    centre, bend, axis = size, size + 1, size + 2
    along, skew, width = scalars[0], scalars[1], scalars[2]
    for column in range(size):
        along += packed[axis, column] * normal[column]
    height = np.sqrt(width * width + along * along)

    # Rows for the point, its gradient and its log density. Then for each ridge, its path's slope.
    ridges, hyperbolas = table[8], table[9]
    work = np.zeros((3 + ridges, size))
    for row in range(size):
        total = packed[centre, row] + height * packed[bend, row]
        for column in range(row + 1):
            total += packed[row, column] * normal[column]
        work[0, row] = total
    axes = numba.carray(as_pointer(table[4]), (ridges,), np.int64)
    knots = numba.carray(as_pointer(table[5]), (ridges, hyperbolas), np.float64)
    widths = numba.carray(as_pointer(table[6]), (ridges, hyperbolas), np.float64)
    weights = numba.carray(as_pointer(table[7]), (ridges, hyperbolas + 2, size), np.float64)
    # Last first, since a path moves only the axes after its own.
    for path in range(ridges - 1, -1, -1):
        value = work[0, axes[path]]
        for basis in range(hyperbolas + 2):
            level, rise = (value, 1.0) if basis == hyperbolas else (1.0, 0.0)
            if basis < hyperbolas:
                level = np.hypot(value - knots[path, basis], widths[path, basis])
                rise = (value - knots[path, basis]) / level
            for row in range(size):
                work[0, row] += level * weights[path, basis, row]
                work[3 + path, row] += rise * weights[path, basis, row]
    address = np.int64(work.ctypes.data)
    status = call_density(table[0], (size, address, address + 8 * size, address + 16 * size, table[1]))
    if status != SUCCESS:
        return status
    for path in range(ridges):
        pulled = 0.0
        for row in range(size):
            pulled += work[1, row] * work[3 + path, row]
        work[1, axes[path]] += pulled

    jacobian = 1 + skew * along / height
    log_density[0] = work[2, 0] + np.log(jacobian)
    d_along = skew * width * width / (height * height * height * jacobian)
    for row in range(size):
        d_along += work[1, row] * packed[bend, row] * along / height
    for column in range(size):
        normal_gradient[column] = d_along * packed[axis, column]
    for row in range(size):
        slope = work[1, row]
        for column in range(row + 1):
            normal_gradient[column] += packed[row, column] * slope
    return SUCCESS
