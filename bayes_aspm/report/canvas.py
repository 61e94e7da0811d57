"""What every figure shares. Each is a plain Matplotlib figure, made without pyplot."""

import math
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from bayes_aspm.analysis.tables import QUANTILES, stock_of
from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.inputs.stock import Stock

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, YELLOW, ORANGE, GREY = "#0072B2", "#D55E00", "#009E73", "#F0E442", "#E69F00", "#555555"
PURPLE, SKY = "#CC79A7", "#56B4E9"
COLOURS = [BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY]
WIDTH = 9


class NothingToDraw(InputError):
    """The figure does not apply to this result, so a report leaves it out."""


def new_figure(
    simulated: bool, rows: int, columns: int, height: float, left: float = 0.1, top: float = 0.4, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """`left` is a share of the width, and `top` is in inches."""
    # Fixed margins, since an automatic layout draws the figure twice.
    figure = Figure(figsize=(WIDTH, height))
    margins = {"left": left, "right": 0.98, "bottom": 0.6 / height, "top": 1 - top / height}
    spacing = {"hspace": 0.1 if sharing.get("sharex") else 0.9 / ((height - top + 0.3) / rows - 0.9)}
    spacing["wspace"] = 0.1 if sharing.get("sharey") else 0.12 * columns + 0.04
    panels = list(figure.subplots(rows, columns, squeeze=False, gridspec_kw=margins | spacing, **sharing).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.xaxis.set_major_locator(MaxNLocator(nbins=12 // columns, integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(nbins=5, steps=[1, 2, 5, 10]))
    mark_if_simulated(figure, simulated)
    return figure, panels


def new_panels(
    simulated: bool, count: int, columns: int = 2, height: float = 2.6, **options: Any
) -> tuple[Figure, list[Axes]]:
    """Exactly `count` panels, each `height` inches tall with its labels."""
    if not count:
        raise NothingToDraw("this result has nothing that the figure shows")
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure, panels = new_figure(simulated, rows, columns, height * rows + options.get("top", 0.4), **options)
    for axes in panels[count:]:
        axes.remove()
    return figure, panels[:count]


def mark_if_simulated(figure: Figure, simulated: bool) -> None:
    if simulated:
        figure.text(0.005, 0.04 / figure.get_figheight(), "Simulated data", color=VERMILION, weight="bold")


def legend_above(figure: Figure, axes: Axes, columns: int = 4) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="upper center", ncols=columns, frameon=False, borderaxespad=0)


def draw_band(axes: Axes, x: np.ndarray, draws: Any, colour: str, label: str, style: str = "-") -> None:
    """The median and 95% interval, over all but the last axis."""
    with np.errstate(invalid="ignore"):
        low, median, high = np.quantile(np.reshape(np.asarray(draws), (-1, len(x))), list(QUANTILES.values()), axis=0)
    axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
    axes.plot(x, median, style, color=colour, label=label)


def line_styles() -> Any:
    """Endless pairs of colour and dash, so that colour is never the only difference between neighbours."""
    return zip(cycle(COLOURS), cycle(["-", "--", "-.", ":"]))


def log_axis(axes: Axes, which: str = "y") -> None:
    """With plain numbers, which are easier to read than powers and far quicker to draw. Call it after plotting."""
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_view_interval()
    if high < 4 * low:
        axis.set_major_locator(MaxNLocator(nbins=3))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 3) if high < 100 * low else (1,), numticks=5 if which == "y" else 4))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def from_zero(axes: Axes, stock: Stock, headroom: float = 1.0) -> None:
    """Or on a log scale, for a family whose quantities span orders of magnitude."""
    if stock.family.look(stock).log_scale:
        log_axis(axes)
    else:
        axes.set_ylim(0, axes.get_ylim()[1] * headroom)


def plain(text: str) -> str:
    """A user's text, which Matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def chosen_species(result: xr.DataTree, species: str) -> Stock:
    """The result's stock, once it is known to have that species."""
    names = stock_of(result).settings.species_names
    if species not in names:
        if not species:
            raise InputError(f"give a species: {' or '.join(names)}")
        raise unknown_name("species", species, filter(None, names))
    return stock_of(result)


def biomass_label(stock: Stock) -> str:
    return plain(f"{stock.settings.spawning_noun.capitalize()} ({stock.settings.spawning_unit})")


def fishing_label(stock: Stock) -> str:
    return "Fishing mortality (per year)" if stock.settings.F_is_instantaneous else "Harvest rate (share per year)"
