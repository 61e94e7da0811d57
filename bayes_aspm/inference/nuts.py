"""nutpie's NUTS on a compiled density, in coordinates in which the posterior is nearly a standard normal.

    point = centre + root @ whitened,   with root lower triangular

nutpie would learn such a map for each chain from its own warm-up. Giving it one shortens the warm-up and every trajectory.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace
from typing import Any

import numba
import numpy as np
import nutpie
from nutpie.compile_pymc import CompiledPyMCModel

from bayes_aspm.inference.density import Density
from bayes_aspm.inference.pointers import DENSITY_SIGNATURE, EXPAND_SIGNATURE, SUCCESS, as_pointer, call_density

STATISTICS = {
    "diverging": "diverging",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
    "energy": "energy",
    "logp": "lp",
    "maxdepth_reached": "reached_max_treedepth",
}


@dataclass(frozen=True)
class Whitening:
    centre: np.ndarray
    root: np.ndarray

    @classmethod
    def from_root(cls, centre: np.ndarray, root: np.ndarray) -> "Whitening":
        """From any square root of the covariance."""
        return cls(np.ascontiguousarray(centre), np.ascontiguousarray(np.linalg.qr(root.T, mode="r").T))


@dataclass(frozen=True)
class Chains:
    """`points` is by chain, draw and parameter, unconstrained; `statistics` are by chain and draw."""

    points: np.ndarray
    statistics: dict[str, np.ndarray]


def run_nuts(
    density: Density,
    whitening: Whitening,
    starts: np.ndarray,
    *,
    tune: int,
    draws: int,
    target_accept: float,
    seed: int,
    progress: Callable[[int, int], None] | None = None,
    **extra: Any,
) -> Chains:
    """Run a chain from each row of `starts`. `progress` is told the draws finished and the total."""
    size = density.size
    whitened_starts = np.linalg.solve(whitening.root, (starts - whitening.centre).T).T
    next_start = itertools.cycle(whitened_starts)
    whitened_density, copy_point = compile_wrappers()
    table = [density.function.address, density.table.ctypes.data, whitening.centre.ctypes.data, whitening.root.ctypes.data]
    model = CompiledPyMCModel(
        dims={},
        compiled_logp_func=whitened_density,
        compiled_expand_func=copy_point,
        initial_point_func=lambda seed: np.ascontiguousarray(next(next_start)),
        shared_data={},
        shared_var_keys={},
        user_data=np.array(table, dtype=np.int64),
        n_expanded=size,
        shape_info=(["whitened"], [slice(0, size)], [(size,)]),
        logp_func=None,
        expand_func=None,
        _n_dim=size,
        _shapes={"whitened": (size,)},
        _coords={},
    )
    sampler = nutpie.sample(
        model, tune=tune, draws=draws, chains=len(starts), seed=seed, target_accept=target_accept,
        progress_bar=False, return_raw_trace=True, blocking=False, **extra
    )
    draw_batches, statistic_batches = sampler.wait().get_arrow_trace()
    import pyarrow
    whitened = np.array([pyarrow.array(b.column("whitened")).flatten().to_numpy().reshape(-1, size)[tune:] for b in draw_batches])
    statistics = {
        name: np.array([pyarrow.array(b.column(column)).to_numpy(False)[tune:] for b in statistic_batches])
        for column, name in STATISTICS.items()
    }
    return Chains(whitening.centre + whitened @ whitening.root.T, statistics)


@cache
def compile_wrappers() -> tuple[Any, Any]:
    options = {"cache": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}
    return numba.cfunc(DENSITY_SIGNATURE, **options)(_whitened_density), numba.cfunc(EXPAND_SIGNATURE, **options)(_copy_point)


def _whitened_density(size: int, whitened_address: int, whitened_gradient: Any, log_density: int, table: Any) -> int:
    whitened = numba.carray(as_pointer(whitened_address), (size,), np.float64)
    centre = numba.carray(as_pointer(table[2]), (size,), np.float64)
    root = numba.carray(as_pointer(table[3]), (size, size), np.float64)
    work = np.empty((3, size))
    for row in range(size):
        total = centre[row]
        for column in range(row + 1):
            total += root[row, column] * whitened[column]
        work[0, row] = total
    address = np.int64(work.ctypes.data)
    status = call_density(table[0], (size, address, address + 8 * size, address + 16 * size, table[1]))
    if status != SUCCESS:
        return status
    log_density[0] = work[2, 0]
    for column in range(size):
        whitened_gradient[column] = 0.0
    for row in range(size):
        slope = work[1, row]
        for column in range(row + 1):
            whitened_gradient[column] += root[row, column] * slope
    return SUCCESS


def _copy_point(size: int, stored_size: int, point: Any, stored: Any, table: Any) -> int:
    for position in range(size):
        stored[position] = point[position]
    return SUCCESS
