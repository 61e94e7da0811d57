"""Figures of what `project` and `mse` return."""

import textwrap
from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayes_aspm.analysis.findings import Evaluation, Findings, Projection
from bayes_aspm.report.canvas import BLUE, COLOURS, GREY, VERMILION, new_figure, plain
from bayes_aspm.report.future_tables import level_label, setting_of
from bayes_aspm.report.study_figures import axis_name, rows_of_species

QUANTITIES = ["B_over_BMSY", "F_over_FMSY", "catch"]
MARKERS = "osD^vP<X>*"
# A collapsed stock's F would flatten every other panel.
LARGEST_F_RATIO = 5
# A long tail would flatten the medians, so an axis ends at this many times the largest.
MOST_MEDIANS = 4


def fan_chart(study: Projection, species: str = "") -> Figure:
    """A row for each level: the median, and the 50% and 90% intervals, of status and catch."""
    table = rows_of_species(study.trajectories, species)
    future = table[table["kind"] != "history"].groupby(["kind", "level"], sort=False)
    rows = {level_label(study, *level): own for level, own in future}
    return _fans(study, rows, table[table["kind"] == "history"], species, None)


def procedure_trajectories(study: Evaluation, species: str = "") -> Figure:
    """A row for each procedure: the median, and the 50% and 90% intervals, of status and catch."""
    rows = dict(list(rows_of_species(study.trajectories, species).groupby("procedure", sort=False)))
    return _fans(study, rows, rows.pop("history"), species, float(setting_of(study, "limit")))


def _fans(
    study: Findings, rows: Mapping[str, pd.DataFrame], past: pd.DataFrame, species: str, limit: float | None
) -> Figure:
    figure, panels = new_figure(study.simulated, len(rows), 3, 1.1 + 1.25 * len(rows), left=0.12, top=0.5, sharex=True)
    figure.subplots_adjust(wspace=0.25, hspace=0.15)
    for column, quantity in enumerate(QUANTITIES):
        before, *futures = (own[own["quantity"] == quantity] for own in (past, *rows.values()))
        top = _axis_end(pd.concat([before, *futures]), 1.2 if "over" in quantity else 1e-9)
        top = min(top, LARGEST_F_RATIO) if quantity == "F_over_FMSY" else top
        for axes, own in zip(panels[column::3], futures, strict=True):
            # The first future biomass is already known, so the past runs up to it.
            _draw_fan(axes, pd.concat([before, own.head(int(quantity == "B_over_BMSY"))]), GREY, top)
            _draw_fan(axes, own, BLUE, top)
            if "over" in quantity:
                axes.axhline(1, color="black", linewidth=0.8, linestyle="--")
            if limit and not column:
                axes.axhline(limit, color=VERMILION, linewidth=1, linestyle=":")
            axes.set_ylim(0, top)
            axes.yaxis.set_major_locator(MaxNLocator(3))
            axes.tick_params(labelsize="small")
        panels[column].set_title(axis_name(study, quantity, species), fontsize="medium")
        panels[column - 3].set_xlabel("Year")
    for axes, label in zip(panels[::3], rows, strict=True):
        axes.set_ylabel(plain(textwrap.fill(label, 18, max_lines=4)), fontsize="small")
    return figure


def _axis_end(table: pd.DataFrame, least: float) -> float:
    values = table[["q50", "q95"]].to_numpy(float)
    median, high = values.max(axis=0, where=np.isfinite(values), initial=0)
    return 1.05 * max(min(high, MOST_MEDIANS * median or np.inf), least)


def _draw_fan(axes: Axes, table: pd.DataFrame, colour: str, top: float) -> None:
    values = table[["q5", "q25", "q50", "q75", "q95"]].astype(float).fillna(np.inf).clip(upper=2 * top)
    for low, high in (("q5", "q95"), ("q25", "q75")):
        axes.fill_between(table["year"], values[low], values[high], color=colour, alpha=0.2, linewidth=0)
    axes.plot(table["year"], values["q50"], color=colour, linewidth=1.3, marker="." if len(table) == 1 else "")


def trade_offs(study: Evaluation, species: str = "") -> Figure:
    """Each procedure's mean catch against its risk, final status and variability, with 90% intervals."""
    table = rows_of_species(study.performance, species).set_index(["procedure", "metric"])
    names = list(table.index.unique("procedure"))
    top = 0.3 + 0.22 * -(-len(names) // 2)
    figure, panels = new_figure(study.simulated, 1, 3, 3.2 + top, left=0.08, top=top)
    labels = {
        "P_below_limit": f"P(B below {float(setting_of(study, 'limit')):g} Bmsy)",
        "final_B_over_BMSY": "Final B / Bmsy",
        "catch_variability": "Yearly change in catch (share)",
    }
    for axes, (metric, label) in zip(panels, labels.items(), strict=True):
        for name, colour, marker in zip(names, cycle(COLOURS), cycle(MARKERS)):
            x, y = (table.loc[(name, own)] for own in ("mean_catch", metric))
            axes.hlines(y["q50"], x["q5"], x["q95"], color=colour, alpha=0.5, linewidth=1)
            axes.vlines(x["q50"], y["q5"], y["q95"], color=colour, alpha=0.5, linewidth=1)
            axes.plot(x["q50"], y["q50"], marker, color=colour, clip_on=False, zorder=3)
        axes.set(xlabel=f"Mean {axis_name(study, 'catch', species).replace('Catch', 'catch')}", ylabel=label)
        x, y = (table.xs(own, level="metric") for own in ("mean_catch", metric))
        axes.set(xlim=(0, _axis_end(x, 1e-9)), ylim=(0, _axis_end(y, 0.05)))
        axes.xaxis.set_major_locator(MaxNLocator(4))
    shown = [plain(textwrap.shorten(name, 60)) for name in names]
    figure.legend(panels[0].lines, shown, loc="upper center", ncols=2, frameon=False, borderaxespad=0, fontsize="small")
    return figure
