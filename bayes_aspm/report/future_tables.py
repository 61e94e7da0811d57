"""A projection's and an evaluation's tables as text."""

import math

import pandas as pd

from bayes_aspm.analysis.findings import Evaluation, Projection
from bayes_aspm.report.numbers import percent, significant
from bayes_aspm.report.text_table import TextTable

DECISIONS = {
    "P_green": "Probability (%) of B at or above Bmsy and F at or below Fmsy",
    "P_B_above_BMSY": "Probability (%) of B at or above Bmsy",
    "P_F_below_FMSY": "Probability (%) of F at or below Fmsy",
    "P_catch_short": "Probability (%) that the stock cannot give what is asked",
}
MOST_YEARS = 10


def setting_of(study: Projection | Evaluation, name: str) -> str:
    return str(study.settings["value"][study.settings["setting"] == name].iloc[0])


def level_label(study: Projection, kind: str, level: float) -> str:
    return {"catch": f"{level:,.10g} {study.units['catch']}", "F": f"F = {level:g}"}.get(kind, f"{level:g} Fmsy")


def decision_tables(study: Projection) -> list[TextTable]:
    """A long projection shows evenly spaced years, back from the last."""
    years, tables = study.decisions["year"].unique(), []
    years = years[:: -math.ceil(len(years) / MOST_YEARS)][::-1]
    for species, own in study.decisions[study.decisions["year"].isin(years)].groupby("component", sort=False):
        for column, title in DECISIONS.items():
            if column != "P_catch_short" or own[column].any():
                rows = [
                    [level_label(study, *level), *(percent(share, "") for share in shares)]
                    for level, shares in own.groupby(["kind", "level"], sort=False)[column]
                ]
                headings = ["Level", *(f">{year}" for year in years)]
                tables.append(TextTable(title + f": {species}" * bool(species), headings, rows))
    return tables


def performance_tables(study: Evaluation) -> list[TextTable]:
    below = f"P(B < {float(setting_of(study, 'limit')):g} Bmsy)"
    headings = {
        "P_below_limit": below,
        "P_green": "P(green)",
        "P_catch_short": "P(short)",
        "mean_catch": f"Mean catch ({study.units['catch']})",
        "catch_variability": "Catch variability",
        "final_B_over_BMSY": "Final B / Bmsy",
        "lowest_B_over_BMSY": "Lowest B / Bmsy",
    }
    tables = []
    for species, own in study.performance.groupby("component", sort=False):
        shown = [metric for metric in headings if metric in set(own["metric"])]
        rows = [
            [name, *(_cell(metric, row.set_index("metric").loc[metric]) for metric in shown)]
            for name, row in own.groupby("procedure", sort=False)
        ]
        title = f"Performance{f', {species}' if species else ', both species' * (len(shown) < len(headings))}"
        tables.append(TextTable(title, ["Procedure", *(f">{headings[metric]}" for metric in shown)], rows))
    if len(study.trials):
        every = pd.concat([study.performance.assign(trial="base"), study.trials])
        for species, own in every[every["metric"] == "P_below_limit"].groupby("component", sort=False):
            rows = [[name, *map(percent, risks)] for name, risks in own.groupby("procedure", sort=False)["mean"]]
            title = f"{below} in each trial" + f", {species}" * bool(species)
            tables.append(TextTable(title, ["Procedure", *(f">{trial}" for trial in own["trial"].unique())], rows))
    return tables


def settings_table(study: Projection | Evaluation, starting: str = "") -> TextTable:
    rows = [[name, str(value)] for name, value in study.settings.to_numpy() if name.startswith(starting)]
    return TextTable("", ["Setting", "Value"], rows)


def _cell(metric: str, row: pd.Series) -> str:
    if metric.startswith("P_"):
        return percent(row["mean"])
    if metric == "catch_variability":
        return f"{row['q50']:.0%}"
    return "{} ({}-{})".format(
        *(significant(row[name]) if metric == "mean_catch" else f"{row[name]:.2f}" for name in ("q50", "q5", "q95"))
    )
