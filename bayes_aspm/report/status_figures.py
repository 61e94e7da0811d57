"""Figures of a stock's history and status."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayes_aspm.analysis.draws import of_species
from bayes_aspm.analysis.tables import stock_of, trajectory_draws
from bayes_aspm.report.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    VERMILION,
    YELLOW,
    biomass_label,
    chosen_species,
    draw_band,
    fishing_label,
    from_zero,
    line_styles,
    new_figure,
    new_panels,
    plain,
)
from bayes_aspm.report.numbers import probability

MOST_KOBE_POINTS = 1000


def biomass(result: xr.DataTree, species: str = "") -> Figure:
    """Biomass beside Bmsy, and fishing beside Fmsy."""
    stock = chosen_species(result, species)
    figure, (upper, lower) = new_figure(stock.simulated, rows=2, columns=1, height=6, sharex=True)
    draws, points = _draws_of(result, species)
    for axes, name, label in ((upper, "B", biomass_label(stock)), (lower, "F", fishing_label(stock))):
        years, reference = draws[name]["year"].to_numpy(), points[f"{name}_MSY"].expand_dims(year=2, axis=-1)
        draw_band(axes, years, draws[name], BLUE, "Median and 95% interval")
        draw_band(axes, years[[0, -1]], reference, VERMILION, f"{name}msy", "--")
        axes.set_ylabel(label)
        from_zero(axes, stock, headroom=1.1)
        axes.legend(loc="upper left", ncols=2, frameon=False)
    lower.set_xlabel("Year")
    return figure


def history(result: xr.DataTree, species: str = "") -> Figure:
    """Catch by fleet and B / K, with whichever of recruitment, process error and the like the model has."""
    stock = chosen_species(result, species)
    draws, _ = _draws_of(result, species)
    if "recruitment_deviation" in result["posterior"]:
        draws["deviation"] = of_species(result["posterior"]["recruitment_deviation"], species)
    labels = {
        "B_over_K": "B / K",
        "K": plain(f"K ({stock.settings.spawning_unit})"),
        "total_biomass": plain(f"Total biomass ({stock.settings.mass_unit})"),
        "harvest_rate": "Catch / total biomass",
        "recruitment": plain(stock.settings.numbers_label("Recruits")) if "recruitment" in draws else "",
        "deviation": "Log recruitment deviation",
        "process_error": "Process error in log biomass",
    }
    names = [name for name in labels if name in draws]
    figure, (first, *panels) = new_panels(stock.simulated, len(names) + 1)
    catch = draws["catch"].median(["chain", "draw"])
    for fleet, (colour, dash) in zip(catch["fleet"].to_numpy(), line_styles(), strict=False):
        first.plot(catch["year"], catch.sel(fleet=fleet), dash, color=colour, label=fleet)
    first.set(xlabel="Year", ylabel=plain(f"Catch ({stock.settings.mass_unit})"), ylim=(0, None))
    if len(catch) > 1:
        first.legend(frameon=False, fontsize="x-small", loc="best")
    for axes, name in zip(panels, names, strict=True):
        draw_band(axes, draws[name][draws[name].dims[-1]].to_numpy(), draws[name], BLUE, "")
        axes.set(xlabel="Year", ylabel=labels[name])
        if name in ("deviation", "process_error"):
            axes.axhline(0, color=GREY, linewidth=0.8)
        else:
            from_zero(axes, stock)
    return figure


def kobe(result: xr.DataTree, species: str = "") -> Figure:
    """The median path of status, and the draws of current status with the probability of each quadrant."""
    stock = chosen_species(result, species)
    figure, (axes,) = new_figure(stock.simulated, rows=1, columns=1, height=6)
    draws, points = _draws_of(result, species)
    # As for current status, a year's harvest is paired with the biomass that it leaves.
    path_x = np.median(draws["B_over_BMSY"], axis=(0, 1))[1:]
    path_y = np.median(draws["F_over_FMSY"], axis=(0, 1))
    x, y = points["B_over_BMSY"].to_numpy().ravel(), points["F_over_FMSY"].to_numpy().ravel()
    right, top = (_limit(path, cloud) for path, cloud in ((path_x, x), (path_y, y)))
    # As in `status_probabilities`, a draw with no Fmsy is overfished and overfishing.
    is_unviable = points["F_MSY"].to_numpy().ravel() == 0
    x, y = np.where(is_unviable, 0, x), np.where(is_unviable, np.inf, y)

    # Paths start in the bottom right corner, so that quadrant's label goes above it.
    for is_high, is_hard, colour, corner in (
        (True, False, GREEN, (0.99, 1 / top - 0.01, "right", "top")),
        (False, False, YELLOW, (0.01, 0.01, "left", "bottom")),
        (True, True, ORANGE, (0.99, 0.99, "right", "top")),
        (False, True, VERMILION, (0.01, 0.99, "left", "top")),
    ):
        axes.fill_between(
            [1, right] if is_high else [0, 1], *((1, top) if is_hard else (0, 1)), color=colour, alpha=0.25, linewidth=0
        )
        share = probability(float((((x >= 1) == is_high) & ((y > 1) == is_hard)).mean()), len(x))
        label = axes.text(*corner[:2], share, ha=corner[2], va=corner[3], transform=axes.transAxes, weight="bold")
        label.set_bbox({"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1})
    shown = slice(None, None, math.ceil(len(x) / MOST_KOBE_POINTS))
    years = stock.data.years
    axes.plot(
        x[shown], y[shown], ".", color=BLUE, alpha=0.3, markersize=4, markeredgewidth=0, label="Draws of current status"
    )
    axes.plot(path_x, path_y, ".-", color=GREY, linewidth=1, markersize=4, label="Median path")
    axes.plot(path_x[0], path_y[0], "s", color="white", markeredgecolor="black", clip_on=False, label=str(years[0]))
    axes.plot(path_x[-1], path_y[-1], "o", color="black", markeredgecolor="white", markersize=9, label=str(years[-1]))
    axes.axhline(1, color="black", linewidth=0.8)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set(xlim=(0, right), ylim=(0, top), xlabel="B / Bmsy at the end of the year", ylabel="F / Fmsy")
    axes.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10]))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
    return figure


def species_split(result: xr.DataTree) -> Figure:
    """For each mixed fleet, the share of its catch by year, and the catch of each species."""
    stock = stock_of(result)
    fleets, draws, years = stock.settings.mixed_fleets, trajectory_draws(result), stock.data.years
    figure, panels = new_panels(stock.simulated, 2 * len(fleets))
    names = [name or "this stock" for name in stock.settings.species_names]
    for fleet, left, right in zip(fleets, panels[::2], panels[1::2], strict=True):
        draw_band(left, years, draws["catch_share"].sel(mixed_fleet=fleet), BLUE, "")
        left.set(title=fleet, xlabel="Year", ylabel=f"Share of {names[-1]}", ylim=(0, 1))
        for name, colour, style in zip(reversed(names), (BLUE, VERMILION), ("-", "--"), strict=False):
            draw_band(right, years, of_species(draws["catch"], name).sel(fleet=fleet), colour, name, style)
        right.set(title=fleet, xlabel="Year", ylabel=plain(f"Catch ({stock.settings.mass_unit})"), ylim=(0, None))
    panels[1].legend(frameon=False)
    return figure


def _draws_of(result: xr.DataTree, species: str) -> tuple[dict[str, Any], xr.Dataset]:
    """One species' trajectories and reference points."""
    draws = {name: of_species(values, species) for name, values in trajectory_draws(result).items()}
    return draws, of_species(result["reference_points"].to_dataset(), species)


def _limit(path: np.ndarray, cloud: np.ndarray) -> float:
    finite = cloud[np.isfinite(cloud)]
    return 1.1 * max(1.5, *path[np.isfinite(path)], np.quantile(finite, 0.99) if len(finite) else 0)
