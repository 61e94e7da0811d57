"""Equilibrium yield and depletion against F, for a sample of a run's draws."""

import numpy as np
import xarray as xr

from bayes_aspm.analysis.species import of_species
from bayes_aspm.families.age_structured.reference_points import SpeciesDraws
from bayes_aspm.families.catch_at_length.reference_points import per_recruit_equilibrium
from bayes_aspm.families.production.reference_points import parameter_draws
from bayes_aspm.inputs.stock import Stock, is_catch_at_length, is_production

MOST_DRAWS, STEPS = 200, 60
# The curve runs to this many times the median Fmsy.
REACH = 4


def yield_curve(result: xr.DataTree, stock: Stock, species: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A grid of F; then yield and B over its unfished level, by draw and F. Both are deterministic."""
    groups = {name: node.to_dataset() for name, node in result.children.items()}
    F_MSY = of_species(groups["reference_points"]["F_MSY"], species).to_numpy().ravel()
    F = np.linspace(0, REACH * (np.median(F_MSY) or 0.1), STEPS)
    draws = np.arange(len(F_MSY))[:: -(-len(F_MSY) // MOST_DRAWS), None]
    if is_production(stock):
        K, r, n = (parameter_draws(groups, name).ravel()[draws] for name in ("K", "r", "n"))
        shape = np.where(n == 1, 1e-9, n - 1)
        biomass = K * np.maximum(1 - F * shape / r, 0) ** (1 / shape)
        caught = F * biomass
    elif is_catch_at_length(stock):
        equilibrium = per_recruit_equilibrium(stock, groups)
        biomass, caught = equilibrium.R0[draws] * np.array(equilibrium.per_recruit(F, draws))
    else:
        equilibrium = SpeciesDraws(stock, groups, species).equilibrium()
        F = F * min(1, equilibrium.largest_F / F[-1])
        biomass, caught = np.maximum(equilibrium.totals(F, draws), 0)
    with np.errstate(invalid="ignore"):
        return F, caught, np.nan_to_num(biomass / biomass[:, :1])
