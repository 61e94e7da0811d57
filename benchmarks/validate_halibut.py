"""The tables of docs/greenland-halibut.md: python benchmarks/validate_halibut.py [PART]...

The parts are paper, readings, posterior and figure: about ten minutes in all.
"""

from collections.abc import Callable
from pathlib import Path

import pandas as pd
from edited_stock import STOCKS, edited
from markdown_table import print_table
from parts import run_parts
from posterior_tables import indexed, interval, tabulate

import bayes_aspm

STOCK = STOCKS / "greenland-halibut"
CASES = ["baseline", "serial-correlation", "selectivity-sd-0.5", "selectivity-sd-2", "flat-selectivity"]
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

# Each reading is a list of (files, old text, new text) edits to the shipped stock.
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


def estimates_of(folder: Path, case: str) -> Estimates:
    mode = bayes_aspm.find_mode(bayes_aspm.load_stock(folder, case), progress=False)
    estimates = indexed(mode.estimates)
    estimates.attrs["mark"] = "" if mode.converged else " (not converged)"
    return estimates


def paper() -> None:
    estimates = [estimates_of(STOCK, case) for case in CASES]
    rows = []
    for label, (cell, printed) in TABLE_1.items():
        rows += [[label, "paper", *printed.split("|")], ["", "`mode`", *map(cell, estimates)]]
    print_table(["Quantity", "From", *(f"{number} `{case}`" for number, case in enumerate(CASES, 1))], rows)


def readings() -> None:
    terms = ["Catch age sd", "-lnL catch ages", "-lnL survey ages"]

    def row(label: str) -> list[str]:
        with edited(STOCK.name, READINGS[label]) as folder:
            estimates = [estimates_of(folder, case) for case in CASES]
        cells = [f"{value('K', 0)(case)}, {value('B_over_K', 2)(case)}{case.attrs['mark']}" for case in estimates]
        return [label, *cells, *(TABLE_1[term][0](estimates[0]) for term in terms)]

    print_table(
        ["Reading", *(f"Case {n}" for n in range(1, 6)), *(f"{term}, case 1" for term in terms)], map(row, READINGS)
    )


def status_rows(summary: pd.DataFrame) -> list[list[str]]:
    places = {"K": 0, "MSY": 0, "B_over_K": 2, "B_over_BMSY": 1, "F_over_FMSY": 2}
    probabilities = [f"{summary.loc[(name, ''), 'mean']:.3f}" for name in ("P_overfished", "P_overfishing")]
    return [[*(interval(summary, name, "", n) for name, n in places.items()), *probabilities]]


def posterior() -> None:
    fits = [
        (f"`{name}`", bayes_aspm.load_stock(STOCK, name), 10 if name == "baseline" else 3)
        for name in bayes_aspm.load_stock(STOCK).scenarios
    ]
    tabulate(fits, ["K", "MSY", "B2008/K", "B2008/Bmsy", "F2007/Fmsy", "P(overfished)", "P(overfishing)"], status_rows)


def figure() -> None:
    """The README's."""
    result = bayes_aspm.fit(bayes_aspm.load_stock("greenland-halibut"), seed=1, progress=False)
    bayes_aspm.figures.biomass(result).savefig(Path(__file__).parents[1] / "docs" / "figures" / "halibut.png", dpi=90)


PARTS = {"paper": paper, "readings": readings, "posterior": posterior, "figure": figure}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
