"""Runs side by side, and every scenario of a stock fitted to be so."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import xarray as xr

from bayes_aspm.analysis.comparison import ENSEMBLE, Member, compare_members
from bayes_aspm.analysis.findings import Comparison
from bayes_aspm.analysis.tables import diagnostics
from bayes_aspm.errors import InputError
from bayes_aspm.inputs.options import checked_chains, chosen_seed, optional_draws
from bayes_aspm.inputs.stock import Stock, stock_to_json
from bayes_aspm.integrity import code_digest
from bayes_aspm.workflow.jobs import Job, run_jobs, shares_files
from bayes_aspm.workflow.refits import Refit
from bayes_aspm.workflow.runs import RunOrFolder, checked_weights, load_run, named_runs, warned
from bayes_aspm.workflow.saving import NoReport
from bayes_aspm.workflow.unfinished import Unfinished, claimed, key_of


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
    """Each into a folder of its name. Returns them side by side, with no ensemble.

    With no `seed`, they share that of any that is finished or under way.
    """
    chains, draws, no_reports = checked_chains(chains), optional_draws(draws), list[str]()
    texts = {name: stock_to_json(stock) for name, stock in stocks.items()}

    def keep(unfinished: Unfinished, result: xr.DataTree) -> Member:
        try:
            unfinished.save(result)
        except NoReport as error:
            no_reports.append(f"{unfinished.run.name}: {error}")
        return Member.of(result)

    def recall(name: str) -> Member | None:
        if (result := claims[name].sampled()) is not None:
            return keep(claims[name], result)
        return None if claims[name].has_work else _fitted_before(folder / name, texts[name], seed, chains, draws)

    with ExitStack() as stack:
        claims = {
            name: stack.enter_context(claimed(folder / name, key_of(text, seed, chains, draws)))
            for name, text in texts.items()
        }
        done = {name: member for name in texts if (member := recall(name))}
        seeds = [seed, *(each.started_seed() for each in claims.values()), *(m.verdict["seed"] for m in done.values())]
        shared, jobs = chosen_seed(next((each for each in seeds if each is not None), None)), {}
        for name, unfinished in claims.items():
            own = shared if (started := unfinished.started_seed()) is None else started
            steps = unfinished.steps(own) if shares_files(executor) else None
            work = partial(Refit(texts[name], own, chains, draws).fit, steps)
            jobs[name] = Job(work, partial(done.get, name), partial(keep, unfinished))
        members, errors = run_jobs(jobs, executor)
    failures = [f"{name} failed: {error}" for name, error in errors.items()] + no_reports
    if not members:
        raise InputError(f"no scenario could be fitted: {' '.join(failures)}")
    comparison = compare_members(members, None)
    return replace(comparison, failures=failures + comparison.failures)


def _fitted_before(folder: Path, stock: str, seed: int | None, chains: int, draws: int | None) -> Member | None:
    try:
        result = load_run(folder)
    except InputError:
        return None
    verdict = diagnostics(result)
    made = result.attrs.get("code"), result.attrs["stock"], verdict["chains"], verdict.get("draws_asked")
    is_same = made == (code_digest(), stock, chains, draws) and seed in (None, verdict["seed"])
    return Member.of(result) if is_same else None
