"""The tables of docs/sensitivity.md and docs/retrospectives.md: python benchmarks/validate_studies.py [PART]...

The parts are speed, redfish and swordfish, and each takes a few minutes. `speed` needs Linux and an idle machine, and
`swordfish` the folder of reference data.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from markdown_table import print_table
from parts import TargetMissed, run_parts
from posterior_tables import indexed, interval
from real_production import swordfish_as_in_jabba
from real_redfish import REFERENCE
from timed_fit import environment_under, timed_fit

import bayes_aspm
from bayes_aspm.analysis.weighted import bulk_ess, point_draws, weighted_table

SPECIES = ["mentella", "fasciatus"]
ALTERNATIVES = {
    "q: sd 0.5": {"q": "LogNormal(mu=-0.458, sigma=0.5)"},
    "q: median 0.56": {"q": "LogNormal(mu=-0.58, sigma=0.587)"},
    "q: median 0.43, sd 0.3": {"q": "LogNormal(mu=-0.84, sigma=0.3)"},
    "Unit 1 share: mean 0.41": {"species_share[unit1]": "Beta(mu=0.41, sigma=0.16)"},
    "Unit 1 share: mean 0.6": {"species_share[unit1]": "Beta(mu=0.6, sigma=0.16)"},
}
MOST_ERRORS = 4
JABBA_NAMES = {
    "B": "B", "B_over_BMSY": "BtoBmsy", "F_over_FMSY": "FtoFmsy", "MSY": "MSY", "B_MSY": "Bmsy", "F_MSY": "Fmsy",
}  # fmt: skip


def _seconds(scratch: Path, *arguments: str) -> float:
    command, start = [sys.executable, "-m", "bayes_aspm", *arguments], time.perf_counter()
    subprocess.run(command, env=environment_under(scratch), check=True, capture_output=True)
    return time.perf_counter() - start


def speed() -> None:
    """The peels start from caches that hold the whole fit alone."""
    with tempfile.TemporaryDirectory() as folder:
        scratch, run = Path(folder), f"{folder}/run"
        timed_fit("greenland-halibut", scratch, 1)
        pairs = [
            (timed_fit("greenland-halibut", scratch, seed)["command"], _seconds(scratch, "sensitivity", run))
            for seed in (1, 2, 3)
        ]
        peeling = _seconds(scratch, "retro", run, "--peels", "5", "--no-hindcast")
        compiles = sum(json.loads(path.read_text())["verdict"]["compiled"] for path in Path(run).glob("refits/*"))
    fitting, scaling = np.median(pairs, axis=0)
    print_table(
        ["Measure", "Result", "Target"],
        [
            ["The `sensitivity` command, over a repeat `fit`", f"{scaling / fitting:.2f} ({scaling:.1f} s)", "under 1"],
            ["Compiles for five peels, after the fit", f"{compiles} ({peeling:.0f} s in all)", "at most 1"],
        ],
    )
    if scaling >= fitting or compiles > 1:
        raise TargetMissed("the speed of a study")


def _sensitivity_cell(size: float, change: float, verdict: str) -> str:
    cell = f"{size:.2f}, {change:+z.0%}"
    return cell if verdict == "not sensitive" else f"**{cell}, {verdict.removeprefix('prior and data ')}**"


def redfish() -> None:
    stock = bayes_aspm.load_stock("redfish-units12")
    study = bayes_aspm.sensitivity(bayes_aspm.fit(stock, seed=1, progress=False), list(ALTERNATIVES.values()))
    shown = [(name, species) for name in ("K", "B_over_BMSY") for species in SPECIES]
    headings, rows = [f"`{name}`, {species}" for name, species in shown], []
    for prior, own in study.priors.groupby("prior"):
        if prior.startswith(("q", "species_share")):
            cells = indexed(own).loc[shown, ["prior_sensitivity", "if_doubled", "verdict"]].to_numpy()
            rows.append([f"`{prior}`", *(_sensitivity_cell(*cell) for cell in cells)])
    print_table(["Prior", *headings], rows)

    rows, worst = [], 0.0
    tables = (indexed(own) for _, own in study.alternatives.groupby("alternative", sort=False))
    for (label, priors), own in zip({"As fitted": {}, **ALTERNATIVES}.items(), tables, strict=True):
        method, check = own["method"].iloc[0], own["note"].iloc[0]
        if method == "reweighted":
            refit = bayes_aspm.fit(stock.with_priors(priors), seed=2, progress=False)
            direct = indexed(weighted_table(point_draws(refit), ess=bulk_ess(refit)))
            errors = ((own["q50"] - direct["q50"]) / np.hypot(own["mcse"], direct["mcse"])).dropna().abs()
            worst, check = max(worst, errors.max()), f"{errors.max():.1f} errors, over {len(errors)} medians"
        rows.append([label, method, *(interval(own, *each, 0 if each[0] == "K" else 2) for each in shown), check])
    print_table(["Prior", "Method", *headings, "Note"], rows)
    if worst > MOST_ERRORS or not study.converged:
        raise TargetMissed("reweighting differs from a refit, or a fit did not converge")


def swordfish() -> None:
    theirs = pd.read_csv(REFERENCE / "swordfish" / "RHOmat_SWO_SA.csv", index_col=0)
    study = bayes_aspm.retro(bayes_aspm.fit(swordfish_as_in_jabba(), seed=1, progress=False), len(theirs) - 1)
    ours = study.rho.set_index("quantity")["mohn_rho"]
    print_table(
        ["", *(f"`{name}`" for name in JABBA_NAMES)],
        [
            ["bayes-aspm", *(f"{ours[name]:.3f}" for name in JABBA_NAMES)],
            ["JABBA", *(f"{theirs.loc['Mean', name]:.3f}" for name in JABBA_NAMES.values())],
        ],
    )
    print(study.mase)
    if not study.converged:
        raise TargetMissed("not converged")


PARTS = {"speed": speed, "redfish": redfish, "swordfish": swordfish}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
