"""Simulation-based calibration (Talts et al. 2018), for docs/simulation.md.

Each replicate draws a truth and its data with `pm.sample_prior_predictive`, and fits them with default settings. If the
model's draws, its density and the sampler agree, the truth's rank among the posterior draws is uniform.
"""

from __future__ import annotations

import shutil
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bayes_aspm
from validation.case import Case
from validation.recorder import Recorder

# The quantities ranked, and the number of replicates.
DESIGNS = {
    "age-structured": (["K", "q", "B_over_K"], 150),
    "surplus-production": (["K", "r", "B_over_K"], 200),
}
# Thinned to this many, draws are nearly independent, and the 100 possible ranks fill ten equal bins.
DRAWS = 99
BINS = 10
# Draws from the priors, of which the first that supplies its catches is the truth.
CANDIDATES = 50
LEAST_P = 0.01


def load_design(design: str) -> bayes_aspm.Stock:
    years = pd.RangeIndex(1990, 2015, name="year")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "design"
        folder.mkdir()
        shutil.copy(Path(__file__).parent / "calibration_stocks" / f"{design}.toml", folder / "stock.toml")
        pd.Series(np.interp(years, [1990, 2002, 2006, 2014], [30, 130, 70, 70]), years).to_csv(folder / "catch.csv")
        pd.Series(1, years[5:]).to_csv(folder / "index.csv")
        pd.DataFrame(1, years[6::2], range(5, 81, 5)).to_csv(folder / "lengths.csv")
        return bayes_aspm.load_stock(folder)


def draw_truth(model: Any, seed: int) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """PyMC's draws leave out the penalty on catch that was not supplied, so they are thinned by it."""
    import pymc as pm

    sources, random = [own.name for own in model.observed_RVs], np.random.default_rng(seed)
    names = [own.name for own in [*model.free_RVs, *model.potentials]] + sources + ["B"]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The effect of Potentials")
        drawn = pm.sample_prior_predictive(CANDIDATES, model, names, random, False, backend="FAST_COMPILE")
    penalty = sum(drawn[own.name].reshape(CANDIDATES, -1).sum(axis=1) for own in model.potentials)
    first = np.flatnonzero(np.log(random.random(CANDIDATES)) < penalty)[0]
    truth = {name: values[first].squeeze() for name, values in drawn.items()}
    return truth | {"B_over_K": truth["B"][-1] / truth["K"]}, {name: drawn[name][first] for name in sources}


def replicate(record: Recorder, design: bayes_aspm.Stock, quantities: list[str], seed: int) -> dict:
    import pymc as pm

    model = bayes_aspm.build_model(design)
    truth, data = draw_truth(model, seed)
    result = bayes_aspm.fit(design, model=pm.observe(model, data), seed=seed, draws=record.draws, progress=False)
    outcome = {"converged": bayes_aspm.diagnostics(result)["converged"]}
    for name in quantities:
        group = "reference_points" if name in result["reference_points"] else "posterior"
        draws = result[group][name].to_numpy().ravel()
        outcome[name] = int((draws[np.linspace(0, len(draws) - 1, DRAWS).astype(int)] < truth[name]).sum())
        outcome |= {f"{name} truth": float(truth[name]), f"{name} median": np.median(draws)}
    return outcome


def calibrate(name: str, quantities: list[str], replicates: int, record: Recorder, design: bayes_aspm.Stock) -> None:
    """A fit that did not converge is counted, since leaving it out would bias the ranks."""
    from scipy import stats  # slow to import

    runs = pd.DataFrame(record.over_seeds(replicates, partial(replicate, record, design, quantities)))
    for quantity in quantities:
        counts = np.bincount(runs[quantity] * BINS // (DRAWS + 1), minlength=BINS)
        p_value = stats.chisquare(counts).pvalue
        learnt = stats.spearmanr(runs[f"{quantity} truth"], runs[f"{quantity} median"]).statistic
        cells = {
            f"`{name}`": f"`{quantity}`",
            "Ranks in ten bins": " ".join(map(str, counts)),
            "Chi-square p": f"{p_value:.2f}",
            "Truth in the 90% interval": f"{runs[quantity].between(5, DRAWS - 5).mean():.0%}",
            "Correlation of median with truth": f"{learnt:.2f}",
        }
        record.row(f"calibration-{name}", cells)
        record.target("uniform ranks", p_value >= LEAST_P)
    record.row(
        "calibration-fits", {"Design": f"`{name}`", "Fits converged": f"{runs['converged'].sum()} of {len(runs)}"}
    )


CASES = [
    Case(f"calibration/{name}", partial(calibrate, name, *design), [partial(load_design, name)])
    for name, design in DESIGNS.items()
]
