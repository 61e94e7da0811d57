"""The figure of a profile of the penalised likelihood."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_aspm.inputs.stock import Stock
from bayes_aspm.report.canvas import COLOURS, GREY, VERMILION, WIDTH, mark_if_simulated

MARKERS = "osD^vP"
# Components that move less than this share of the largest mover's range are drawn as one line.
MINOR = 0.02
MOST_PATHS_LABELLED = 8


def objective_by_source(estimates: pd.DataFrame) -> pd.DataFrame:
    """By value: the total, in the column "", and each component, less the least that it reaches."""
    rows = estimates[(estimates["quantity"] == "objective") & np.isfinite(estimates["value"])]
    table = rows.pivot(index="at", columns="component", values="value").reindex(columns=rows["component"].unique())
    # A term that one value lacks, such as deviations at an sd of zero, costs nothing there.
    table = table.fillna(0.0)
    return table - table.min()


def with_minor_pooled(table: pd.DataFrame) -> pd.DataFrame:
    """The components alone, with those that hardly move summed as "others"."""
    parts = table.drop(columns="")
    is_minor = parts.max() <= MINOR * parts.max().max()
    if is_minor.sum() < 2:
        return parts
    others = parts.loc[:, is_minor].sum(axis=1)
    return parts.loc[:, ~is_minor].assign(others=others - others.min())


def profile_figure(parameter: str, estimates: pd.DataFrame, trajectories: pd.DataFrame, stock: Stock) -> Figure:
    species = stock.settings.species_names
    figure = Figure(figsize=(WIDTH, 3 * (2 + len(species))), layout="constrained")
    total, by_source, *by_species = figure.subplots(2 + len(species))
    table = objective_by_source(estimates)
    total.plot(table[""], "o-", color="black", markersize=4, label="Total")
    if len(failed := table.index.intersection(estimates["at"][~estimates["converged"]])):
        total.plot(table[""][failed], "x", color=VERMILION, markersize=10, label="Not converged")
    total.axhline(1.92, color=GREY, linestyle=":", linewidth=1, label="1.92 (95% interval)")
    for (name, line), colour, marker in zip(with_minor_pooled(table).items(), cycle(COLOURS), cycle(MARKERS)):
        by_source.plot(line, marker=marker, markersize=4, color=colour, label=name)
    for axes in (total, by_source):
        axes.set(xlabel=parameter, ylabel="Objective above its least")
    total.set_title(f"{stock.name}, scenario {stock.scenario}", parse_math=False)
    for axes, name in zip(by_species, species, strict=True):
        paths = trajectories[(trajectories["quantity"] == "B_over_K") & (trajectories["component"] == name)]
        _draw_paths(axes, parameter, paths)
        axes.set(xlabel="Year", ylabel=f"B / K {name}".strip(), ylim=(0, None))
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    mark_if_simulated(figure, stock.simulated)
    return figure


def _draw_paths(axes: Axes, parameter: str, paths: pd.DataFrame) -> None:
    count = paths["at"].nunique()
    labelled = np.linspace(0, count - 1, MOST_PATHS_LABELLED).round()
    for place, (value, path) in enumerate(paths.groupby("at")):
        label = f"{parameter} = {value:g}" if place in labelled else None
        axes.plot(path["year"], path["value"], color=colormaps["viridis"](0.95 * place / count), label=label)
