"""The cases of docs/greenland-halibut.md."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import bayes_aspm
from validation.case import PACKAGE, Case, slug
from validation.cases.posteriors import (
    PROBABILITIES,
    indexed,
    interval,
    posterior_case,
    unless,
)
from validation.peers.stan import FILES, NEEDS, build, compared_draws, sample
from validation.recorder import Recorder
from validation.shipped_stocks import scenarios_of, shipped

STOCK = "greenland-halibut"
PAPERS_CASES = ["baseline", "serial-correlation", "selectivity-sd-0.5", "selectivity-sd-2", "flat-selectivity"]
STAN_SERIES = ["canada_fall_1", "canada_fall_2", "eu", "canada_spring", "commercial"]
# Of several hundred differences that are only Monte Carlo error, the largest is seldom above this many errors.
MOST_ERRORS = 4
SURVEYS = ["canada_fall_1", "canada_fall_2", "eu", "canada_spring"]
Estimates = pd.DataFrame


def value(quantity: str, places: int, component: str = "", cv: bool = False) -> Callable[[Estimates], str]:
    def cell(estimates: Estimates) -> str:
        row = estimates.loc[(quantity, component)]
        return f"{row['value']:.{places}f}" + (f" ({row['cv']:.2f})" if cv else "")

    return cell


def by_survey(quantity: str) -> Callable[[Estimates], str]:
    return lambda estimates: " ".join(value(quantity, 2, survey)(estimates) for survey in SURVEYS)


def objective(*components: str) -> Callable[[Estimates], str]:
    def cell(estimates: Estimates) -> str:
        present = estimates.loc["objective", "value"].filter(components)
        return f"{present.sum():.1f}" if len(present) else "-"

    return cell


# Table 1 of Butterworth and Rademeyer (2009), case by case, as printed.
TABLE_1 = {
    "K (CV)": (value("K", 0, cv=True), "603 (0.15)|574 (0.15)|352 (0.05)|523 (0.15)|292 (0.04)"),
    "B2008 (CV)": (value("B_last", 0, cv=True), "364 (0.34)|320 (0.36)|33 (0.35)|291 (0.38)|20 (0.33)"),
    "B2008/K (CV)": (value("B_over_K", 2, cv=True), "0.60 (0.20)|0.56 (0.22)|0.09 (0.32)|0.56 (0.24)|0.07 (0.31)"),
    "Bmsy/K": (value("B_MSY_over_K", 2), "0.17|0.17|0.18|0.17|0.20"),
    "Bmsy (CV)": (value("B_MSY", 0, cv=True), "105 (0.23)|100 (0.23)|62 (0.15)|88 (0.27)|57 (0.10)"),
    "MSY (CV)": (value("MSY", 0, cv=True), "45 (0.15)|43 (0.14)|28 (0.04)|38 (0.14)|25 (0.04)"),
    "rho": (value("rho", 2), "0|0.64|0|0|0"),
    "EU q": (value("q", 3, "eu"), "0.061|0.065|0.141|0.072|0.156"),
    "Index sds": (
        by_survey("sigma_index"),
        "0.29 0.28 0.48 0.53|0.28 0.24 0.33 0.44|0.29 0.22 0.66 0.54|0.29 0.22 0.49 0.53|0.30 0.25 0.60 0.51",
    ),
    "Survey age sds": (
        by_survey("sigma_composition"),
        "0.11 0.07 0.11 0.12|0.11 0.07 0.11 0.12|0.11 0.07 0.11 0.12|0.11 0.08 0.11 0.12|0.11 0.07 0.11 0.12",
    ),
    "Catch age sd": (value("sigma_composition", 2, "commercial"), "0.14|0.14|0.08|0.07|0.16"),
    "-lnL indices": (objective(*(f"index_{name}" for name in SURVEYS)), "-27.9|-40.3|-24.2|-30.6|-25.1"),
    "-lnL catch ages": (objective("composition_commercial"), "-56.3|-57.2|-200.1|-234.8|-30.6"),
    "-lnL survey ages": (objective(*(f"composition_{name}" for name in SURVEYS)), "-4.2|-4.0|-5.5|-2.3|-13.5"),
    "Selectivity penalty": (objective("selectivity_deviations"), "-|-|28.7|31.8|-"),
    "Recruitment penalty": (objective("recruitment_deviations"), "35.6|35.0|33.1|9.9|33.2"),
    "Total": (objective(""), "-52.8|-66.4|-168.1|-226.0|-36.0"),
}

# Edits to the shipped stock.
READINGS = {
    "As shipped": [],
    "EU index from 1995": [("stock.toml", 'column = "eu_t"', 'column = "eu_t"\nyears = [1995, 2007]')],
    "1995 fall index in the second series": [("stock.toml", "[1996, 2007]", "[1995, 2007]")],
    "1995 fall index in the first series": [("stock.toml", "[1978, 1994]", "[1978, 1995]")],
    "Weights outside 1975-2007 from the nearest year": [
        ("stock.toml", 'kg.csv", other_years = "mean', 'kg.csv", other_years = "nearest')
    ],
    "Survey times 0.9, 0.6 and 0.4": [
        ("stock.toml", f"timing = {old}\n", f"timing = {new}\n") for old, new in [(0.75, 0.9), (0.5, 0.6), (0.25, 0.4)]
    ],
    "Age 0 in the surveys' minus group": [
        ("survey_at_age_*", "year,", "year,0,"),
        *(("survey_at_age_*", f"\n{year},", f"\n{year},0,") for year in range(1978, 2008)),
    ],
    "Survey ages unpooled, as printed": [
        ("stock.toml", f'{name}.csv", ages = [1, 11]', f'{name}.csv", ages = [1, {oldest}]')
        for name, oldest in [("fall_1", 14), ("fall_2", 13), ("eu", 12)]
    ],
    "Stationary first residual": [("stock.toml", '"innovation"', '"stationary"')],
    "Selectivity blocks from 1960": [("stock.toml", "block_years = 2", "block_years = 2, years = [1960, 2007]")],
    "Selectivity deviations to age 14": [("stock.toml", "block_years = 2", "block_years = 2, ages = [5, 14]")],
    "Catch ages pooled at 11+": [("stock.toml", 'thousands.csv", ages = [5, 12]', 'thousands.csv", ages = [5, 11]')],
    "Catch ages pooled at 11+, selectivity free to 11": [("stock.toml", "[5, 12]", "[5, 11]")],
}


def status_rows(summary: pd.DataFrame, _: bayes_aspm.Stock) -> list[dict[str, str]]:
    shown = {
        "K": ("K", 0), "MSY": ("MSY", 0), "B2008/K": ("B_over_K", 2), "B2008/Bmsy": ("B_over_BMSY", 1),
        "F2007/Fmsy": ("F_over_FMSY", 2),
    }  # fmt: skip
    return [
        {heading: interval(summary, name, "", places) for heading, (name, places) in shown.items()}
        | {heading: f"{summary.loc[(name, ''), 'mean']:.3f}" for heading, name in PROBABILITIES.items()}
    ]


def paper(record: Recorder, stock: bayes_aspm.Stock) -> None:
    mode, position = record.mode(stock), PAPERS_CASES.index(stock.scenario)
    estimates, heading = indexed(mode.estimates), f"{position + 1} `{stock.scenario}`{unless(mode.converged)}"
    for label, (cell, printed) in TABLE_1.items():
        record.row("halibut-paper", {"Quantity": label, "From": "paper", heading: printed.split("|")[position]})
        record.row("halibut-paper", {"Quantity": label, "From": "`mode`", heading: cell(estimates)})
    theirs = float(TABLE_1["Bmsy/K"][1].split("|")[position])
    record.target(
        "Bmsy/K within 0.02 of the paper's", abs(estimates.loc[("B_MSY_over_K", ""), "value"] - theirs) < 0.02
    )


def reading(label: str, record: Recorder, *stocks: bayes_aspm.Stock) -> None:
    modes, cells = [record.mode(stock) for stock in stocks], {"Reading": label}
    for number, mode in enumerate(modes, 1):
        own = indexed(mode.estimates)
        cells[f"Case {number}"] = f"{value('K', 0)(own)}, {value('B_over_K', 2)(own)}{unless(mode.converged)}"
    for term in ("Catch age sd", "-lnL catch ages", "-lnL survey ages"):
        cells[f"{term}, case 1"] = TABLE_1[term][0](indexed(modes[0].estimates))
    record.row("halibut-readings", cells)


def _draws_as_in_stan(result: xr.DataTree) -> np.ndarray:
    posterior = result["posterior"]
    steps = sorted(posterior["step"].to_numpy(), key=lambda label: STAN_SERIES.index(label.split()[0]))
    draws = [
        posterior["K"],
        result["trajectories"]["B"],
        np.log(posterior["q"]),
        posterior["recruitment_deviation"] / 0.25,
        posterior["selectivity_step"].sel(step=steps),
        posterior["sigma_index"],
        posterior["sigma_composition"].sel(composition=STAN_SERIES),
    ]
    return np.dstack(draws)[:, :1000]


def standardised_differences(ours: np.ndarray, stans: np.ndarray) -> np.ndarray:
    """Differences in each quantity's mean, 5% and 95% point, over their Monte Carlo standard errors."""
    from arviz_stats.base import array_stats  # slow to import

    differences = []
    for prob in (None, 0.05, 0.95):
        method = {"method": "mean"} if prob is None else {"method": "quantile", "prob": prob}
        estimates = [d.mean(axis=(0, 1)) if prob is None else np.quantile(d, prob, axis=(0, 1)) for d in (ours, stans)]
        errors = [array_stats.mcse(d, chain_axis=0, draw_axis=1, **method) for d in (ours, stans)]
        differences.append((estimates[0] - estimates[1]) / np.hypot(*errors))
    return np.concatenate(differences)


def beside_stan(record: Recorder, stock: bayes_aspm.Stock) -> None:
    seeds = record.seeds(5)
    ours = np.concatenate([_draws_as_in_stan(record.fit(stock, seed)) for seed in seeds])
    with tempfile.TemporaryDirectory() as scratch:
        build(Path(scratch))
        stans = np.concatenate([compared_draws(sample(Path(scratch), "diagonal", seed)[0]) for seed in seeds])
    differences = standardised_differences(ours, stans)
    largest, typical = np.abs(differences).max(), np.sqrt(np.mean(differences**2))
    rows = {
        f"5%, 50% and 95% points of K, {where}": "{:.0f}, {:.0f}, {:.0f}".format(
            *np.quantile(own[..., 0], [0.05, 0.5, 0.95])
        )
        for where, own in (("here", ours), ("in Stan", stans))
    }
    rows[f"Largest of {len(differences)} differences, in Monte Carlo errors"] = (
        f"{largest:.1f} (root mean square {typical:.2f})"
    )
    for measure, cell in rows.items():
        record.row("halibut-stan", {"Measure": measure, "Result": cell})
    record.target(f"every difference under {MOST_ERRORS} Monte Carlo errors", largest < MOST_ERRORS)


def figure(record: Recorder, stock: bayes_aspm.Stock) -> None:
    """The README's."""
    bayes_aspm.figures.biomass(record.fit(stock)).savefig(record.figures / "halibut.png", dpi=90)


CASES = [
    *(
        posterior_case(
            f"halibut/posterior/{name}",
            shipped(STOCK, name),
            {"Scenario": f"`{name}`"},
            status_rows,
            "halibut-posteriors",
            "halibut-convergence",
            seeds=10 if name == "baseline" else 3,
        )
        for name in scenarios_of(STOCK)
    ),
    *(Case(f"halibut/paper/{name}", paper, [shipped(STOCK, name)]) for name in PAPERS_CASES),
    *(
        Case(
            f"halibut/reading/{slug(label)}",
            partial(reading, label),
            [shipped(STOCK, name, edits) for name in PAPERS_CASES],
        )
        for label, edits in READINGS.items()
    ),
    Case("halibut/stan", beside_stan, [shipped(STOCK)], FILES, NEEDS),
    Case("halibut/figure", figure, [shipped(STOCK)], [PACKAGE / "report"]),
]
