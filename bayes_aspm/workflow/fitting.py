"""From a stock to its posterior."""

import json
import os
import shutil
import warnings
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr
from threadpoolctl import threadpool_limits

from bayes_aspm.analysis.caveats import list_caveats
from bayes_aspm.analysis.modes import describe_modes, modes_caveat, modes_failures
from bayes_aspm.analysis.tables import diagnostics
from bayes_aspm.errors import ConvergenceWarning, InputError
from bayes_aspm.inference.chains import Chains
from bayes_aspm.inference.checkpoint import Checkpoint
from bayes_aspm.inference.convergence import Verdict, mixing_table
from bayes_aspm.inference.metrics import DRAWS
from bayes_aspm.inference.sampler import Sampler
from bayes_aspm.inference.storage import COORDINATES, RUN_FORMAT_VERSION
from bayes_aspm.inputs.options import checked_chains, chosen_seed, optional_draws
from bayes_aspm.inputs.outside import outside_notes
from bayes_aspm.inputs.stock import Stock, checked_stock, stock_to_json
from bayes_aspm.integrity import code_digest, library_versions
from bayes_aspm.workflow.coordinates import prepare_posterior
from bayes_aspm.workflow.own_models import read_model
from bayes_aspm.workflow.progress import Progress
from bayes_aspm.workflow.rank_plots import guard_rank_plots
from bayes_aspm.workflow.unfinished import claimed, key_of

# A result holds at least each draw of the parameters, and making it takes at least this many copies of them.
COPIES_IN_MEMORY = 3


def fit(
    stock: Stock,
    *,
    seed: int | None = None,
    chains: int = 4,
    draws: int | None = None,
    model: pm.Model | None = None,
    progress: bool = True,
    out: str | os.PathLike[str] | None = None,
) -> xr.DataTree:
    """Sample the stock's posterior with NUTS, and solve the reference points for every draw.

    `draws` is for each chain. Left out, it starts at 1000 and doubles while the chains have not mixed. A `seed`
    makes the result repeatable; without one, a fresh seed is drawn and saved in the result. `model` is
    `build_model(stock)` with your own terms added, or as `pm.do` or `pm.observe` returned it.

    Given a folder `out`, the run is saved there as by `save_run`, and the same call resumes a fit that was stopped.
    One with your own `model` starts afresh, since its code cannot be compared.

    A fit that did not converge is still returned, with a `ConvergenceWarning`: `diagnostics(result)` says why.
    """
    asked, seed = seed is not None, chosen_seed(seed)
    stock, chains, draws = checked_stock(stock), checked_chains(chains), optional_draws(draws)
    for note in outside_notes([stock]):
        Progress(progress).say(f"Note: {note}")
    result: xr.DataTree | None
    if out is None:
        result = sample(stock, seed, chains, draws, model, progress)
    else:
        key = key_of(stock_to_json(stock), seed if asked else None, chains, draws) if model is None else None
        with claimed(Path(out), key) as unfinished:
            if (result := unfinished.sampled()) is None:
                seed = seed if (started := unfinished.started_seed()) is None else started
                result = sample(stock, seed, chains, draws, model, progress, unfinished.steps(seed) if key else None)
            unfinished.save(result)
    guard_rank_plots()
    if failures := diagnostics(result)["failures"]:
        warnings.warn(f"The fit did not converge. {' '.join(failures)}", ConvergenceWarning, stacklevel=2)
    return result


def sample(
    stock: Stock,
    seed: int,
    chains: int,
    draws: int | None,
    model: pm.Model | None = None,
    progress: bool = False,
    steps: Path | None = None,
) -> xr.DataTree:
    """`steps` is a folder for a checkpoint, which must be this fit's alone."""
    checkpoint, own = Checkpoint(steps), read_model(stock, model)
    stock = own.stock
    # The matrices are small, and one thread also keeps results the same on any number of cores.
    with threadpool_limits(1), Progress(progress) as display:
        posterior = prepare_posterior(own, display, checkpoint)
        space, optima, build_groups = posterior.space, posterior.modes, posterior.build_groups
        _check_room(chains, draws or DRAWS, space.size, steps)
        at_modes = stock.family.reference_points(stock, build_groups(np.array([[optimum.point for optimum in optima]])))

        def judge(sampled: Chains, nearest_mode: np.ndarray) -> tuple[Verdict, list[str], Any]:
            groups = build_groups(sampled.points)
            own.check_ranges(groups)
            points = groups["reference_points"] = stock.family.reference_points(stock, groups)
            mixing = mixing_table([points, groups["posterior"], groups[COORDINATES]])
            modes = describe_modes(at_modes, posterior.laplace_shares, points, nearest_mode)
            verdict = Verdict.of(mixing, sampled.statistics["diverging"])
            return verdict, modes_failures(modes, chains), (groups, mixing, modes)

        sampler = Sampler(
            posterior.density, optima, posterior.metric, np.random.default_rng(seed), posterior.moves, checkpoint,
            display.bar, display.say,
        )  # fmt: skip
        verdict, missed_modes, (groups, mixing, modes) = sampler.sample(chains, draws, judge)

    sampled, points, failures = sampler.last, groups["reference_points"], verdict.failures() + missed_modes
    caveats = list_caveats(stock, groups) + modes_caveat(modes, chains, space.name_at(sampler.widest_gap))
    caveats += own.list_caveats()
    record = {
        "converged": not failures,
        **asdict(verdict),
        "chains": chains,
        "draws_asked": draws,
        "seed": seed,
        "compile_seconds": posterior.compile_seconds,
        "compiled": posterior.compiled,
        "sampling_seconds": posterior.search_seconds + sampler.seconds + checkpoint.recalled_seconds,
        "failures": failures,
        "caveats": caveats,
        "simulated": stock.simulated,
        "draws_at_bound": {name: v.attrs["at_bound"] for name, v in points.data_vars.items() if "at_bound" in v.attrs},
        "draws_short_of_catch": stock.family.count_short_of_catch(stock, groups),
        "modes": modes,
        "attempts": [asdict(schedule) | asdict(each) for schedule, each in sampler.attempts],
    }
    groups |= build_groups.detail(sampled.points)
    groups["mixing"] = xr.Dataset.from_dataframe(mixing.reset_index().rename_axis("element"))
    statistics = {name: (("chain", "draw"), values) for name, values in sampled.statistics.items()}
    groups["sample_stats"] = groups["sample_stats"].assign(statistics)
    result = xr.DataTree.from_dict(groups)
    result.attrs = {
        "format_version": RUN_FORMAT_VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": json.dumps(library_versions()),
        "code": code_digest(),
        "stock": stock_to_json(stock),
        "priors": json.dumps(own.describe_priors()),
        "summarised": json.dumps(build_groups.summarised),
        # JSON has no NaN or infinity, so they become null.
        "diagnostics": json.dumps(json.loads(json.dumps(record), parse_constant=lambda _: None)),
    }
    return result


def _check_room(chains: int, draws: int, size: int, folder: Path | None) -> None:
    """Refuse only what is sure to fail. Windows does not give its memory in this way."""
    least = 8 * size * chains * draws
    needs = []
    if hasattr(os, "sysconf"):
        needs.append((COPIES_IN_MEMORY * least, os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), "memory"))
    if folder is not None and folder.is_dir() and (disk := shutil.disk_usage(folder)).total:
        needs.append((least, disk.free, "free disk space"))
    for needed, there, noun in needs:
        if needed > there:
            raise InputError(
                f"{chains} chains of {draws:,} draws need at least {needed / 1e6:,.0f} MB of {noun} "
                f"for this model, and there is {there / 1e6:,.0f} MB"
            )
