"""What the report shows of an age-structured model."""

import numpy as np
import xarray as xr

from bayes_aspm.analysis.draws import SpeciesDraws, of_species
from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.families.age_structured.reference_points import equilibrium_of
from bayes_aspm.family import Look, Panel


def look(stock: AgeStock) -> Look:
    years, settings = stock.data.reference_years, stock.settings
    rate, share = (
        "fishing mortality of the most selected age",
        "share of the most selected age that is caught in a year",
    )
    return Look(
        f"Solved for every draw, with the biology and selectivity of {years[0]}-{years[-1]} and "
        f"{settings.population.recruitment_curve} recruitment. F is the {rate if settings.is_baranov else share}."
    )


def selectivity_panels(stock: AgeStock, result: xr.DataTree) -> list[Panel]:
    """Each curve before any deviations. Curves at length add what they mean at age."""
    data, fitted, panels = stock.data, result["state"]["selectivity"], []
    for name, curve in data.curves.items():
        blocks = {block.replace(name, "from", 1): fitted.sel(selectivity_curve=block) for block in curve.blocks}
        panels.append(Panel(data.classes, blocks, name, data.class_noun.capitalize()))
    for species in stock.settings.species_names if data.class_noun == "length" else []:
        harvest = of_species(result["state"]["reference_harvest"], species).sum("fleet")
        panels.append(Panel(data.ages, {"": harvest / harvest.max("age")}, f"All fleets {species}", "Age"))
    return panels


def recruitment_curves(stock: AgeStock, draws: SpeciesDraws, largest_B: float) -> Panel:
    K, R0, h = (draws("posterior", name)[:, None] for name in ("K", "R0", "h"))
    grid = np.linspace(0, 1.05 * max(largest_B, np.median(K)), 80)[1:]
    ratios = {"Curve, with 95% interval": 1.0}
    if stock.settings.K_changes:
        ratios = {"First year's curve": 1.0, "Last year's": draws("trajectories", "K_by_year")[:, -1:] / K}
    recruits = stock.settings.stock_recruit.recruits
    return Panel(grid, {label: recruits(grid, K * ratio, R0 * ratio, h) for label, ratio in ratios.items()})


def yield_curve(stock: AgeStock, draws: SpeciesDraws, F: np.ndarray, chosen: np.ndarray) -> Panel:
    equilibrium = equilibrium_of(stock, draws)
    F = F * min(1, equilibrium.largest_F / F[-1])
    biomass, caught = np.maximum(equilibrium.totals(F, chosen), 0)
    return Panel(F, {"biomass": biomass, "yield": caught})
