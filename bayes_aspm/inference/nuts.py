"""nutpie's NUTS on a compiled density, seen through a preconditioner."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numba
import numpy as np
import nutpie
import pyarrow
from nutpie.compile_pymc import CompiledPyMCModel

from bayes_aspm.inference.banded import BandedPreconditioner
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.pointers import DENSITY_SIGNATURE, EXPAND_SIGNATURE, SUCCESS, as_pointer, call_density
from bayes_aspm.inference.preconditioner import BEND_WIDTH, Preconditioner
from bayes_aspm.population.compile_cache import checked_cache

AnyPreconditioner = Preconditioner | BandedPreconditioner

# nutpie's names, and the ones that ArviZ looks for. Energy is that of the preconditioned density.
STATISTICS = {
    "diverging": "diverging",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
    "energy": "energy",
    "maxdepth_reached": "reached_max_treedepth",
}


@dataclass(frozen=True)
class Schedule:
    """If `refined`, steps are halved wherever the density turns sharply, which nutpie does not do.

    Only then do the last two apply: a trajectory ignores U-turns within 2^`least_depth` steps, and a draw is kept from
    every `thinning` of them.
    """

    tune: int
    draws: int
    target_accept: float
    refined: bool = False
    least_depth: int = 0
    thinning: int = 1


@dataclass(frozen=True)
class Chains:
    """`points` is by chain, draw and unconstrained parameter; `statistics` are by chain and draw."""

    points: np.ndarray
    statistics: dict[str, np.ndarray]


def thinned_statistics(statistics: dict[str, np.ndarray], thinning: int) -> dict[str, np.ndarray]:
    """A kept draw answers for the steps and the divergences of those dropped before it."""
    pooled: dict[str, Any] = {"diverging": np.any, "n_steps": np.sum}
    blocks = {name: values.reshape(len(values), -1, thinning) for name, values in statistics.items()}
    return {name: pooled[name](own, axis=2) if name in pooled else own[..., -1] for name, own in blocks.items()}


def run_nuts(
    density: Density,
    preconditioner: AnyPreconditioner,
    starts: np.ndarray,
    schedule: Schedule,
    random: np.random.Generator,
    on_progress: Callable[[int], None] = lambda finished: None,
) -> Chains:
    """Run a chain from each row of `starts`. `on_progress` is told how many draws are done, warm-up included."""
    function, table, _kept_alive = preconditioned_entry(density, preconditioner)
    finished = [0] * len(starts)

    def reporter(chain: int) -> Callable[[list[Any]], None]:
        def report(progress: list[Any]) -> None:
            finished[chain] = progress[0].finished_draws
            on_progress(sum(finished))

        return report

    # A sampler for each chain, because one sampler hands out starts in whatever order its threads ask.
    samplers = []
    try:
        for chain, start in enumerate(preconditioner.to_normal(starts)):
            sampler = nutpie.sample(
                _as_nutpie_model(function, table, np.array(start)),
                chains=1,
                tune=schedule.tune,
                draws=schedule.draws,
                target_accept=schedule.target_accept,
                seed=int(random.integers(2**63)),
                # Integrates the standard normal part of the density exactly, which allows longer steps.
                exact_normal_trajectory=True,
                progress_bar=False,
                progress_callback=reporter(chain),
                return_raw_trace=True,
                blocking=False,
            )
            samplers.append(sampler)
        traces = [sampler.wait().get_arrow_trace() for sampler in samplers]
    except BaseException:
        # The threads read this function's arrays, so they must stop before it returns.
        for sampler in samplers:
            if not sampler._sampler.is_empty(ignore_error=True):
                sampler.cancel()
        raise
    on_progress(len(starts) * (schedule.tune + schedule.draws))

    def column(batch: Any, name: str) -> Any:
        return pyarrow.array(batch.column(name))[schedule.tune :]

    normal = np.array([column(draws, "normal").flatten().to_numpy() for (draws,), _ in traces])
    statistics = {
        name: np.array([column(batch, source).to_numpy(zero_copy_only=False) for _, (batch,) in traces])
        for source, name in STATISTICS.items()
    }
    return Chains(preconditioner.to_points(normal.reshape(len(starts), schedule.draws, -1)), statistics)


def preconditioned_entry(density: Density, preconditioner: AnyPreconditioner) -> tuple[Any, np.ndarray, Any]:
    """The compiled density, the addresses that it reads, and the arrays behind them, which must outlive its use."""
    if isinstance(preconditioner, BandedPreconditioner):
        return preconditioner.entry(density)
    packed = np.vstack([preconditioner.root, preconditioner.centre, preconditioner.bend, preconditioner.axis])
    scalars = np.array([preconditioner.offset, preconditioner.skew, BEND_WIDTH])
    shear = preconditioner.shear
    arrays = [density.table, packed, scalars, shear.axes, shear.knots, shear.widths, shear.weights]
    arrays = [np.ascontiguousarray(array) for array in arrays]
    table = np.array([density.function.address, *(a.ctypes.data for a in arrays), *shear.knots.shape])
    return compile_wrappers()[0], table, arrays


def _as_nutpie_model(function: Any, table: np.ndarray, start: np.ndarray) -> CompiledPyMCModel:
    size = len(start)
    return CompiledPyMCModel(
        dims={},
        compiled_logp_func=function,
        compiled_expand_func=compile_wrappers()[1],
        initial_point_func=lambda seed: start,
        shared_data={},
        shared_var_keys={},
        user_data=table,
        n_expanded=size,
        shape_info=(["normal"], [slice(0, size)], [(size,)]),
        logp_func=None,
        expand_func=None,
        _n_dim=size,
        _shapes={"normal": (size,)},
        _coords={},
    )


@cache
def compile_wrappers() -> tuple[Any, Any]:
    options = {"cache": checked_cache(), "error_model": "numpy", "fastmath": {"contract", "reassoc"}}
    return (
        numba.cfunc(DENSITY_SIGNATURE, **options)(_preconditioned_density),
        numba.cfunc(EXPAND_SIGNATURE, **options)(_copy_point),
    )


def _preconditioned_density(size: int, normal_address: int, normal_gradient: Any, log_density: Any, table: Any) -> int:
    """The density at `Preconditioner.to_points(normal)`, times the map's Jacobian."""
    normal = numba.carray(as_pointer(normal_address), (size,), np.float64)
    packed = numba.carray(as_pointer(table[2]), (size + 3, size), np.float64)
    scalars = numba.carray(as_pointer(table[3]), (3,), np.float64)
    centre, bend, axis = size, size + 1, size + 2
    along, skew, width = scalars[0], scalars[1], scalars[2]
    for column in range(size):
        along += packed[axis, column] * normal[column]
    height = np.sqrt(width * width + along * along)

    # Rows for the point, its gradient and its log density. Then for each sheared axis, its path's slope.
    sheared, hyperbolas = table[8], table[9]
    work = np.zeros((3 + sheared, size))
    for row in range(size):
        total = packed[centre, row] + height * packed[bend, row]
        for column in range(row + 1):
            total += packed[row, column] * normal[column]
        work[0, row] = total
    axes = numba.carray(as_pointer(table[4]), (sheared,), np.int64)
    knots = numba.carray(as_pointer(table[5]), (sheared, hyperbolas), np.float64)
    widths = numba.carray(as_pointer(table[6]), (sheared, hyperbolas), np.float64)
    weights = numba.carray(as_pointer(table[7]), (sheared, hyperbolas + 2, size), np.float64)
    # Last first, since a path moves only the axes after its own.
    for path in range(sheared - 1, -1, -1):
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
    for path in range(sheared):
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


def _copy_point(size: int, stored_size: int, point: Any, stored: Any, table: Any) -> int:
    for position in range(size):
        stored[position] = point[position]
    return SUCCESS
