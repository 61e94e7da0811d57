"""A preconditioner for thousands of states, each of which is tied only to those of the years beside its own.

    shared = centre + shared_root @ y_shared                         every parameter that is not a state
    states = centre + follow @ (lead @ y_shared) + U^-1 (stretch * y_states)
                                                                     U'U is the states' precision, a band matrix
    stretch = exp(stretching[slot] @ (shared - centre))              a slot is a state's place within its year

The stretch lets states that the data barely inform widen with their sd, which the sampler could otherwise change only
a little at a time. The map's Jacobian enters the density, so it changes the speed and never the answer.
"""

from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from scipy import linalg, sparse

from bayes_aspm.inference.c_interface import NOT_FINITE, SUCCESS, as_pointer, c_function, call_density
from bayes_aspm.inference.density import Density

# Smaller numbers could be subnormal in single precision, which is slow.
NEGLIGIBLE = 1e-20


@dataclass(frozen=True)
class BandedPreconditioner:
    """`states` and `shared` are positions in a point, and y holds them in that order.

    `band` is the transpose of U, in LAPACK's lower band storage. Only the last year may have fewer states.
    Before all else, y is multiplied by `widening` along the orthonormal rows of `wide`.
    """

    states: np.ndarray
    shared: np.ndarray
    slots: np.ndarray
    centre: np.ndarray
    band: np.ndarray
    follow: np.ndarray
    lead: np.ndarray
    shared_root: np.ndarray
    stretching: np.ndarray
    wide: np.ndarray
    widening: np.ndarray

    def to_points(self, normal: np.ndarray) -> np.ndarray:
        normal = normal + normal @ self.wide.T * (self.widening - 1) @ self.wide
        own, shared = np.split(normal.reshape(-1, normal.shape[-1]), [len(self.states)], axis=1)
        points = np.empty((len(own), len(self.centre)))
        points[:, self.shared] = shared @ self.shared_root.T
        solved, _ = linalg.lapack.dtbtrs(self.band, (own * self._stretch(points)).T, uplo="L", trans="T")
        points[:, self.states] = solved.T + shared @ self.lead.T @ self.follow.T
        return (points + self.centre).reshape(normal.shape)

    def to_normal(self, points: np.ndarray) -> np.ndarray:
        moved = points.reshape(-1, points.shape[-1]) - self.centre
        shared = np.linalg.solve(self.shared_root, moved[:, self.shared].T).T
        own = self.whiten_states(moved[:, self.states] - shared @ self.lead.T @ self.follow.T)
        normal = np.hstack([own / self._stretch(moved), shared]).reshape(points.shape)
        return normal + normal @ self.wide.T * (1 / self.widening - 1) @ self.wide

    def whiten_states(self, rows: np.ndarray) -> np.ndarray:
        return rows @ self._lower()

    def _lower(self) -> sparse.csr_array:
        return sparse.dia_array((self.band, -np.arange(len(self.band))), (len(self.states),) * 2).tocsr()

    def _stretch(self, moved: np.ndarray) -> np.ndarray:
        return np.exp(moved[:, self.shared] @ self.stretching.T)[:, self.slots]

    def entry(self, density: Density) -> tuple[Any, np.ndarray, Any]:
        """Reading the matrices is most of the map's cost, so they are in single precision. That moves a point by about
        a millionth of its sd.
        """
        blocks = self._blocks()
        matrices = [blocks, self.follow, self.lead, self.shared_root, self.stretching, self.wide, self.widening]
        arrays = [density.table, np.append(self.states, self.shared), self.centre]
        arrays += [np.ascontiguousarray(np.where(abs(each) < NEGLIGIBLE, 0, each), np.float32) for each in matrices]
        sizes = [len(self.states), *blocks.shape[:2], len(self.lead), len(self.wide)]
        table = np.array([density.function.address, *(a.ctypes.data for a in arrays), *sizes])
        return c_function(_density), table, arrays

    def _blocks(self) -> np.ndarray:
        """U^-1, as the matrix that gives each year's states from its own y and the next year's states."""
        count, width = len(self.states), len(self.stretching)
        upper = self._lower().T.tocsr()
        blocks = np.zeros((-(-count // width), width, 2 * width))
        for block, first in zip(blocks, range(0, count, width), strict=True):
            own, after = np.hsplit(upper[first : first + width, first : first + 2 * width].toarray(), [width])
            solved = np.linalg.solve(own, np.hstack([np.eye(len(own)), -after]))
            block[: len(own), : solved.shape[1]] = solved
        return blocks


def _density(size: int, normal_address: int, normal_gradient: Any, log_density: Any, table: Any) -> int:
    """The density at `BandedPreconditioner.to_points(normal)`, times the map's Jacobian."""
    count, years, width, rank, wide_count = table[11], table[12], table[13], table[14], table[15]
    order = numba.carray(as_pointer(table[2]), (size,), np.int64)
    centre = numba.carray(as_pointer(table[3]), (size,), np.float64)
    blocks = numba.carray(as_pointer(table[4]), (years, width, 2 * width), np.float32)
    follow = numba.carray(as_pointer(table[5]), (count, rank), np.float32)
    lead = numba.carray(as_pointer(table[6]), (rank, size - count), np.float32)
    root = numba.carray(as_pointer(table[7]), (size - count, size - count), np.float32)
    stretching = numba.carray(as_pointer(table[8]), (width, size - count), np.float32)
    wide = numba.carray(as_pointer(table[9]), (wide_count, size), np.float32)
    widening = numba.carray(as_pointer(table[10]), (wide_count,), np.float32)

    normal = numba.carray(as_pointer(normal_address), (size,), np.float64).astype(np.float32)
    if not np.isfinite(normal.sum()):
        return NOT_FINITE
    _widen(normal, wide, widening)
    moved, followed = root @ normal[count:], follow @ (lead @ normal[count:])
    log_stretch = stretching @ moved
    stretch = np.exp(log_stretch)
    # Rows for the point, its gradient and its log density.
    work, own, pair = np.zeros((3, size)), np.zeros((years + 1) * width, np.float32), np.zeros(2 * width, np.float32)
    for year in range(years - 1, -1, -1):
        first = year * width
        for slot in range(min(width, count - first)):
            own[first + slot] = stretch[slot] * normal[first + slot]
        np.dot(blocks[year], own[first : first + 2 * width], pair[:width])
        for slot in range(width):
            own[first + slot] = pair[slot]
    for row in range(size):
        work[0, order[row]] = centre[order[row]] + (own[row] + followed[row] if row < count else moved[row - count])
    address = np.int64(work.ctypes.data)
    status = call_density(table[0], (size, address, address + 8 * size, address + 16 * size, table[1]))
    if status != SUCCESS:
        return status

    slope, d_stretch, log_jacobian = np.zeros(size, np.float32), np.zeros(width, np.float32), 0.0
    for row in range(size):
        slope[row] = work[1, order[row]]
    for row in range(len(own)):
        own[row] = slope[row] if row < count else 0.0
    d_followed = (slope[:count] @ follow) @ lead
    for year in range(years):
        first = year * width
        np.dot(own[first : first + width], blocks[year], pair)
        for slot in range(min(width, count - first)):
            own[first + width + slot] += pair[width + slot]
            slope[first + slot] = pair[slot] * stretch[slot]
            d_stretch[slot] += slope[first + slot] * normal[first + slot] + 1
            log_jacobian += log_stretch[slot]
    d_shared = (slope[count:] + d_stretch @ stretching) @ root
    for row in range(size - count):
        slope[count + row] = d_shared[row] + d_followed[row]
    _widen(slope, wide, widening)
    for row in range(size):
        normal_gradient[row] = slope[row]
    log_density[0] = work[2, 0] + log_jacobian
    return SUCCESS if np.isfinite(slope.sum()) else NOT_FINITE


@numba.njit(no_cpython_wrapper=True, fastmath={"contract", "reassoc"})
def _widen(vector: np.ndarray, wide: np.ndarray, widening: np.ndarray) -> None:
    for row in range(len(wide)):
        along = np.float32(0)
        for place in range(len(vector)):
            along += wide[row, place] * vector[place]
        along *= widening[row] - np.float32(1)
        for place in range(len(vector)):
            vector[place] += along * wide[row, place]
