"""The equilibrium of Pope's dynamics under a constant harvest pattern, for many draws at once."""

from dataclasses import dataclass

import numpy as np

from bayes_aspm.population.recruitment import equilibrium_recruits


@dataclass(frozen=True)
class Equilibrium:
    """Arrays by draw, or by draw and age. F is the harvest rate of the most selected age.

    `selected_weight` sums selectivity times catch weight over the fleets, and `selectivity` peaks at one.
    Methods take F and the draws that it belongs to, in any shapes that broadcast.
    """

    K: np.ndarray
    R0: np.ndarray
    h: np.ndarray
    mortality: np.ndarray
    selectivity: np.ndarray
    selected_weight: np.ndarray
    fecundity: np.ndarray

    def per_recruit(self, F: np.ndarray, draw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Spawning biomass and yield per recruit."""
        alive, spawning, exploitable = np.ones(np.broadcast_shapes(F.shape, draw.shape)), 0.0, 0.0
        for age, fecundity in enumerate(self.fecundity):
            half_survival = np.exp(-0.5 * self.mortality[draw, age])
            survival = half_survival**2 * (1 - F * self.selectivity[draw, age])
            if age == len(self.fecundity) - 1:
                alive = alive / (1 - survival)
            spawning = spawning + alive * fecundity
            exploitable = exploitable + alive * (half_survival * self.selected_weight[draw, age])
            alive = alive * survival
        return np.asarray(spawning), F * exploitable

    def totals(self, F: np.ndarray, draw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Spawning biomass and yield. Both go on below zero past collapse, which keeps the yield curve smooth."""
        spawning, yield_per_recruit = self.per_recruit(F, draw)
        recruits = equilibrium_recruits(spawning, self.K[draw], self.R0[draw], self.h[draw])
        return recruits * spawning, recruits * yield_per_recruit
