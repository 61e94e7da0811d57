"""A run's stock fitted again, with other priors or fewer years, and cut down to the tables that a study needs."""

import json
import threading
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from functools import partial
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from bayes_aspm.analysis.caveats import EXTENDED
from bayes_aspm.analysis.retrospective import YEARLY, hindcasts
from bayes_aspm.analysis.tables import QUANTILES, diagnostics, trajectory_table
from bayes_aspm.analysis.weighted import bulk_ess, point_draws, weighted_table
from bayes_aspm.errors import ConvergenceWarning, InputError
from bayes_aspm.inputs.peeling import for_hindcast, peeled
from bayes_aspm.inputs.stock import Stock, stock_from_json
from bayes_aspm.workflow.folders import write_texts
from bayes_aspm.workflow.jobs import Job, run_jobs

REFITS_FOLDER = "refits"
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

    def fitted_stock(self) -> Stock:
        stock = stock_from_json(self.stock)
        return (
            stock if self.last_year is None else (for_hindcast if self.is_hindcast else peeled)(stock, self.last_year)
        )

    def fit(self) -> xr.DataTree:
        from bayes_aspm.workflow.fitting import fit  # PyMC is slow to import, and many studies need no refit

        with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            return fit(self.fitted_stock(), seed=self.seed, chains=self.chains, draws=self.draws, progress=False)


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
    refits: Mapping[str, Refit], folder: Path | None, executor: Executor | None, progress: bool
) -> tuple[dict[str, Digest], list[str]]:
    """The digests by label, and a line for each refit that failed or did not converge. A run's `folder` keeps them."""
    digests, errors = run_jobs({label: _job(refit, folder) for label, refit in refits.items()}, executor, progress)
    failures = [f"The refit for {label} failed: {errors[label]}" for label in refits if label in errors]
    return digests, failures + [
        f"The refit for {label} did not converge. {' '.join(digest.verdict['failures'])}"
        for label, digest in digests.items()
        if not digest.verdict["converged"]
    ]


def check_refittable(result: xr.DataTree) -> None:
    if any(caveat.startswith(EXTENDED) for caveat in diagnostics(result)["caveats"]):
        raise InputError("this run's model was extended in Python, and its code is not saved, so it cannot be refitted")


def _job(refit: Refit, folder: Path | None) -> Job:
    work: Callable[[], str] = partial(_digested, refit)
    if folder is None:
        return Job(work, keep=Digest.from_json)
    key = sha256(json.dumps([version("bayes-aspm"), asdict(refit)]).encode()).hexdigest()[:16]
    path = folder / REFITS_FOLDER / f"{key}.json"

    def recall() -> Digest | None:
        try:
            return Digest.from_json(path.read_text(encoding="utf-8"))
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None

    def keep(text: str) -> Digest:
        write_texts(path.parent, {path.name: text})
        return Digest.from_json(text)

    return Job(work, recall, keep)


def _digested(refit: Refit) -> str:
    result, predicted = refit.fit(), None
    if refit.is_hindcast and refit.last_year is not None:
        predicted = hindcasts(result, refit.fitted_stock(), refit.last_year + 1)
    return Digest.of(result, predicted).to_json()
