"""The cases of docs/sensitivity.md and docs/retrospectives.md."""

from __future__ import annotations

import numpy as np
import pandas as pd

import bayes_aspm
from validation.case import REFERENCE, Case
from validation.cases.posteriors import (
    indexed,
    interval,
)
from validation.real_production import swordfish_as_in_jabba
from validation.recorder import CONVERGED, Recorder
from validation.shipped_stocks import shipped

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


def _sensitivity_cell(size: float, change: float, verdict: str) -> str:
    cell = f"{size:.2f}, {change:+z.0%}"
    return cell if verdict == "not sensitive" else f"**{cell}, {verdict.removeprefix('prior and data ')}**"


def sensitivity(record: Recorder, stock: bayes_aspm.Stock) -> None:
    from bayes_aspm.analysis.weighted import bulk_ess, point_draws, weighted_table  # imports PyMC

    study = bayes_aspm.sensitivity(record.fit(stock), list(ALTERNATIVES.values()), draws=record.draws, progress=False)
    record.target(CONVERGED, study.converged)
    shown = {f"`{name}`, {species}": (name, species) for name in ("K", "B_over_BMSY") for species in SPECIES}
    for prior, own in study.priors.groupby("prior"):
        if prior.startswith(("q", "species_share")):
            figures = indexed(own)[["prior_sensitivity", "if_doubled", "verdict"]]
            cells = {heading: _sensitivity_cell(*figures.loc[key]) for heading, key in shown.items()}
            record.row("sensitivity-priors", {"Prior": f"`{prior}`"} | cells)

    tables = (indexed(own) for _, own in study.alternatives.groupby("alternative", sort=False))
    for (label, priors), own in zip({"As fitted": {}, **ALTERNATIVES}.items(), tables, strict=True):
        method, check = own["method"].iloc[0], own["note"].iloc[0]
        if method == "reweighted":
            refit = record.fit(stock.with_priors(priors), seed=2)
            direct = indexed(weighted_table(point_draws(refit), ess=bulk_ess(refit)))
            errors = ((own["q50"] - direct["q50"]) / np.hypot(own["mcse"], direct["mcse"])).dropna().abs()
            check = f"{errors.max():.1f} errors, over {len(errors)} medians"
            record.target(f"reweighting within {MOST_ERRORS} errors of a refit", errors.max() <= MOST_ERRORS)
        cells = {heading: interval(own, *key, 0 if key[0] == "K" else 2) for heading, key in shown.items()}
        record.row("sensitivity-alternatives", {"Prior": label, "Method": method} | cells | {"Note": check})


def retrospective(record: Recorder, stock: bayes_aspm.Stock) -> None:
    theirs = pd.read_csv(REFERENCE / "swordfish" / "RHOmat_SWO_SA.csv", index_col=0)
    study = bayes_aspm.retro(record.fit(stock), len(theirs) - 1, draws=record.draws, progress=False)
    record.target(CONVERGED, study.converged)
    rhos = {
        "bayes-aspm": study.rho.set_index("quantity")["mohn_rho"],
        "JABBA": {name: theirs.loc["Mean", own] for name, own in JABBA_NAMES.items()},
    }
    for label, rho in rhos.items():
        record.row("swordfish-retro", {"": label} | {f"`{name}`": f"{rho[name]:.3f}" for name in JABBA_NAMES})
    record.note(
        *(f"MASE of {name}: {mase:.2f}" for name, mase in study.mase.set_index("index")["mase"].dropna().items())
    )


CASES = [
    Case("studies/units12-sensitivity", sensitivity, [shipped("redfish-units12")]),
    Case("studies/swordfish-retro", retrospective, [swordfish_as_in_jabba], [REFERENCE / "swordfish"]),
]
