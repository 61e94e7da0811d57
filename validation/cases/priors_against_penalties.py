"""The figure and tables of docs/priors-and-penalties.md."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

import bayes_aspm
from validation.case import Case
from validation.cases.posteriors import (
    indexed,
    interval,
)
from validation.recorder import Recorder
from validation.shipped_stocks import shipped

STOCK = "redfish-units12"
SPECIES = ["mentella", "fasciatus"]
# A quantity, its components, its axis label and ticks, and its decimal places.
PANELS = [
    ("q", [f"{name}_unit{unit}" for name in SPECIES for unit in (1, 2)], "q", [0.1, 0.2, 0.5, 1, 2], 2),
    ("K", SPECIES, "K (kt)", [200, 500, 1000, 2000], 0),
    ("B_over_K", SPECIES, "B2010 / K", [0.25, 0.5, 1, 2, 4], 2),
]
SHARES = {"unit1": (0.4, 0.16), "unit2": (0.53, 0.1)}
SHIFT_SD = 0.5
BLUE, VERMILION, GREY = "#0072B2", "#D55E00", "#555555"


def estimate(record: Recorder, stock: bayes_aspm.Stock) -> dict[str, pd.DataFrame]:
    """The penalised optimum, then the posterior under the penalties and under the priors."""
    penalties = {f"species_share[{unit}]": f"Normal(mu={mean}, sigma={sd})" for unit, (mean, sd) in SHARES.items()}
    penalised = stock.with_priors(penalties, q="SoftUniform(lower=0.2, upper=2, power=16)")
    return {
        "Optimum, penalties": indexed(record.mode(stock).estimates),
        "Posterior, penalties": indexed(bayes_aspm.summary(record.fit(penalised))),
        "Posterior, priors": indexed(bayes_aspm.summary(record.fit(stock))),
    }


def prior_mean_share(unit: str, years: int) -> np.ndarray:
    random, (mean, sd) = np.random.default_rng(1), SHARES[unit]
    total = mean * (1 - mean) / sd**2 - 1
    yearly = random.beta(mean * total, (1 - mean) * total, (40_000, years))
    odds = yearly / (1 - yearly) * np.exp(random.normal(0, SHIFT_SD, (len(yearly), 1)))
    return (odds / (1 + odds)).mean(axis=1)


def draw_comparison(row: list, title: str, estimates: dict[str, pd.DataFrame]) -> None:
    for axes, (quantity, components, label, ticks, _) in zip(row, PANELS, strict=True):
        styles = zip(estimates.items(), (-0.22, 0, 0.22), "xso", ("black", VERMILION, BLUE), strict=True)
        for (name, table), offset, marker, colour in styles:
            own, places = table.loc[quantity].loc[components], np.arange(len(components)) + offset
            axes.plot(own.get("q50", own.get("value")), places, marker, color=colour, label=name)
            if "q50" in own:
                axes.hlines(places, own["q2.5"], own["q97.5"], color=colour)
        axes.set(xscale="log", xlabel=label, ylim=(len(components) - 0.5, -0.5), xlim=(ticks[0] / 1.6, ticks[-1] * 1.8))
        axes.set_xticks(ticks, map(str, ticks))
        axes.tick_params("x", which="minor", labelbottom=False)
        axes.set_yticks(range(len(components)), [name.replace("_unit", ", Unit ") for name in components])
    row[0].set_title(title, loc="left", weight="bold")


def draw_split(row: list, result: xr.DataTree) -> list[list[str]]:
    """Returns the same as a table."""
    rows, years = [], result["trajectories"].sizes["catch_year"]
    for axes, unit in zip(row, SHARES, strict=False):
        prior, bins = prior_mean_share(unit, years), np.linspace(0, 1, 41)
        posterior = result["posterior"]["mean_catch_share"].sel(mixed_fleet=unit).to_numpy().ravel()
        axes.hist(posterior, bins, density=True, color=BLUE, alpha=0.5, label="Posterior")
        axes.hist(prior, bins, density=True, histtype="step", color="black", label="Prior")
        axes.set(xlabel=f"Mean share of fasciatus, Unit {unit[-1]}", ylabel="Density", xlim=(0, 1))
        yearly = result["posterior"]["species_share"].std(["chain", "draw"])
        ratio = yearly[yearly["share_year"].str.startswith(unit)] / SHARES[unit][1]
        colour = GREY if unit == "unit1" else VERMILION
        row[2].plot(result["trajectories"]["catch_year"], ratio, color=colour, label=f"Unit {unit[-1]}")
        means = ["{:.2f} ({:.2f}-{:.2f})".format(*np.quantile(d, [0.5, 0.025, 0.975])) for d in (prior, posterior)]
        spread = f"{float(ratio.min()):.2f}-{float(ratio.max()):.2f}"
        rows.append([f"Unit {unit[-1]}", *means, f"{posterior.std() / prior.std():.2f}", spread])
    row[2].set(xlabel="Year", ylabel="Yearly share: posterior sd / prior sd", ylim=(0, 1.2))
    row[0].set_title("The species split (uncertain-split)", loc="left", weight="bold")
    for axes in (row[0], row[2]):
        axes.legend(frameon=False)
    return rows


def tabulate(record: Recorder, scenario: str, estimates: dict[str, pd.DataFrame]) -> None:
    optimum, *posteriors = estimates.values()
    rows = [
        [f"`{quantity}[{part}]`", f"{optimum.loc[(quantity, part), 'value']:.{places}f}"]
        + [interval(table, quantity, part, places) for table in posteriors]
        for quantity, components, _, _, places in PANELS
        for part in components
    ]
    overfished = [f"{table.loc[('P_overfished', 'fasciatus'), 'mean']:.3f}" for table in posteriors]
    for cells in [*rows, ["P(*fasciatus* overfished)", "", *overfished]]:
        record.row(f"penalties-{scenario}", dict(zip([f"`{scenario}`", *estimates], cells, strict=True)))


def compare(record: Recorder, baseline: bayes_aspm.Stock, high: bayes_aspm.Stock, split: bayes_aspm.Stock) -> None:
    from matplotlib.figure import Figure  # slow to import

    figure = Figure(figsize=(11, 9), layout="constrained")
    grid = figure.subplots(3, 3)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
    for row, stock, number in zip(grid, (baseline, high), ("1", "2a"), strict=False):
        estimates = estimate(record, stock)
        draw_comparison(row, f"Scenario {number} ({stock.scenario})", estimates)
        tabulate(record, stock.scenario, estimates)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    headings = ["Share of *fasciatus*", "Prior of the mean", "Posterior", "Sd ratio, mean", "Sd ratio, years"]
    for cells in draw_split(grid[2], record.fit(split)):
        record.row("penalties-split", dict(zip(headings, cells, strict=True)))
    figure.savefig(record.figures / "priors-and-penalties.png", dpi=90, metadata={"Software": None})


CASES = [
    Case(
        "units12/priors-and-penalties",
        compare,
        [shipped(STOCK, name) for name in ("baseline", "high-recruitment", "uncertain-split")],
    )
]
