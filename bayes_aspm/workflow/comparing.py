"""Runs side by side, and every scenario of a stock fitted to be so."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path

import xarray as xr

from bayes_aspm.analysis.comparison import ENSEMBLE, Member, compare_members
from bayes_aspm.analysis.findings import Comparison
from bayes_aspm.analysis.tables import diagnostics
from bayes_aspm.errors import InputError
from bayes_aspm.inference.storage import load_run
from bayes_aspm.inputs.options import chosen_seed, optional_draws
from bayes_aspm.inputs.stock import Stock, stock_to_json
from bayes_aspm.workflow.jobs import Job, run_jobs
from bayes_aspm.workflow.refits import Refit
from bayes_aspm.workflow.runs import RunOrFolder, checked_weights, named_runs, warned
from bayes_aspm.workflow.saving import save_run


def compare(
    runs: Sequence[RunOrFolder] | Mapping[str, RunOrFolder], weights: Sequence[float] | None = None
) -> Comparison:
    """The runs' reference points, and those of their mixture. `weights` are equal by default, and need not sum to one.

    A run is named by its key in a mapping, or else by its folder or scenario.
    """
    if not isinstance(runs, list | tuple | Mapping) or isinstance(runs, xr.DataTree) or len(runs) < 2:
        raise InputError("give at least two runs to compare")
    shares = checked_weights(weights, len(runs))
    members = {name: Member.of(run.result) for name, run in named_runs(runs, taken=[ENSEMBLE])}
    return warned(compare_members(members, shares))


def fit_scenarios(
    stocks: Mapping[str, Stock],
    folder: Path,
    seed: int | None,
    chains: int,
    draws: int | None,
    executor: Executor | None,
) -> Comparison:
    """Each into a folder of its name. Returns them side by side, with no ensemble."""
    refit = partial(Refit, seed=chosen_seed(seed), chains=chains, draws=optional_draws(draws))
    jobs = {name: _job(refit(stock_to_json(stock)), folder / name, seed is None) for name, stock in stocks.items()}
    members, errors = run_jobs(jobs, executor)
    failures = [f"{name} failed: {error}" for name, error in errors.items()]
    if not members:
        raise InputError(f"no scenario could be fitted: {' '.join(failures)}")
    comparison = compare_members(members, None)
    return replace(comparison, failures=failures + comparison.failures)


def _job(refit: Refit, folder: Path, any_seed: bool) -> Job:
    def recall() -> Member | None:
        try:
            result = load_run(folder)
        except InputError:
            return None
        verdict = diagnostics(result)
        is_same = result.attrs["stock"] == refit.stock and verdict["chains"] == refit.chains
        is_same &= (any_seed or verdict["seed"] == refit.seed) and verdict.get("draws_asked", 0) == refit.draws
        return Member.of(result) if is_same else None

    def keep(result: xr.DataTree) -> Member:
        save_run(result, folder)
        return Member.of(result)

    return Job(refit.fit, recall, keep)
