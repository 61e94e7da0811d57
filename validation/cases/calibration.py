"""Simulation-based calibration (Talts et al. 2018), for docs/simulation.md.

Each replicate draws a truth from the priors, simulates data from it, and fits them with default settings. If the
simulator, model and sampler agree, the truth's rank among the draws is uniform.
"""

from __future__ import annotations

import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_aspm
from validation.case import Case
from validation.recorder import Recorder

# The quantities ranked, and the number of replicates.
DESIGNS = {
    "age-structured": (["K", "q", "B_over_BMSY"], 150),
    "surplus-production": (["K", "r", "B_over_BMSY"], 200),
}
# Thinned to this many, draws are nearly independent, and the 100 possible ranks fill ten equal bins.
DRAWS = 99
BINS = 10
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


def replicate(record: Recorder, design: bayes_aspm.Stock, quantities: list[str], seed: int) -> dict:
    with tempfile.TemporaryDirectory() as scratch:
        stock = bayes_aspm.simulate(design, scratch, seed=seed)
        truth = pd.read_csv(Path(scratch) / "truth.csv").set_index("quantity")["value"]
    result = record.sample(stock, seed)
    outcome = {"converged": bayes_aspm.diagnostics(result)["converged"]}
    for name in quantities:
        group = "reference_points" if name in result["reference_points"] else "posterior"
        draws = result[group][name].to_numpy().ravel()
        outcome[name] = int((draws[np.linspace(0, len(draws) - 1, DRAWS).astype(int)] < truth[name]).sum())
        outcome |= {f"{name} truth": truth[name], f"{name} median": np.median(draws)}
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
