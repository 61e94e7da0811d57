"""How well each likelihood recovers Unit 3's simulated truth, for docs/simulation.md.

Each replicate draws new recruitments and observations at the stand-in's true parameters.
"""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path

import pandas as pd

import bayes_aspm
from validation.case import STOCKS, Case
from validation.cases.posteriors import (
    indexed,
)
from validation.recorder import Recorder
from validation.shipped_stocks import edited, read_truth, shipped

STOCK = "redfish-unit3"
FIXED = ["K", "q", "sigma_index", "selectivity_l50", "selectivity_width", "sigma_composition"]
QUANTITIES = [("K", ""), ("q", "survey"), ("B_over_BMSY", "")]
SCENARIOS = {"baseline": "Punt-Kennedy, weight 0.1", "multinomial": "Multinomial"}
REPLICATES = 20


def replicate(record: Recorder, design: bayes_aspm.Stock, seed: int) -> list[dict]:
    with tempfile.TemporaryDirectory() as scratch:
        bayes_aspm.simulate(design, scratch, seed=seed)
        truth = read_truth(Path(scratch))
        with edited(STOCK, []) as folder:
            for table in Path(scratch).glob("*.csv"):
                (folder / table.name).write_text(table.read_text())
            stocks = [bayes_aspm.load_stock(folder, scenario) for scenario in SCENARIOS]
    rows = []
    for stock in stocks:
        result = record.sample(stock, seed)
        summary = indexed(bayes_aspm.summary(result))
        row = {"scenario": stock.scenario, "converged": bayes_aspm.diagnostics(result)["converged"]}
        for key in QUANTITIES:
            low, median, high = summary.loc[key, ["q2.5", "q50", "q97.5"]]
            row |= {f"{key[0]} ratio": median / truth[key], f"{key[0]} covered": low < truth[key] < high}
        rows.append(row)
    return rows


def recover(record: Recorder, stock: bayes_aspm.Stock) -> None:
    truth = read_truth(STOCKS / STOCK).loc[FIXED]
    design = stock.with_priors({f"{name}[{part}]" if part else name: value for (name, part), value in truth.items()})
    runs = pd.DataFrame(
        row for rows in record.over_seeds(REPLICATES, partial(replicate, record, design)) for row in rows
    )
    for scenario, own in runs.groupby("scenario"):
        cells = {"Fitted with": SCENARIOS[scenario], "Converged": f"{own['converged'].sum()} of {len(own)}"}
        for name, _ in QUANTITIES:
            cells[f"`{name}`"] = f"{own[f'{name} ratio'].median():.2f}; {own[f'{name} covered'].sum()}"
        record.row("recovery", cells)


CASES = [Case("recovery/unit3", recover, [shipped(STOCK)], [STOCKS / STOCK / "truth.csv"])]
