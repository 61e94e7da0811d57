"""Management strategy evaluation: procedures tried in a closed loop, on the same futures."""

import os
import pickle
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

import cloudpickle
import pandas as pd

from bayes_aspm.analysis.findings import Evaluation
from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.inputs.options import LONGEST_LAG, MOST_FUTURE_YEARS, whole_number
from bayes_aspm.management.batch import Batch, list_batches
from bayes_aspm.management.conditions import BASE, TRIALS, Conditions, Trial, number_within
from bayes_aspm.management.empirical import ConstantCatch, IndexBlend, IndexSlope, IndexTarget
from bayes_aspm.management.future import Future, Paths
from bayes_aspm.management.hockey_stick import HockeyStick
from bayes_aspm.management.operating_model import OperatingModel, remarks
from bayes_aspm.management.performance import joined, performance_table
from bayes_aspm.management.procedure import Procedure, label_of
from bayes_aspm.management.tuning import Tuning, tuned
from bayes_aspm.population.pope import FULL_HARVEST_LIMIT
from bayes_aspm.workflow.jobs import Job, run_jobs
from bayes_aspm.workflow.operating import HISTORY, Runs, Source, listed_numbers

DEFAULT_PROCEDURES = (
    ConstantCatch(name="no catch", multiple=0),
    ConstantCatch(name="recent catch"),
    IndexSlope(name="index slope"),
    IndexTarget(name="index target"),
    IndexBlend(name="index blend", most_rise=0.1, most_fall=0.1),
    HockeyStick(name="hockey stick", most_rise=0.2, most_fall=0.3),
)


def mse(
    runs: Runs | OperatingModel,
    procedures: Sequence[Procedure] = DEFAULT_PROCEDURES,
    *,
    years: int = 30,
    trials: Sequence[Trial | str] = (),
    tune: Tuning | None = None,
    limit: float = 0.3,
    lag: int = 2,
    interim: float | Sequence[float] | None = None,
    implementation_sd: float = 0.1,
    largest_harvest: float = FULL_HARVEST_LIMIT,
    noise: bool = True,
    weights: Sequence[float] | None = None,
    draws: int | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
) -> Evaluation:
    """Run each procedure on the operating model, and again in each of the robustness `trials`. See docs/mse.md.

    A year's TAC is set from the data of `lag` years before. `limit` is a share of Bmsy. The tables are written to
    `out`, or else to the run if `runs` is one run folder.
    """
    procedures, limit = _checked_procedures(procedures, tune), number_within("limit", limit, 0)
    lag, years = whole_number("lag", lag, 1, LONGEST_LAG), whole_number("years", years, 1, MOST_FUTURE_YEARS)
    every_trial = _checked_trials(trials)
    source = Source.open(runs, weights, draws, out)
    catches = (None,) * (lag - 1) if interim is None else tuple(listed_numbers("interim", interim))
    conditions = Conditions(
        years,
        source.seed(seed),
        catches,
        lag,
        implementation_sd,
        largest_harvest,
        bool(noise),
    )
    source.check_size(years, len(procedures))
    simulate = partial(_simulate, list_batches(source.model, conditions), executor)
    score = partial(performance_table, species=source.species, interim=len(catches), limit=limit)
    settings: dict[str, object] = {"lag": lag, "limit": limit}

    if tune is not None:

        def risk_of(procedure: Procedure) -> float:
            table = score(simulate(BASE, [procedure])[0])
            return table["mean"][table["metric"] == tune.metric].max()

        for place, procedure in enumerate(procedures):
            if hasattr(procedure, tune.parameter):
                procedures[place], risk = tuned(procedure, tune, risk_of)
                found = f"{tune.parameter}={getattr(procedures[place], tune.parameter):g}"
                settings[f"tuning of {label_of(procedure)}"] = f"{found}, for {tune.metric} of {risk:.4f}"

    labels, fans, scores = _distinct(list(map(label_of, procedures)), "procedure"), {HISTORY: source.history()}, {}
    for trial in every_trial:
        for label, paths in zip(labels, simulate(trial, procedures), strict=True):
            scores[trial.name, label] = score(paths)
            if trial is BASE:
                fans[label] = source.fans(paths)
    settings |= {f"procedure {label}": repr(procedure) for label, procedure in zip(labels, procedures, strict=True)}
    settings |= {f"trial {trial.name}": repr(trial) for trial in every_trial[1:]}
    table = pd.concat(scores, names=["trial", "procedure"]).reset_index(["trial", "procedure"]).reset_index(drop=True)
    is_base = table["trial"] == BASE.name
    tables = (
        table[is_base].drop(columns="trial"),
        table[~is_base].reset_index(drop=True),
        pd.concat(fans, names=["procedure"]).reset_index("procedure").reset_index(drop=True),
    )
    return source.finish(
        Evaluation, remarks(source.model, "index_caveats"), *tables, source.settings(conditions, **settings)
    )


def _simulate(
    batches: list[Batch], executor: Executor | None, trial: Trial, procedures: list[Procedure]
) -> list[Paths]:
    """Leaving out a batch that failed would bias every metric, so then nothing is kept."""
    if executor is None:
        outcomes = [_run_batch(batch, trial, procedures) for batch in batches]
    else:
        # By value, since a worker cannot import a class from a notebook or a script.
        packed = cloudpickle.dumps(procedures)
        jobs = {str(batch.key): Job(partial(_run_batch, batch, trial, packed)) for batch in batches}
        done, errors = run_jobs(jobs, executor, progress=False)
        for error in errors.values():
            raise InputError(error)
        outcomes = list(done.values())
    return [joined([own.pop(0) for own in outcomes]) for _ in procedures]


def _run_batch(batch: Batch, trial: Trial, procedures: list[Procedure] | bytes) -> list[Paths]:
    future = Future(batch, trial)
    return [future.under(own) for own in (pickle.loads(procedures) if isinstance(procedures, bytes) else procedures)]


def _checked_procedures(given: Sequence[Procedure], tune: Tuning | None) -> list[Procedure]:
    procedures: list = list(given) if isinstance(given, list | tuple) else [given]
    if not procedures:
        raise InputError("give at least one procedure")
    for procedure in procedures:
        if not isinstance(procedure, Procedure):
            raise InputError(f"a procedure must be an instance of a subclass of Procedure, not {procedure!r}")
    _distinct([HISTORY, *map(label_of, procedures)], "procedure")
    if tune is not None and not any(hasattr(procedure, tune.parameter) for procedure in procedures):
        known = {name: None for own in procedures for name in dir(own) if not name.startswith("_")}
        raise unknown_name("parameter to tune", tune.parameter, known)
    return procedures


def _checked_trials(given: Sequence[Trial | str]) -> list[Trial]:
    trials = [BASE]
    for trial in given if isinstance(given, list | tuple) else [given]:
        if isinstance(trial, Trial):
            trials.append(trial)
        elif trial == "all" or str(trial) in TRIALS:
            trials += TRIALS.values() if trial == "all" else [TRIALS[str(trial)]]
        else:
            raise unknown_name("trial", str(trial), [*TRIALS, "all"])
    _distinct([trial.name for trial in trials], "trial")
    return trials


def _distinct(names: list[str], noun: str) -> list[str]:
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{name!r} is taken: give each {noun} a name of its own")
    return names
