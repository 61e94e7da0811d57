"""Figures of what the priors became, and of whether the chains agree."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayes_aspm.analysis.draws import draws_under, estimated_priors
from bayes_aspm.analysis.tables import stock_of
from bayes_aspm.inference.convergence import LARGEST_R_HAT, LEAST_ESS, flatten, label_of
from bayes_aspm.inference.storage import COORDINATES
from bayes_aspm.report.canvas import (
    BLUE,
    COLOURS,
    GREY,
    VERMILION,
    NothingToDraw,
    legend_above,
    log_axis,
    new_panels,
    plain,
)

BINS = 30
# The prior is shown out to its 2.5% points, unless that would squeeze the posterior into under this share of a panel.
LEAST_SHARE = 0.2
MOST_TRACE_POINTS = 500


def priors_and_posteriors(result: xr.DataTree) -> Figure:
    """A panel for each estimated prior. Where many values share one, such as a curve's steps, they are pooled."""
    stock = stock_of(result)
    priors = estimated_priors(result, stock)
    figure, panels = new_panels(stock.simulated, len(priors), columns=4, height=1.55, left=0.03, top=0.75)
    figure.subplots_adjust(wspace=0.15)
    for axes, prior in zip(panels, priors.values(), strict=True):
        is_log = getattr(prior.value, "family", "") == "LogNormal"
        scale, unscale = (np.log, np.exp) if is_log else (np.array, np.array)
        draws = scale(draws_under(result, prior).ravel())
        low, high = np.quantile(draws, [0.001, 0.999])
        counts, edges = np.histogram(draws, BINS, (low, high))
        room = (edges[-1] - edges[0]) * (1 / LEAST_SHARE - 1) / 2
        ends = np.clip(scale(prior.quantile(np.array([0.025, 0.975]))), low - room, high + room)
        grid = unscale(np.linspace(min(low, ends[0]), max(high, ends[1]), 80))
        heights = counts / (len(draws) * np.diff(edges))
        axes.fill_between(
            unscale(edges), np.append(heights, 0), step="post", color=BLUE, alpha=0.5, linewidth=0, label="Posterior"
        )
        density = np.exp(prior.log_density(grid)) / prior.mass_in_range * (grid if is_log else 1)
        axes.plot(grid, density, "--", color=VERMILION, label="Prior")
        axes.set_title(f"{prior.parameter.name}\n{prior.component}".strip(), fontsize="small", y=1)
        axes.set_ylim(0, 1.1 * max(heights.max(), np.quantile(density, 0.9)))
        axes.yaxis.set_visible(False)
        axes.spines["left"].set_visible(False)
        log_axis(axes, "x") if is_log else axes.xaxis.set_major_locator(MaxNLocator(3))
        axes.tick_params(labelsize="small")
    legend_above(figure, panels[0])
    return figure


def convergence(result: xr.DataTree) -> Figure:
    """R-hat against ESS for every quantity, and the chains of the one with the smallest ESS."""
    mixing = result["mixing"].to_dataset().to_dataframe().dropna(subset="ess_bulk")
    if mixing.empty:
        raise NothingToDraw("no quantity moved, so there is no ESS")
    figure, (left, right) = new_panels(stock_of(result).simulated, 2, height=3)
    left.plot(mixing["ess_bulk"], mixing["r_hat"], ".", color=BLUE, alpha=0.5, markeredgewidth=0, rasterized=True)
    left.axhline(LARGEST_R_HAT, color=GREY, linestyle="--", linewidth=1)
    left.axvline(LEAST_ESS, color=GREY, linestyle="--", linewidth=1)
    left.set(title="Every quantity, and the limits", xlabel="Bulk ESS (draws)", ylabel="R-hat", xlim=(0, None))

    quantity, component = mixing.loc[mixing["ess_bulk"].idxmin(), ["quantity", "component"]]
    group = next(result[name] for name in ("reference_points", "posterior", COORDINATES) if quantity in result[name])
    labels, values = flatten([group.to_dataset()[[quantity]]])
    chains = values[labels.get_loc((quantity, component))]
    shown = np.arange(chains.shape[1])[:: -(-chains.shape[1] // MOST_TRACE_POINTS)]
    for number, chain in enumerate(chains):
        right.plot(shown, chain[shown], color=COLOURS[number % len(COLOURS)], linewidth=0.5, alpha=0.8)
    unit = group[quantity].attrs.get("units")
    right.set(title=f"Slowest: {label_of(quantity, component)}", xlabel="Draw", ylabel=plain(unit or "Value"))
    return figure
