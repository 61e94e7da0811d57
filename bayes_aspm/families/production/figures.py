"""What the report shows of a production model."""

import numpy as np

from bayes_aspm.analysis.draws import SpeciesDraws
from bayes_aspm.families.production.data import ProductionStock
from bayes_aspm.family import Look, Panel


def look(stock: ProductionStock) -> Look:
    F = "year's mean fishing mortality" if stock.settings.is_continuous else "year's catch over that biomass"
    kind = "stochastic" if stock.settings.points_are_stochastic else "deterministic"
    return Look(
        f"Solved for every draw. Biomass is the exploitable total at the start of the year. F is the {F}. "
        f"Status is against the {kind} reference points."
    )


def yield_curve(stock: ProductionStock, draws: SpeciesDraws, F: np.ndarray, chosen: np.ndarray) -> Panel:
    K, r, n = (draws("posterior", name)[chosen] for name in ("K", "r", "n"))
    shape = np.where(n == 1, 1e-9, n - 1)
    biomass = K * np.maximum(1 - F * shape / r, 0) ** (1 / shape)
    return Panel(F, {"biomass": biomass, "yield": F * biomass})
