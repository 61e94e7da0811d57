"""Figures of what `sensitivity`, `retro`, `model_checks` and `compare` return."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayes_aspm.analysis.comparison import ENSEMBLE
from bayes_aspm.analysis.findings import Comparison, Findings, ModelChecks, Retrospective, Sensitivity
from bayes_aspm.errors import unknown_name
from bayes_aspm.report.canvas import (
    BLUE,
    GREY,
    VERMILION,
    NothingToDraw,
    legend_above,
    line_styles,
    log_axis,
    new_figure,
    new_panels,
    plain,
)

NAMES = {
    "B_over_BMSY": "B / Bmsy",
    "F_over_FMSY": "F / Fmsy",
    "B_over_K": "B / K",
    "B_MSY": "Bmsy",
    "F_MSY": "Fmsy",
    "catch": "Catch",
}
HEADLINES = ["K", "MSY", "B_over_BMSY", "F_over_FMSY"]
MOST_BARS = 10


def tornado(study: Sensitivity, quantity: str = "B_over_BMSY", species: str = "") -> Figure:
    """The change in a quantity's median if a prior, or a source of data, had half or twice its weight."""
    sides = {"Priors": (study.priors, "prior"), "Data": (study.data, "source")}
    if quantity not in set(study.data["quantity"]):
        raise NothingToDraw(str(unknown_name("varying reference point", quantity, study.data["quantity"].unique())))
    rows = []
    for title, (table, column) in sides.items():
        own = rows_of_species(table[table["quantity"] == quantity], species)
        size = own[["if_halved", "if_doubled"]].abs().max(axis=1)
        rows.append(own.loc[size.nlargest(MOST_BARS).index].assign(label=own[column], side=title, size=size))
    table = pd.concat(rows).sort_values("size").tail(MOST_BARS)
    figure, (axes,) = new_figure(study.simulated, 1, 1, 1.2 + 0.25 * len(table), left=0.4)
    places = np.arange(len(table))
    axes.barh(
        places, 100 * table["if_halved"], color="white", edgecolor=VERMILION, hatch="///", label="Half the weight"
    )
    axes.barh(places, 100 * table["if_doubled"], color=BLUE, label="Twice the weight")
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(places, table["side"].map({"Priors": "prior on ", "Data": "data: "}) + table["label"])
    axes.set_xlabel(f"Change in the median of {axis_name(study, quantity, species, unit=False)} (%)")
    axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, borderaxespad=0)
    return figure


def alternative_priors(study: Sensitivity, species: str = "") -> Figure:
    """The median and 95% interval of the main reference points under each alternative."""
    table = rows_of_species(study.alternatives, species)
    return _intervals(study, table.assign(label=table["alternative"]), species)


def compared_points(study: Comparison, species: str = "") -> Figure:
    """The median and 95% interval of the main reference points in each run, and in their ensemble."""
    table = rows_of_species(study.points, species)
    return _intervals(study, table.assign(label=table["run"]), species)


def _intervals(study: Findings, table: pd.DataFrame, species: str) -> Figure:
    table = table.assign(label=table["label"] + np.where(table["converged"].astype(bool), "", " (not converged)"))
    labels = list(table["label"].unique())
    shown = [name for name in HEADLINES if table[table["quantity"] == name].get("unit", pd.Series()).nunique() < 2]
    if not labels:
        raise NothingToDraw("no alternative was tried")
    figure, panels = new_figure(study.simulated, 1, len(shown), 1.2 + 0.42 * len(labels), left=0.27, sharey=True)
    for axes, quantity in zip(panels, shown, strict=True):
        own = table[table["quantity"] == quantity]
        places = own["label"].map(labels.index)
        axes.hlines(places, own["q2.5"], own["q97.5"], color=BLUE)
        axes.scatter(own["q50"], places, 25, np.where(own["label"].str.startswith(ENSEMBLE), "black", BLUE), zorder=3)
        if quantity.endswith("MSY") and "over" in quantity:
            axes.axvline(1, color=GREY, linestyle="--", linewidth=1)
        axes.set(xlabel=axis_name(study, quantity, ""), xlim=(0, None))
        axes.xaxis.set_major_locator(MaxNLocator(3, prune="upper"))
    panels[0].set_yticks(
        range(len(labels)), [plain(textwrap.fill(label, 32, max_lines=3)) for label in labels], fontsize="small"
    )
    panels[0].set_ylim(len(labels) - 0.5, -0.5)
    figure.suptitle(species, fontsize="medium")
    return figure


def compared_trajectories(study: Comparison, species: str = "") -> Figure:
    """Each run's median biomass and status by year."""
    paths, points = rows_of_species(study.trajectories, species), study.points
    quantities = ["B", "B_over_K", "B_over_BMSY", "F_over_FMSY"][
        points["unit"][points["quantity"] == "B_last"].nunique() > 1 :
    ]
    runs = list(paths["run"].unique())
    figure, panels = new_panels(study.simulated, len(quantities), top=0.3 + 0.22 * -(-len(runs) // 3))
    for axes, quantity in zip(panels, quantities, strict=True):
        for run, (colour, dash) in zip(runs, line_styles(), strict=False):
            own = paths[(paths["run"] == run) & (paths["quantity"] == quantity)]
            axes.plot(own["year"], own["q50"], dash, color=colour)
        axes.set(xlabel="Year", ylabel=axis_name(study, quantity, species), ylim=(0, None))
    # Given outright, since Matplotlib hides a label that starts with an underscore.
    figure.legend(panels[0].lines, map(plain, runs), loc="upper center", ncols=3, frameon=False, borderaxespad=0)
    return figure


def retrospective(study: Retrospective, species: str = "") -> Figure:
    """The whole fit's median and 95% interval, and each peel's median up to its last year."""
    paths, rho = (
        rows_of_species(study.peels, species),
        rows_of_species(study.rho, species).set_index("quantity")["mohn_rho"],
    )
    last_years, quantities = sorted(paths["last_year"].unique(), reverse=True), list(paths["quantity"].unique())
    figure, panels = new_panels(study.simulated, len(quantities), top=0.5 + 0.22 * -(-len(last_years) // 6))
    first_shown = last_years[-1] - max(20, 2 * len(last_years))
    for axes, quantity in zip(panels, quantities, strict=True):
        for place, year in enumerate(last_years):
            own = paths[
                (paths["quantity"] == quantity)
                & (paths["last_year"] == year)
                & paths["year"].between(first_shown, year)
            ]
            colour: Any = colormaps["viridis"](0.9 * place / len(last_years)) if place else "black"
            if not place:
                axes.fill_between(own["year"], own["q2.5"], own["q97.5"], color=GREY, alpha=0.15, linewidth=0)
            label = f"to {year}" + " (not converged)" * (not own["converged"].all())
            axes.plot(
                own["year"], own["q50"], "o-", markevery=[-1], color=colour, linewidth=1.2, markersize=4, label=label
            )
        title = f"Mohn's rho: {rho[quantity]:.2f}" if quantity in rho else ""
        axes.set(title=title, xlabel="Year", ylabel=axis_name(study, quantity, species), ylim=(0, None))
    legend_above(figure, panels[0], columns=6)
    return figure


def hindcasts(study: Retrospective) -> Figure:
    """Each index value beside what the fit before it expected, and beside the naive guess: its previous value."""
    scores = study.mase[study.mase["hindcasts"] > 0]
    figure, panels = new_panels(study.simulated, len(scores), top=0.65)
    for axes, (name, score) in zip(panels, scores[["index", "mase"]].to_numpy(), strict=True):
        own = study.hindcasts[study.hindcasts["index"] == name]
        axes.vlines(own["year"], own["q2.5"], own["q97.5"], color=BLUE, alpha=0.5)
        axes.plot(own["year"], own["q50"], "s", color=BLUE, label="Hindcast, with 95% interval")
        axes.plot(own["year"], own["previous"], "x", color=VERMILION, label="Previous value")
        axes.plot(own["year"], own["observed"], "o", color="black", markersize=4, label="Observed")
        axes.set(title=f"{name}: MASE {score:.2f}", xlabel="Year", ylim=(0, None))
        axes.set(
            xlim=(own["year"].min() - 1, own["year"].max() + 1),
            ylabel=plain(study.units.get(f"index_{name}") or "Index"),
        )
    legend_above(figure, panels[0])
    return figure


def prior_predictive(study: ModelChecks) -> Figure:
    """Each index beside what the priors and catches alone predict, all relative to their own geometric means."""
    series = study.prior_predictive.groupby("index", sort=False)
    figure, panels = new_panels(study.simulated, len(series), top=0.65)
    for axes, (name, own) in zip(panels, series, strict=True):
        axes.fill_between(own["year"], own["q2.5"], own["q97.5"], color=VERMILION, alpha=0.2, linewidth=0)
        axes.plot(own["year"], own["q50"], "--", color=VERMILION, label="From the priors, with 95% interval")
        axes.plot(own["year"], own["observed"], "o", color="black", markersize=4, label="Observed")
        axes.set(title=name, xlabel="Year", ylabel="Index over its mean")
        log_axis(axes)
    legend_above(figure, panels[0])
    return figure


def rows_of_species(table: pd.DataFrame, species: str) -> pd.DataFrame:
    names = list(table["component"].unique())
    if names and species not in names:
        raise NothingToDraw(f"there is no species {species!r} here: give {' or '.join(map(repr, names))}")
    return table[table["component"] == species]


def axis_name(study: Findings, quantity: str, species: str, unit: bool = True) -> str:
    own = study.units.get(quantity) if unit else ""
    return plain(f"{NAMES.get(quantity, quantity)}{f', {species}' * bool(species)}{f' ({own})' * bool(own)}")
