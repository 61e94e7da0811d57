"""The cases of docs/redfish-3ln-length.md."""

from __future__ import annotations

import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

import bayes_aspm
from validation.case import REFERENCE, STOCKS, Case
from validation.cases.posteriors import (
    convergence_cells,
    indexed,
    interval,
    posterior_case,
    unless,
)
from validation.real_lengths import unit3_by_length
from validation.recorder import Recorder
from validation.shipped_stocks import read_truth, scenarios_of, shipped

NAME = "redfish-3ln-length"
STATUS = {"kappa": 3, "length_cv": 3, "sigma_process": 2, "B_last": 0, "F_last": 3, "F_MSY": 3, "B_over_BMSY": 2}
REPLICATES = 12
RECOVERED = ["kappa", "length_cv", "sigma_process", "sigma_R", "sigma_F"]
# The stand-in's growth and errors. The process and F vary less, which leaves the stock of a plausible size.
SMALL_TRUTH = {
    "kappa": 0.109, "length_cv": 0.092, "R_mean": 1100, "sigma_R": 1.431, "rho_R": 0.522, "sigma_process": 0.4,
    "F_mean": 0.094, "sigma_F": 1, "sigma_catch": 0.39, "rho_catch": 0.587, "sigma_index": 0.75, "rho_index": 0.807,
    "sigma_q": 0.48, "q[canada_spring]": 0.6,
}  # fmt: skip


def status_rows(summary: pd.DataFrame, _: bayes_aspm.Stock) -> list[dict[str, str]]:
    return [{f"`{name}`": interval(summary, name, "", places) for name, places in STATUS.items()}]


def baseline(record: Recorder, stock: bayes_aspm.Stock) -> None:
    result, truth = record.fit(stock), read_truth(STOCKS / NAME)
    summary, verdict = indexed(bayes_aspm.summary(result)), bayes_aspm.diagnostics(result)
    for name, places in (STATUS | {"sigma_R": 2, "sigma_F": 2}).items():
        cells = {
            "Quantity": f"`{name}`",
            "The truth": f"{truth[name, '']:.{places}f}",
            f"Median and 95% interval{unless(verdict['converged'])}": interval(summary, name, "", places),
        }
        record.row("lengths-baseline", cells)
    record.row("lengths-convergence", {"Scenario": "`baseline`"} | convergence_cells(record))
    record.note(f"The smallest ESS of each attempt: {[round(own['min_ess_bulk'] or 0) for own in verdict['attempts']]}")


def write_small_design(folder: Path) -> None:
    """The stand-in over 20 years, with ages to 12, two surveys and classes of 2 cm."""
    keys, years = tomllib.loads((STOCKS / NAME / "stock.toml").read_text()), range(2001, 2021)
    keys["population"] |= {"years": [2001, 2020], "plus_age": 12, "lengths": [6, 40], "length_step": 2}
    keys["population"] |= {"recruitment_periods": {}, "F_periods": {}}
    keys["catchability"] = {"flat_from": 36, "free_sd_lengths": [16, 30]}
    keys["indices"] = {name: keys["indices"][name] for name in ("canada_fall", "canada_spring")}
    folder.mkdir()
    (folder / "stock.toml").write_text(tomli_w.dumps({key: each for key, each in keys.items() if key != "scenarios"}))
    pd.DataFrame(1, years, range(14, 41, 2)).to_csv(folder / "catch_at_length.csv", index_label="year")
    for name in keys["indices"]:
        pd.DataFrame(1, years, range(6, 41, 2)).to_csv(folder / f"index_{name}.csv", index_label="year")


def small_design() -> bayes_aspm.Stock:
    """The fall survey's q is drawn from its prior, since nothing else fixes the stock's size."""
    with tempfile.TemporaryDirectory() as scratch:
        write_small_design(Path(scratch) / "design")
        return bayes_aspm.load_stock(Path(scratch) / "design").with_priors(SMALL_TRUTH)


def _simulated_fit(record: Recorder, design: bayes_aspm.Stock, seed: int) -> tuple[dict, dict[str, tuple]]:
    """The diagnostics, and each quantity's draws and truth."""
    with tempfile.TemporaryDirectory() as scratch:
        result = record.sample(bayes_aspm.simulate(design, scratch, seed=seed), seed)
        paths = pd.read_csv(Path(scratch) / "truth_trajectories.csv").set_index("quantity")["value"]
    yearly = {name: (result["trajectories"][name], paths[name].to_numpy()) for name in ("total_biomass", "B")}
    single = {name: (result["posterior"][name], SMALL_TRUTH[name]) for name in RECOVERED}
    return bayes_aspm.diagnostics(result), yearly | single


def small(record: Recorder, design: bayes_aspm.Stock) -> None:
    """The first replicate of `coverage`, which is short enough to stand for this family in the quick tier."""
    verdict, quantities = _simulated_fit(record, design, 1)
    record.judge(verdict)
    for name, (draws, truth) in quantities.items():
        logs = np.log(draws.to_numpy())
        distance = np.max(np.abs(logs.mean(axis=(0, 1)) - np.log(truth)) / logs.std(axis=(0, 1)))
        record.target("each truth is within 4 posterior sds", distance < 4)
        record.note(f"The true {name} is at most {distance:.1f} sds from its posterior mean, on the log scale")


def coverage(record: Recorder, design: bayes_aspm.Stock) -> None:
    def replicate(seed: int) -> tuple[dict, list[tuple]]:
        (verdict, quantities), rows = _simulated_fit(record, design, seed), []
        for name, (draws, truth) in quantities.items():
            low, median, high = np.quantile(draws, [0.05, 0.5, 0.95], axis=(0, 1))
            rows.append((name, np.mean((low < truth) & (truth < high)), np.mean(np.log(median / truth))))
        return verdict, rows

    outcomes = []
    for verdict, rows in record.over_seeds(REPLICATES, replicate):
        record.judge(verdict)
        outcomes += rows
    for name, own in pd.DataFrame(outcomes, columns=["name", "covered", "error"]).groupby("name", sort=False):
        cells = {
            "Quantity": f"`{name}`",
            "Truth in the 90% interval": f"{own['covered'].mean():.0%}",
            "Median over truth": f"{np.exp(own['error'].mean()):.3f}",
            "Standard error of its log": f"{own['error'].sem():.3f}",
        }
        record.row("lengths-coverage", cells)


CASES = [
    Case("lengths/posterior/baseline", baseline, [shipped(NAME)], [STOCKS / NAME / "truth.csv"]),
    *(
        posterior_case(
            f"lengths/posterior/{name}",
            shipped(NAME, name),
            {"Scenario": f"`{name}`"},
            status_rows,
            "lengths-scenarios",
            "lengths-convergence",
        )
        for name in scenarios_of(NAME)[1:]
    ),
    Case("lengths/small", small, [small_design]),
    Case("lengths/coverage", coverage, [small_design]),
    posterior_case(
        "lengths/unit3",
        unit3_by_length,
        {"Stock": "Unit 3"},
        status_rows,
        "lengths-unit3",
        "lengths-unit3-convergence",
        reads=[REFERENCE / "redfish_unit3"],
    ),
]
