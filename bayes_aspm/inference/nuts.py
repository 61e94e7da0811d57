"""nutpie's NUTS on a compiled density, seen through a preconditioner."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import nutpie
import pyarrow
from nutpie.compile_pymc import CompiledPyMCModel

from bayes_aspm.inference.c_interface import EXPAND_SIGNATURE, SUCCESS, c_function
from bayes_aspm.inference.chains import Chains, Preconditioner, Schedule
from bayes_aspm.inference.density import Density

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


def run_nuts(
    density: Density,
    preconditioner: Preconditioner,
    starts: np.ndarray,
    schedule: Schedule,
    random: np.random.Generator,
    on_progress: Callable[[int], None] = lambda finished: None,
) -> Chains:
    """Run a chain from each row of `starts`. `on_progress` is told how many draws are done, warm-up included."""
    function, table, _kept_alive = preconditioner.entry(density)
    finished = [0] * len(starts)

    def report(chain: int, progress: list[Any]) -> None:
        finished[chain] = progress[0].finished_draws
        on_progress(sum(finished))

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
                progress_callback=partial(report, chain),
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


def _as_nutpie_model(function: Any, table: np.ndarray, start: np.ndarray) -> CompiledPyMCModel:
    size = len(start)
    return CompiledPyMCModel(
        dims={},
        compiled_logp_func=function,
        compiled_expand_func=c_function(_copy_point, EXPAND_SIGNATURE),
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


def _copy_point(size: int, stored_size: int, point: Any, stored: Any, table: Any) -> int:
    for position in range(size):
        stored[position] = point[position]
    return SUCCESS
