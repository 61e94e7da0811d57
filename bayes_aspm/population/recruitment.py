"""Beverton-Holt recruitment, in terms of steepness h and unfished spawning biomass K.

R = 4 h R0 B / (K (1 - h) + (5 h - 1) B)
"""

import numpy as np

from bayes_aspm.population.compiled import step


@step
def beverton_holt(spawning: float, K: float, R0: float, h: float) -> float:
    return 4 * h * R0 * spawning / (K * (1 - h) + (5 * h - 1) * spawning)


@step
def beverton_holt_log_slopes(spawning: float, K: float, h: float) -> tuple[float, float, float]:
    """The derivatives of log R by spawning biomass, K and h, with R0 held."""
    denominator = K * (1 - h) + (5 * h - 1) * spawning
    return 1 / spawning - (5 * h - 1) / denominator, (h - 1) / denominator, 1 / h + (K - 5 * spawning) / denominator


def equilibrium_recruits(spawning_per_recruit: np.ndarray, K: np.ndarray, R0: np.ndarray, h: np.ndarray) -> np.ndarray:
    """The recruitment that replaces itself. It is negative where the stock would collapse."""
    return (4 * h * R0 - K * (1 - h) / spawning_per_recruit) / (5 * h - 1)
