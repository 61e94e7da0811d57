"""The equilibrium under a constant fishing pattern, for many draws at once."""

from dataclasses import dataclass

import numpy as np

from bayes_aspm.population.recruitment import CURVES


@dataclass(frozen=True)
class Equilibrium:
    """Arrays by draw, or by draw and age. F is the harvest rate or fishing mortality of the most selected age.

    `selected_weight` sums selectivity times catch weight over the fleets whose yield is wanted. `selectivity` is all
    fleets', and peaks at one. Spawners meet the fishing of `spawning_time`; `fecundity` allows for natural mortality.
    Methods take F and the draws that it belongs to, in any shapes that broadcast.
    """

    K: np.ndarray
    R0: np.ndarray
    h: np.ndarray
    mortality: np.ndarray
    selectivity: np.ndarray
    selected_weight: np.ndarray
    fecundity: np.ndarray
    is_baranov: bool
    largest_F: float
    recruitment: str = "beverton-holt"
    spawning_time: float = 0.0

    def fate(self, F: np.ndarray, draw: np.ndarray, age: int | slice) -> tuple[np.ndarray, np.ndarray]:
        """The share of fish that survives the year, and the mass caught for each that starts it."""
        mortality, fishing = self.mortality[draw, age], F * self.selectivity[draw, age]
        if self.is_baranov:
            survival = np.exp(-mortality - fishing)
            return survival, F * self.selected_weight[draw, age] * (1 - survival) / (mortality + fishing)
        half_survival = np.exp(-0.5 * mortality)
        return half_survival**2 * (1 - fishing), F * (half_survival * self.selected_weight[draw, age])

    def spawning_per_fish(self, F: np.ndarray, draw: np.ndarray, age: int | slice) -> np.ndarray:
        """For each fish that starts the year."""
        if not self.spawning_time:
            return self.fecundity[draw, age]
        return self.fecundity[draw, age] * np.exp(-self.spawning_time * F * self.selectivity[draw, age])

    def per_recruit(self, F: np.ndarray, draw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Spawning biomass and yield per recruit."""
        alive, spawning, caught = np.ones(np.broadcast_shapes(F.shape, draw.shape)), 0.0, 0.0
        plus = self.fecundity.shape[1] - 1
        for age in range(plus + 1):
            survival, catch = self.fate(F, draw, age)
            if age == plus:
                alive = alive / (1 - survival)
            spawning = spawning + alive * self.spawning_per_fish(F, draw, age)
            caught = caught + alive * catch
            alive = alive * survival
        return np.asarray(spawning), np.asarray(caught)

    def totals(self, F: np.ndarray, draw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Spawning biomass and yield. Both go on below zero past collapse, which keeps the yield curve smooth."""
        spawning, yield_per_recruit = self.per_recruit(F, draw)
        K = self.K[draw]
        total = K * CURVES[self.recruitment].equilibrium_depletion(spawning * self.R0[draw] / K, self.h[draw])
        return total, total * yield_per_recruit / spawning

    def catch_from(self, numbers: np.ndarray, F: np.ndarray) -> np.ndarray:
        """The mass that each draw's F takes from its numbers at age in one year."""
        return (numbers * self.fate(F[:, None], np.arange(len(F)), slice(None))[1]).sum(axis=1)
