"""Figures of the processes behind the history: selectivity, recruitment, yield, and what happens at each age."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayes_aspm.analysis.draws import SpeciesDraws, of_species
from bayes_aspm.analysis.tables import stock_of
from bayes_aspm.family import Panel
from bayes_aspm.report.canvas import (
    BLUE,
    GREY,
    VERMILION,
    NothingToDraw,
    biomass_label,
    chosen_species,
    draw_band,
    fishing_label,
    from_zero,
    line_styles,
    log_axis,
    new_panels,
    plain,
)

MOST_BLOCKS_LABELLED = 5
# A yield curve runs to this many times the median Fmsy, in this many steps, for about this many draws.
REACH, STEPS, MOST_DRAWS = 4, 60, 200


def selectivity(result: xr.DataTree) -> Figure:
    """Each curve before any deviations, or each survey's q at length. Curves at length add what they mean at age."""
    stock = stock_of(result)
    look, shown = stock.family.look(stock), stock.family.selectivity_panels(stock, result)
    if not shown:
        raise NothingToDraw(f"a {stock.settings.family} model has no selectivity")
    figure, panels = new_panels(
        stock.simulated, len(shown), columns=3, height=2.2, left=0.1 if look.log_scale else 0.07
    )
    for axes, own in zip(panels, shown, strict=True):
        _draw_curves(axes, own)
        if 1 < len(own.curves) <= MOST_BLOCKS_LABELLED:
            axes.legend(frameon=False, fontsize="x-small")
        axes.set(title=own.title, xlabel=own.x_label)
        from_zero(axes, stock)
    for axes in panels[::3]:
        axes.set_ylabel(look.selectivity_title)
    return figure


def _draw_curves(axes: Axes, panel: Panel) -> None:
    for (label, draws), (colour, dash) in zip(panel.curves.items(), line_styles(), strict=False):
        draw_band(axes, panel.x, draws, colour, label, dash)


def stock_recruit(result: xr.DataTree, species: str = "") -> Figure:
    """Each year's median recruitment against that of its parents, and the curve where the model has one."""
    stock = chosen_species(result, species)
    if "recruitment" not in result["trajectories"]:
        raise NothingToDraw(f"a {stock.settings.family} model has no recruitment")
    figure, (axes,) = new_panels(stock.simulated, 1, height=3.6)
    medians = of_species(result["trajectories"].to_dataset()[["B", "recruitment"]], species).median(["chain", "draw"])
    lag = int(stock.data.ages[0])
    parents, recruits = medians["B"].to_numpy()[: -lag or None], medians["recruitment"].to_numpy()[lag:]
    if curves := stock.family.recruitment_curves(stock, SpeciesDraws(result, species), float(medians["B"].max())):
        _draw_curves(axes, curves)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, borderaxespad=0)
    years = axes.scatter(parents, recruits, 22, stock.data.population_years[: len(parents)], cmap="viridis", zorder=3)
    from_zero(axes, stock)
    log_axis(axes, "x") if stock.family.look(stock).log_scale else axes.set_xlim(0, None)
    figure.colorbar(years, label="Year spawned", fraction=0.06, pad=0.02, ticks=MaxNLocator(5, integer=True))
    figure.subplots_adjust(right=0.92)
    axes.set(xlabel=biomass_label(stock), ylabel=plain(stock.settings.numbers_label("Recruits")))
    return figure


def yield_curves(result: xr.DataTree, species: str = "") -> Figure:
    """Equilibrium yield and B / K against F, with the medians of Fmsy and of the last year's F."""
    stock = chosen_species(result, species)
    points = of_species(result["reference_points"].to_dataset(), species)
    F, count = np.linspace(0, REACH * (np.median(points["F_MSY"]) or 0.1), STEPS), points["F_MSY"].size
    chosen = np.arange(count)[:: -(-count // MOST_DRAWS), None]
    if not (found := stock.family.yield_curve(stock, SpeciesDraws(result, species), F, chosen)):
        raise NothingToDraw(f"a {stock.settings.family} model has no yield curve")
    with np.errstate(invalid="ignore"):
        depletion = np.nan_to_num(found.curves["biomass"] / found.curves["biomass"][:, :1])
    figure, panels = new_panels(stock.simulated, 2, height=3)
    labels = plain(f"Equilibrium yield ({stock.settings.mass_unit})"), "Equilibrium B / K"
    for axes, draws, label in zip(panels, (found.curves["yield"], depletion), labels, strict=True):
        draw_band(axes, found.x, draws, BLUE, "")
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
    if "mortality" in detail:
        M = detail["mortality"].to_numpy()
    else:
        M = result["state"]["mortality"].sel(draw=detail["draw"]).to_numpy()[:, :, None]
    share = -np.expm1(-F - M) * F / (F + M) if stock.settings.F_is_instantaneous else np.exp(-M / 2) * F
    maps = {fishing_label(stock): F, plain(stock.settings.numbers_label("Catch")): numbers * share}
    varies = bool(np.ptp(M, axis=2).any())
    maps |= {"Natural mortality (per year)": M} if varies else {}
    figure, panels = new_panels(stock.simulated, 2 + bool(varies or np.ptp(M, axis=3).any()), height=2.9, left=0.07)
    figure.subplots_adjust(right=0.95)
    extent = (years[0] - 0.5, years[-1] + 0.5, ages[0] - 0.5, ages[-1] + 0.5)
    for axes, (title, draws) in zip(panels, maps.items(), strict=False):
        medians = np.median(draws, axis=(0, 1)).T
        scale = {"norm": "log", "vmin": medians.max() / 1e4} if stock.family.look(stock).log_scale else {"vmin": 0}
        image = axes.imshow(medians, origin="lower", aspect="auto", extent=extent, interpolation="none", **scale)
        figure.colorbar(image, pad=0.02, format="%g").minorticks_off()
        axes.set(title=title, xlabel="Year", ylabel="Age")
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    for axes in panels[len(maps) :]:
        draw_band(axes, ages, M[:, :, 0], BLUE, "")
        axes.set(xlabel="Age", ylabel="Natural mortality (per year)", ylim=(0, None))
    return figure
