"""Reference levels of fishing, solved for every draw at once."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import elementwise

from bayes_aspm.population.equilibrium import Equilibrium
from bayes_aspm.population.recruitment import CURVES

# A yield curve can have two humps, and a long-lived stock's is narrow, so a grid finds the right one first.
# It is in fractions of the largest F.
GRID = np.concatenate([[0], np.geomspace(1e-3, 1, 40)])
# Slopes come from a complex step, which is exact to rounding.
IMAGINARY_STEP = 1e-30

Curve = Callable[[np.ndarray, np.ndarray], np.ndarray]


def solve_f_msy(equilibrium: Equilibrium) -> np.ndarray:
    """The F with the largest yield. It is a bound of the search where yield only rises, or is never positive."""
    draws = np.arange(len(equilibrium.K))

    def total_yield(F: np.ndarray, draw: np.ndarray) -> np.ndarray:
        return equilibrium.totals(F, draw)[1]

    grid = GRID * equilibrium.largest_F
    best = total_yield(grid[:, None], draws).argmax(axis=0)
    bracket = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
    found = elementwise.find_root(_slope_of(total_yield), bracket, args=(draws,), tolerances={"xrtol": 1e-12})
    return np.where(found.success, found.x, grid[best])


def solve_f_point_one(equilibrium: Equilibrium) -> np.ndarray:
    """The lowest F at which yield per recruit rises a tenth as fast as it does at zero."""
    slope = _slope_of(lambda F, draw: equilibrium.per_recruit(F, draw)[1])
    at_zero = slope(np.zeros(1), np.arange(len(equilibrium.K)))
    return _first_crossing(lambda F, draw: slope(F, draw) / at_zero[draw] - 0.1, equilibrium)


def solve_f_at_spr(equilibrium: Equilibrium, fraction: float) -> np.ndarray:
    """The F that leaves `fraction` of unfished spawning biomass per recruit."""
    unfished, _ = equilibrium.per_recruit(np.zeros(1), np.arange(len(equilibrium.K)))
    return _first_crossing(lambda F, draw: equilibrium.per_recruit(F, draw)[0] / unfished[draw] - fraction, equilibrium)


def solve_replacement(
    equilibrium: Equilibrium, weight: np.ndarray, numbers: np.ndarray, parents: np.ndarray, first_age: int
) -> tuple[np.ndarray, np.ndarray]:
    """The F and catch after which total biomass is, a year on, what it is now. Both are 0 if it falls even unfished.

    `parents` is the spawning output behind next year's recruits, which is not used if that F comes before it.
    """
    older = np.minimum(np.arange(len(weight)) + 1, len(weight) - 1)
    weight_next = weight[older]

    def surplus(F: np.ndarray, draw: np.ndarray) -> np.ndarray:
        survivors = numbers[draw] * equilibrium.fate(F[..., None], draw, slice(None))[0]
        spawning = parents[draw]
        if first_age == 0:
            per_fish = equilibrium.spawning_per_fish(F[..., None], draw, slice(None))
            spawning = (survivors * per_fish[..., older]).sum(axis=-1)
        elif first_age == 1 and equilibrium.spawning_time:
            spawning = (numbers[draw] * equilibrium.spawning_per_fish(F[..., None], draw, slice(None))).sum(axis=-1)
        curve = CURVES[equilibrium.recruitment]
        recruits = curve.recruits(spawning, equilibrium.K[draw], equilibrium.R0[draw], equilibrium.h[draw])
        return survivors @ weight_next + recruits * weight[0] - numbers[draw] @ weight

    F = _first_crossing(surplus, equilibrium)
    return F, equilibrium.catch_from(numbers, F)


def _slope_of(curve: Curve) -> Curve:
    return lambda F, draw: curve(F + 1j * IMAGINARY_STEP, draw).imag / IMAGINARY_STEP


def _first_crossing(curve: Curve, equilibrium: Equilibrium) -> np.ndarray:
    """The lowest F at which a curve is not positive, or the search's upper bound if there is none."""
    draws = np.arange(len(equilibrium.K))
    grid = GRID[::4] * equilibrium.largest_F
    crossed = curve(grid[:, None], draws) <= 0
    after = np.maximum(crossed.argmax(axis=0), 1)
    found = elementwise.find_root(curve, (grid[after - 1], grid[after]), args=(draws,), tolerances={"xrtol": 1e-12})
    return np.select([crossed[0], crossed.any(axis=0)], [0.0, found.x], grid[-1])
