"""What the report shows of a catch-at-length model."""

import numpy as np
import xarray as xr

from bayes_aspm.analysis.draws import SpeciesDraws
from bayes_aspm.families.catch_at_length.data import LengthStock
from bayes_aspm.families.catch_at_length.reference_points import per_recruit_equilibrium
from bayes_aspm.family import Look, Panel
from bayes_aspm.report.numbers import significant


def look(stock: LengthStock) -> Look:
    years, ages = stock.data.reference_years, stock.data.F_ages
    return Look(
        "Proxies from yield and spawners per recruit, solved for every draw with the pattern of F at age in "
        f"{years[0]}-{years[-1]}. F is the mean over ages {ages[0]}-{ages[-1]}. Fish are mature above a length of "
        f"{significant(stock.settings.population.maturity_length)}.",
        log_scale=True,
        index_note=" Each value is a geometric mean over the lengths fitted in that year.",
        residual_label="Mean log residual",
        selectivity_title="Catchability",
    )


def selectivity_panels(stock: LengthStock, result: xr.DataTree) -> list[Panel]:
    q = result["state"]["q_at_length"]
    lengths = {name: stock.data.classes[series.places] for name, series in stock.data.indices.items()}
    return [Panel(own, {"": q.sel(index=name, length=own)}, name, "Length") for name, own in lengths.items()]


def yield_curve(stock: LengthStock, draws: SpeciesDraws, F: np.ndarray, chosen: np.ndarray) -> Panel:
    equilibrium = per_recruit_equilibrium(stock, draws)
    biomass, caught = equilibrium.R0[chosen] * np.array(equilibrium.per_recruit(F, chosen))
    return Panel(F, {"biomass": biomass, "yield": caught})
