"""From a stock to its posterior."""

import json
import math
import os
import shutil
import time
import warnings
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr
from threadpoolctl import threadpool_limits

from bayes_aspm.analysis.caveats import EXTENDED, list_caveats
from bayes_aspm.analysis.modes import describe_modes, modes_caveat, modes_failures
from bayes_aspm.analysis.tables import diagnostics
from bayes_aspm.errors import ConvergenceWarning, InputError
from bayes_aspm.inference.banded_sampler import BandedSampler
from bayes_aspm.inference.checkpoint import Checkpoint
from bayes_aspm.inference.convergence import Verdict, mixing_table
from bayes_aspm.inference.sampler import FIRST, Sampler, is_crawling
from bayes_aspm.inference.storage import RUN_FORMAT_VERSION
from bayes_aspm.inputs.options import checked_chains, chosen_seed, optional_draws
from bayes_aspm.inputs.outside import outside_notes
from bayes_aspm.inputs.stock import Stock, checked_stock, stock_to_json
from bayes_aspm.integrity import code_digest, library_versions
from bayes_aspm.workflow.coordinates import prepare_posterior
from bayes_aspm.workflow.progress import Progress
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
    `build_model(stock)` with your own terms added.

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
    checkpoint = Checkpoint(steps)
    # The matrices are small, and one thread also keeps results the same on any number of cores.
    with threadpool_limits(1), Progress(progress) as display:
        posterior = prepare_posterior(stock, model, display, checkpoint)
        space, optima, build_groups = posterior.space, posterior.modes, posterior.build_groups
        _check_room(chains, draws, space.size, steps)
        started = time.perf_counter()
        sampler: Sampler | BandedSampler = (BandedSampler if space.states_by_year else Sampler)(
            posterior.density, optima, space, chains, seed, display.bar, checkpoint
        )
        sampling_seconds = posterior.search_seconds + time.perf_counter() - started
        at_modes = stock.family.reference_points(stock, build_groups(np.array([[optimum.point for optimum in optima]])))

        attempts, schedule = [], replace(sampler.first, draws=draws or sampler.first.draws)
        while True:
            started = time.perf_counter()
            sampled = sampler.run(schedule)
            sampling_seconds += time.perf_counter() - started
            groups = build_groups(sampled.points)
            points = groups["reference_points"] = stock.family.reference_points(stock, groups)
            mixing = mixing_table([points, groups["posterior"]])
            verdict = Verdict.of(mixing, sampled.statistics["diverging"])
            modes = describe_modes(at_modes, posterior.laplace_shares, points, sampler.nearest_mode(optima))
            missed_modes = modes_failures(modes, chains)
            failures = verdict.failures() + missed_modes
            attempts.append({**asdict(schedule), **asdict(verdict), "draws": verdict.draws})
            lengthen = draws is None and chains > 1 and (bool(missed_modes) or not verdict.is_mixed)
            shorten_steps = verdict.diverged or (lengthen and is_crawling(sampled))
            retry = sampler.after(schedule, shorten_steps=shorten_steps, lengthen=lengthen)
            if retry is None or len(attempts) == sampler.most_attempts:
                break
            schedule = retry
            display.say(
                f"Not yet converged (R-hat {verdict.max_r_hat:.3f}, ESS {verdict.min_ess_bulk:.0f}, "
                f"{verdict.divergences} divergences): sampling {schedule.draws} draws a chain"
                + (f", one from every {schedule.thinning}" * (schedule.thinning > 1))
                + (", with refined steps" if schedule.refined else "")
            )

    caveats = list_caveats(stock, groups) + modes_caveat(modes, chains, space.name_at(sampler.widest_gap(optima)))
    if build_groups.added:
        caveats.append(f"{EXTENDED} by {', '.join(build_groups.added)}, whose code is not saved.")
    record = {
        "converged": not failures,
        **asdict(verdict),
        "chains": chains,
        "draws_asked": draws,
        "seed": seed,
        "compile_seconds": posterior.compile_seconds,
        "compiled": posterior.compiled,
        "sampling_seconds": sampling_seconds + checkpoint.recalled_seconds,
        "failures": failures,
        "caveats": caveats,
        "simulated": stock.simulated,
        "draws_at_bound": {name: v.attrs["at_bound"] for name, v in points.data_vars.items() if "at_bound" in v.attrs},
        "draws_short_of_catch": stock.family.count_short_of_catch(stock, groups),
        "modes": modes,
        "attempts": attempts,
    }
    groups |= build_groups.detail(sampled.points)
    groups["mixing"] = xr.Dataset.from_dataframe(mixing.reset_index().rename_axis("element"))
    groups["sample_stats"] = xr.Dataset(
        {name: (("chain", "draw"), values) for name, values in sampled.statistics.items()}, points.coords
    )
    result = xr.DataTree.from_dict(groups)
    result.attrs = {
        "format_version": RUN_FORMAT_VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": json.dumps(library_versions()),
        "code": code_digest(),
        "stock": stock_to_json(stock),
        "priors": json.dumps(stock.describe_priors()),
        "summarised": json.dumps(build_groups.summarised),
        "diagnostics": json.dumps(_without_nan(record)),
    }
    return result


def _check_room(chains: int, draws: int | None, size: int, folder: Path | None) -> None:
    """Refuse only what is sure to fail. Windows does not give its memory in this way."""
    least = 8 * size * chains * (draws or FIRST.draws)
    needs = []
    if hasattr(os, "sysconf"):
        needs.append((COPIES_IN_MEMORY * least, os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), "memory"))
    if folder is not None and folder.is_dir() and (disk := shutil.disk_usage(folder)).total:
        needs.append((least, disk.free, "free disk space"))
    for needed, there, noun in needs:
        if needed > there:
            raise InputError(
                f"{chains} chains of {draws or FIRST.draws:,} draws need at least {needed / 1e6:,.0f} MB of {noun} "
                f"for this model, and there is {there / 1e6:,.0f} MB"
            )


def _without_nan(value: Any) -> Any:
    """JSON has no NaN or infinity, so they become null."""
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
