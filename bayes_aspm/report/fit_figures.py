"""Figures of the data beside what the model expects. Those that start with `draw_` take sources already listed."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_aspm.analysis.fit_checks import LEAST_P, runs_p
from bayes_aspm.analysis.residuals import Source, list_sources
from bayes_aspm.analysis.tables import stock_of
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.report.canvas import (
    BLUE,
    GREY,
    VERMILION,
    draw_band,
    from_zero,
    legend_above,
    new_panels,
    plain,
)

# In square points, of a residual of one.
BUBBLE_AREA = 14
LARGEST_BUBBLE = 8


def index_fits(result: xr.DataTree) -> Figure:
    """Each index with its expected value and posterior predictive interval, beside its residuals."""
    return draw_index_fits(result, list_sources(result, stock_of(result)))


def draw_index_fits(result: xr.DataTree, sources: list[Source]) -> Figure:
    stock, by_name = stock_of(result), {source.name: source for source in sources}
    figure, panels = new_panels(stock.simulated, 2 * len(stock.data.indices), height=2.4, top=0.65)
    for name, left, right in zip(stock.data.indices, panels[::2], panels[1::2], strict=True):
        source = by_name.get(f"index_{name}")
        _draw_fit(left, result, stock, "index", name, stock.settings.indices[name].unit or "Index", source)
        if source is None:
            right.remove()
            continue
        p_value = runs_p(source.yearly)
        right.vlines(source.years, 0, source.yearly, color=VERMILION if p_value < LEAST_P else BLUE, linewidth=2.5)
        right.axhline(0, color=GREY, linewidth=0.8)
        label = stock.family.look(stock).residual_label
        right.set(title=f"Runs test: p = {p_value:.2g}", xlabel="Year", ylabel=label)
    legend_above(figure, max(panels[::2], key=lambda axes: len(axes.lines)))
    return figure


def catch_fits(result: xr.DataTree) -> Figure:
    """Each catch that has an error, as reported and as the model took it."""
    stock = stock_of(result)
    units = {name: unit for name, unit in stock.settings.catch_units.items() if f"catch_{name}" in result["fitted"]}
    figure, panels = new_panels(stock.simulated, len(units), top=0.65)
    for axes, (name, unit) in zip(panels, units.items(), strict=True):
        _draw_fit(axes, result, stock, "catch", name, unit, None)
    legend_above(figure, panels[0])
    return figure


def _draw_fit(
    axes: Axes, result: xr.DataTree, stock: Stock, kind: str, name: str, unit: str, source: Source | None
) -> None:
    observed = stock.family.observed_data(stock)[f"{kind}_{name}"]
    years = observed[f"{kind}_{name}_year"].to_numpy()
    draw_band(axes, years, result["fitted"][f"{kind}_{name}"], BLUE, "Expected, with 95% interval")
    axes.plot(years, observed, "o", color="black", markersize=4, label="Observed")
    if source is not None and source.log_sd is not None and not source.inapplicable:
        low, high = np.quantile(source.expected * np.exp(source.log_sd * source.replicates), [0.025, 0.975], axis=0)
        axes.plot(years, low, ":", color=BLUE, linewidth=1, label="95% of new observations")
        axes.plot(years, high, ":", color=BLUE, linewidth=1)
    axes.set(title=name, xlabel="Year", ylabel=plain(unit))
    from_zero(axes, stock)


def composition_fits(result: xr.DataTree) -> Figure:
    """Each table by age or length: its mean over years, observed and expected, beside a bubble for each residual."""
    return draw_composition_fits(result, list_sources(result, stock_of(result)))


def draw_composition_fits(result: xr.DataTree, sources: list[Source]) -> Figure:
    stock, tables = stock_of(result), [source for source in sources if source.classes is not None]
    figure, panels = new_panels(stock.simulated, 2 * len(tables), height=3, top=0.65)
    for source, left, right in zip(tables, panels[::2], panels[1::2], strict=True):
        classes, residuals = np.asarray(source.classes), np.median(source.residuals, axis=0)
        noun = source.class_noun.capitalize()
        if source.numbers_label:
            seen = np.isfinite(source.observed).any(axis=0)
            logs = np.log(source.observed[:, seen])
            expected = np.exp(np.nanmean(np.log(source.expected[..., seen]) + 0 * logs, axis=1))
            shown, observed, label = classes[seen], np.exp(np.nanmean(logs, axis=0)), plain(source.numbers_label)
        else:
            # A class that is blank in every year is a gap, and not a zero.
            gaps = np.where(source.expected.any(axis=(0, 1)), 0, np.nan)
            observed, expected = source.observed.mean(axis=0) + gaps, source.expected.mean(axis=1) + gaps
            shown, label = classes, "Mean proportion"
        draw_band(left, shown, expected, BLUE, "Expected, with 95% interval")
        left.plot(shown, observed, "o", color="black", markersize=3, label="Observed")
        left.set(title=source.name.removeprefix("composition_").removeprefix("index_"), xlabel=noun, ylabel=label)
        from_zero(left, stock)
        _draw_bubbles(right, source.years, classes, residuals)
        right.set(xlabel="Year", ylabel=noun)
    legend_above(figure, panels[0])
    return figure


def _draw_bubbles(axes: Axes, years: np.ndarray, classes: np.ndarray, residuals: np.ndarray) -> None:
    """Area shows size, on a scale that shrinks with the table's cells."""
    area = BUBBLE_AREA * min(1.5, 20 / max(len(years) / 1.5, len(classes)))
    for chosen, face, edge in ((residuals > 0, BLUE, BLUE), (residuals <= 0, "none", VERMILION)):
        rows, columns = np.nonzero(chosen)
        sizes = area * np.abs(residuals[chosen]).clip(max=LARGEST_BUBBLE)
        axes.scatter(
            years[rows], classes[columns], sizes, facecolors=face, edgecolors=edge, linewidths=0.5, rasterized=True
        )
    axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.set_title(f"Largest residual: {np.nanmax(np.abs(residuals)):.1f} sds")
