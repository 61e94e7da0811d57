"""The cases of docs/projections.md and docs/mse-examples.md."""

from __future__ import annotations

import numpy as np
import pandas as pd

import bayes_aspm
from bayes_aspm.report.numbers import percent, significant
from validation.case import PACKAGE, REFERENCE, Case
from validation.cases.posteriors import (
    unless,
)
from validation.real_production import swordfish_as_in_jabba, swordfish_decisions
from validation.recorder import CONVERGED, Recorder
from validation.shipped_stocks import shipped

FAMILIES_OF_3LN = {
    "annual": "redfish-3ln-production",
    "continuous": "redfish-3ln-continuous",
    "length": "redfish-3ln-length",
}
RISK = "P_below_limit"


def projection(record: Recorder, stock: bayes_aspm.Stock) -> None:
    ours, theirs = swordfish_decisions(record.fit(stock))
    differences = np.abs(ours.to_numpy() - theirs.to_numpy())
    for catch in theirs.index:
        cells = {
            str(year): f"{ours.loc[catch, year]:.0f} ({theirs.loc[catch, year]:.0f})" for year in theirs.columns[::3]
        }
        record.row("swordfish-projection", {"Catch (t)": f"{catch:,}"} | cells)
    record.row(
        "swordfish-projection-gap",
        {"Catches and years compared": theirs.size, "Largest difference, in points": f"{differences.max():.1f}"},
    )
    record.target("within 10 points of JABBA's", differences.max() <= 10)


def _column(table: pd.DataFrame, metric: str) -> pd.Series:
    """Text by procedure: a probability or a median for each species, and the catch of them all."""
    own = table[table["metric"] == metric]
    if metric == "mean_catch":
        return own[own["component"] == ""].set_index("procedure")["q50"].map(significant)
    cells = own["mean"].map(percent) if metric.startswith("P_") else own["q50"].map("{:.2f}".format)
    return cells.groupby(own["procedure"], sort=False).agg(", ".join)


def _tabulate(record: Recorder, table: str, study: bayes_aspm.Evaluation, more: dict[str, pd.Series]) -> None:
    metrics = {"Mean catch (kt)": "mean_catch", "Green zone": "P_green", "Risk": RISK}
    columns = {heading: _column(study.performance, metric) for heading, metric in metrics.items()} | more
    for procedure, cells in pd.concat(columns, axis=1, sort=False).iterrows():
        record.row(table, {f"Procedure{unless(study.converged)}": procedure, **cells})
    record.target(CONVERGED, study.converged)
    record.note(*study.caveats, *study.failures)


def units12(record: Recorder, stock: bayes_aspm.Stock) -> None:
    rules = bayes_aspm.procedures
    procedures = [
        rules.ConstantCatch(name="tuned catch"),
        rules.IndexSlope(name="index slope"),
        rules.IndexTarget(name="index target"),
        rules.IndexBlend(name="index blend", most_rise=0.1, most_fall=0.1),
        rules.HockeyStick(name="hockey stick", most_rise=0.2, most_fall=0.3),
    ]
    study = bayes_aspm.mse(record.fit(stock), procedures, tune=bayes_aspm.Tuning("multiple", 0, 30), trials=["all"])
    more = {"Final B / Bmsy": _column(study.performance, "final_B_over_BMSY")}
    for heading, trial in {"Risk if recruitment fails": "recruitment-failure", "Risk if q drifts": "q-drift"}.items():
        more[heading] = _column(study.trials[study.trials["trial"] == trial], RISK)
    _tabulate(record, "mse-units12", study, more)
    record.note(study.settings.set_index("setting").loc["tuning of tuned catch", "value"])


def three_families(record: Recorder, *stocks: bayes_aspm.Stock) -> None:
    runs = {label: record.fit(stock) for label, stock in zip(FAMILIES_OF_3LN, stocks, strict=True)}
    study = bayes_aspm.mse(runs, draws=1500, trials=["all"])
    risks = study.trials[study.trials["metric"] == RISK]
    more = {"Risk in its worst trial": risks.groupby("procedure")["mean"].max().map(percent)}
    for label, result in runs.items():
        more[f"Risk, {label}"] = _column(bayes_aspm.mse(result, draws=500).performance, RISK)
    _tabulate(record, "mse-3ln", study, more)


MANAGEMENT = PACKAGE / "management"
CASES = [
    Case("futures/swordfish-projection", projection, [swordfish_as_in_jabba], [MANAGEMENT, REFERENCE / "swordfish"]),
    Case("futures/units12-mse", units12, [shipped("redfish-units12")], [MANAGEMENT]),
    Case("futures/3ln-mse", three_families, [shipped(name) for name in FAMILIES_OF_3LN.values()], [MANAGEMENT]),
]
