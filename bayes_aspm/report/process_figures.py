"""Figures of the processes behind the history: selectivity, recruitment, yield, and what happens at each age."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayes_aspm.analysis.species import of_species
from bayes_aspm.analysis.tables import stock_of
from bayes_aspm.analysis.yield_curves import yield_curve
from bayes_aspm.families.age_structured.reference_points import SpeciesDraws
from bayes_aspm.inputs.stock import is_catch_at_length, is_production
from bayes_aspm.population.recruitment import expected_recruits
from bayes_aspm.report.canvas import (
    BLUE,
    GREY,
    VERMILION,
    NothingToDraw,
    biomass_label,
    chosen_species,
    draw_band,
    fishing_label,
    line_styles,
    log_axis,
    new_panels,
    numbers_label,
    plain,
)

MOST_BLOCKS_LABELLED = 5


def selectivity(result: xr.DataTree) -> Figure:
    """Each curve before any deviations, or each survey's q at length. Curves at length add what they mean at age."""
    stock = stock_of(result)
    if is_production(stock):
        raise NothingToDraw("a production model has no selectivity")
    if is_catch_at_length(stock):
        return _catchability(result)
    data, curves = stock.data, result["state"]["selectivity"]
    at_age = stock.settings.species_names * (data.class_noun == "length")
    figure, panels = new_panels(stock.simulated, len(data.curves) + len(at_age), columns=3, height=2.2, left=0.07)
    for axes, (name, curve) in zip(panels, data.curves.items(), strict=False):
        for block, (colour, dash) in zip(curve.blocks, line_styles(), strict=False):
            own = curves.sel(selectivity_curve=block)
            draw_band(axes, data.classes, own, colour, block.replace(name, "from", 1), dash)
        if 1 < len(curve.blocks) <= MOST_BLOCKS_LABELLED:
            axes.legend(frameon=False, fontsize="x-small")
        axes.set(title=name, xlabel=data.class_noun.capitalize(), ylim=(0, None))
    for axes, species in zip(panels[len(data.curves) :], at_age, strict=True):
        harvest = of_species(result["state"]["reference_harvest"], species).sum("fleet")
        draw_band(axes, data.ages, harvest / harvest.max("age"), BLUE, "")
        axes.set(title=f"All fleets {species}", xlabel="Age", ylim=(0, None))
    for axes in panels[::3]:
        axes.set_ylabel("Selectivity")
    return figure


def _catchability(result: xr.DataTree) -> Figure:
    stock = stock_of(result)
    figure, panels = new_panels(stock.simulated, len(stock.data.indices), columns=3, height=2.2)
    for axes, (name, series) in zip(panels, stock.data.indices.items(), strict=True):
        lengths = stock.data.classes[series.places]
        draw_band(axes, lengths, result["state"]["q_at_length"].sel(index=name, length=lengths), BLUE, "")
        axes.set(title=name, xlabel="Length", ylabel="q")
        log_axis(axes)
    return figure


def stock_recruit(result: xr.DataTree, species: str = "") -> Figure:
    """Each year's median recruitment against that of its parents, and the curve where the model has one."""
    stock = chosen_species(result, species)
    if is_production(stock):
        raise NothingToDraw("a production model has no recruitment")
    figure, (axes,) = new_panels(stock.simulated, 1, height=3.6)
    medians = of_species(result["trajectories"].to_dataset()[["B", "recruitment"]], species).median(["chain", "draw"])
    lag = int(stock.data.ages[0])
    parents, recruits = medians["B"].to_numpy()[: -lag or None], medians["recruitment"].to_numpy()[lag:]
    if is_catch_at_length(stock):
        years = axes.scatter(parents, recruits, 22, stock.data.population_years[:-lag], cmap="viridis", zorder=3)
        log_axis(axes)
        log_axis(axes, "x")
    else:
        draws = SpeciesDraws(stock, {name: node.to_dataset() for name, node in result.children.items()}, species)
        K, R0, h = (draws("posterior", name)[:, None] for name in ("K", "R0", "h"))
        grid = np.linspace(0, 1.05 * max(float(medians["B"].max()), np.median(K)), 80)[1:]
        curves = {"Curve, with 95% interval": 1.0}
        if stock.settings.K_changes:
            curves = {"First year's curve": 1.0, "Last year's": draws("trajectories", "K_by_year")[:, -1:] / K}
        for (label, ratio), (colour, dash) in zip(curves.items(), line_styles(), strict=False):
            expected = expected_recruits.py_func(grid, K * ratio, R0 * ratio, h, stock.settings.is_ricker)
            draw_band(axes, grid, expected, colour, label, dash)
        years = axes.scatter(
            parents, recruits, 22, stock.data.population_years[: len(parents)], cmap="viridis", zorder=3
        )
        axes.set(xlim=(0, None), ylim=(0, None))
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, borderaxespad=0)
    figure.colorbar(years, label="Year spawned", fraction=0.06, pad=0.02, ticks=MaxNLocator(5, integer=True))
    figure.subplots_adjust(right=0.92)
    axes.set(xlabel=biomass_label(stock), ylabel=numbers_label(stock, "Recruits"))
    return figure


def yield_curves(result: xr.DataTree, species: str = "") -> Figure:
    """Equilibrium yield and B / K against F, with the medians of Fmsy and of the last year's F."""
    stock = chosen_species(result, species)
    figure, panels = new_panels(stock.simulated, 2, height=3)
    F, caught, depletion = yield_curve(result, stock, species)
    points = of_species(result["reference_points"].to_dataset(), species)
    labels = plain(f"Equilibrium yield ({stock.settings.mass_unit})"), "Equilibrium B / K"
    for axes, draws, label in zip(panels, (caught, depletion), labels, strict=True):
        draw_band(axes, F, draws, BLUE, "")
        axes.axvline(float(points["F_MSY"].median()), color=VERMILION, linestyle="--", label="Fmsy")
        axes.axvline(float(points["F_last"].median()), color=GREY, linestyle=":", label=f"F in {stock.data.years[-1]}")
        axes.set(xlabel=fishing_label(stock), ylabel=label, xlim=(0, None), ylim=(0, None))
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    panels[1].legend(frameon=False)
    return figure


def at_age(result: xr.DataTree, species: str = "") -> Figure:
    """Median fishing and catch by year and age, and natural mortality: by year too if it varies."""
    stock = chosen_species(result, species)
    if "detail" not in result.children:
        raise NothingToDraw("this result has no numbers at age")
    detail, years, ages = of_species(result["detail"].to_dataset(), species), stock.data.years, stock.data.ages
    F, numbers = detail["F_at_age"].to_numpy(), detail["numbers"].to_numpy()[:, :, :-1]
    if is_catch_at_length(stock):
        M = result["state"]["mortality"].sel(draw=detail["draw"]).to_numpy()[:, :, None]
    else:
        M = detail["mortality"].to_numpy()
    share = -np.expm1(-F - M) * F / (F + M) if stock.settings.F_is_instantaneous else np.exp(-M / 2) * F
    maps = {fishing_label(stock): F, numbers_label(stock, "Catch"): numbers * share}
    varies = bool(np.ptp(M, axis=2).any())
    maps |= {"Natural mortality (per year)": M} if varies else {}
    figure, panels = new_panels(stock.simulated, 2 + bool(varies or np.ptp(M, axis=3).any()), height=2.9, left=0.07)
    figure.subplots_adjust(right=0.95)
    extent = (years[0] - 0.5, years[-1] + 0.5, ages[0] - 0.5, ages[-1] + 0.5)
    for axes, (title, draws) in zip(panels, maps.items(), strict=False):
        medians = np.median(draws, axis=(0, 1)).T
        # By length these span orders of magnitude.
        scale = {"norm": "log", "vmin": medians.max() / 1e4} if is_catch_at_length(stock) else {"vmin": 0}
        image = axes.imshow(medians, origin="lower", aspect="auto", extent=extent, interpolation="none", **scale)
        figure.colorbar(image, pad=0.02, format="%g").minorticks_off()
        axes.set(title=title, xlabel="Year", ylabel="Age")
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    for axes in panels[len(maps) :]:
        draw_band(axes, ages, M[:, :, 0], BLUE, "")
        axes.set(xlabel="Age", ylabel="Natural mortality (per year)", ylim=(0, None))
    return figure
