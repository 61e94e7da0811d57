"""Harvest rates that an equilibrium defines, solved for every draw."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import elementwise

from bayes_aspm.population.equilibrium import Equilibrium
from bayes_aspm.population.pope import FULL_HARVEST_LIMIT

# A yield curve can have two humps, and a long-lived stock's is narrow, so a grid finds the right one first.
GRID = np.concatenate([[0], np.geomspace(1e-3, FULL_HARVEST_LIMIT, 40)])
# Slopes come from a complex step, which is exact to rounding.
IMAGINARY_STEP = 1e-30

Curve = Callable[[np.ndarray, np.ndarray], np.ndarray]


def solve_f_msy(equilibrium: Equilibrium) -> np.ndarray:
    """The F with the largest yield. It is a bound of the search where yield only rises, or is never positive."""
    draws = np.arange(len(equilibrium.K))

    def total_yield(F: np.ndarray, draw: np.ndarray) -> np.ndarray:
        return equilibrium.totals(F, draw)[1]

    best = total_yield(GRID[:, None], draws).argmax(axis=0)
    bracket = GRID[np.maximum(best - 1, 0)], GRID[np.minimum(best + 1, len(GRID) - 1)]
    found = elementwise.find_root(_slope_of(total_yield), bracket, args=(draws,), tolerances={"xrtol": 1e-12})
    return np.where(found.success, found.x, GRID[best])


def solve_f_point_one(equilibrium: Equilibrium) -> np.ndarray:
    """The lowest F at which yield per recruit rises a tenth as fast as it does at zero."""
    slope = _slope_of(lambda F, draw: equilibrium.per_recruit(F, draw)[1])
    at_zero = slope(np.zeros(1), np.arange(len(equilibrium.K)))
    return _first_crossing(lambda F, draw: slope(F, draw) / at_zero[draw] - 0.1, len(at_zero))


def solve_f_at_spr(equilibrium: Equilibrium, fraction: float) -> np.ndarray:
    """The F that leaves `fraction` of unfished spawning biomass per recruit."""
    unfished, _ = equilibrium.per_recruit(np.zeros(1), np.arange(len(equilibrium.K)))
    return _first_crossing(
        lambda F, draw: equilibrium.per_recruit(F, draw)[0] / unfished[draw] - fraction, len(unfished)
    )


def _slope_of(curve: Curve) -> Curve:
    return lambda F, draw: curve(F + 1j * IMAGINARY_STEP, draw).imag / IMAGINARY_STEP


def _first_crossing(curve: Curve, draw_count: int) -> np.ndarray:
    """Where a curve that starts positive first reaches zero, or the search's upper bound if it never does."""
    draws = np.arange(draw_count)
    grid = GRID[::4]
    crossed = curve(grid[:, None], draws) <= 0
    after = np.maximum(crossed.argmax(axis=0), 1)
    found = elementwise.find_root(curve, (grid[after - 1], grid[after]), args=(draws,), tolerances={"xrtol": 1e-12})
    return np.where(crossed.any(axis=0), found.x, FULL_HARVEST_LIMIT)
