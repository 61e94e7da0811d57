"""A run's stock fitted again, with other priors or fewer years, and cut down to the tables that a study needs."""

import json
import threading
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from bayes_aspm.analysis.caveats import is_extended
from bayes_aspm.analysis.retrospective import YEARLY, hindcasts
from bayes_aspm.analysis.tables import QUANTILES, diagnostics, stock_of, trajectory_table
from bayes_aspm.analysis.weighted import bulk_ess, point_draws, weighted_table
from bayes_aspm.errors import InputError
from bayes_aspm.inputs.peeling import for_hindcast, peeled
from bayes_aspm.inputs.stock import Stock, stock_from_json
from bayes_aspm.integrity import source_digest
from bayes_aspm.workflow.jobs import Job, run_jobs, shares_files
from bayes_aspm.workflow.run_files import REFITS_FOLDER
from bayes_aspm.workflow.runs import Run
from bayes_aspm.workflow.unfinished import Unfinished, key_of

# Building a model is not safe in two threads at once, and a Dask worker may have several.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Refit:
    """`stock` is as `stock_to_json` gives it. With a `last_year` it is peeled, or set up to hindcast the year after."""

    stock: str
    seed: int
    chains: int = 4
    draws: int | None = None
    last_year: int | None = None
    is_hindcast: bool = False
    source: str = field(default_factory=source_digest)

    def fitted_stock(self) -> Stock:
        stock = stock_from_json(self.stock)
        return (
            stock if self.last_year is None else (for_hindcast if self.is_hindcast else peeled)(stock, self.last_year)
        )

    def fit(self, steps: Path | None) -> xr.DataTree:
        from bayes_aspm.workflow.fitting import sample  # PyMC is slow to import, and many studies need no refit

        if self.source != source_digest():
            raise InputError("the worker has another version of bayes-aspm's code: install the same one on both")
        with _ONE_AT_A_TIME:
            return sample(self.fitted_stock(), self.seed, self.chains, self.draws, steps=steps)


@dataclass(frozen=True)
class Digest:
    """A fit's diagnostics, and its reference points, trajectories and any hindcasts as tables."""

    verdict: dict[str, Any]
    points: pd.DataFrame
    paths: pd.DataFrame
    hindcasts: pd.DataFrame

    @classmethod
    def of(cls, result: xr.DataTree, predicted: pd.DataFrame | None = None) -> "Digest":
        points = weighted_table(point_draws(result), ess=bulk_ess(result))
        paths = trajectory_table(result, QUANTILES, YEARLY)
        return cls(diagnostics(result), points, paths, pd.DataFrame() if predicted is None else predicted)

    def to_json(self) -> str:
        tables = {name: table.to_dict("list") for name, table in vars(self).items() if name != "verdict"}
        return json.dumps(tables | {"verdict": self.verdict})

    @classmethod
    def from_json(cls, text: str) -> "Digest":
        saved = json.loads(text)
        return cls(saved.pop("verdict"), **{name: pd.DataFrame(table) for name, table in saved.items()})


def run_refits(
    refits: Mapping[str, Refit], run: Run, executor: Executor | None, progress: bool
) -> tuple[dict[str, Digest], list[str]]:
    """The digests by label, and a line for each refit that failed or did not converge. A run's folder keeps them."""
    jobs = {label: _job(refit, run, shares_files(executor)) for label, refit in refits.items()}
    digests, errors = run_jobs(jobs, executor, progress)
    failures = [f"The refit for {label} failed: {errors[label]}" for label in refits if label in errors]
    return digests, failures + [
        f"The refit for {label} did not converge. {' '.join(digest.verdict['failures'])}"
        for label, digest in digests.items()
        if not digest.verdict["converged"]
    ]


def check_refittable(result: xr.DataTree) -> None:
    if is_extended(result):
        raise InputError("this run's model was extended in Python, and its code is not saved, so it cannot be refitted")
    if stock_of(result).replaced_data:
        raise InputError("this run's data were replaced in Python: to refit them, put them in a stock with make_stock")


def _job(refit: Refit, run: Run, is_local: bool) -> Job:
    if run.folder is None:
        return Job(partial(_digested, refit, None), keep=Digest.from_json)
    unfinished = Unfinished(run.folder, key_of(asdict(refit)))
    file = Path(REFITS_FOLDER, f"{unfinished.key}.json")

    def recall() -> Digest | None:
        try:
            return Digest.from_json((unfinished.run / file).read_text(encoding="utf-8"))
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None

    def keep(text: str) -> Digest:
        # Half a file is not JSON, so it would not be recalled.
        with run.home() as home:
            (home / REFITS_FOLDER).mkdir(exist_ok=True)
            (home / file).write_text(text, encoding="utf-8")
        unfinished.discard()
        return Digest.from_json(text)

    return Job(partial(_digested, refit, unfinished.steps(refit.seed) if is_local else None), recall, keep)


def _digested(refit: Refit, steps: Path | None) -> str:
    result, predicted = refit.fit(steps), None
    if refit.is_hindcast and refit.last_year is not None:
        predicted = hindcasts(result, refit.fitted_stock(), refit.last_year + 1)
    return Digest.of(result, predicted).to_json()
