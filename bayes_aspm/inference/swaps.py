"""Metropolis moves that swap the recruitment of two nearby years.

Lengths say that some year class was large, but hardly which. Each choice is a mode of its own, and NUTS can pass from
one to the next only by making both large, which the prior resists. A swap goes straight across.
"""

from functools import partial

import numpy as np

from bayes_aspm.inference.chains import Move
from bayes_aspm.inference.optimum import LogDensity
from bayes_aspm.inference.space import ParameterSpace

SWAPS_PER_DRAW, YEARS_APART = 4, (1, 2)


def year_swaps(density: LogDensity, space: ParameterSpace) -> list[Move]:
    """A move for the variables tagged `has_pulses`, if there are any. Their last axis is the year."""
    pairs = [
        np.column_stack([years[..., gap:].ravel(), years[..., :-gap].ravel()])
        for years in space.tagged("has_pulses")
        for gap in YEARS_APART
    ]
    return [partial(_swap, density, np.concatenate(pairs))] if any(map(len, pairs)) else []


def _swap(density: LogDensity, pairs: np.ndarray, point: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The point after a few proposals. `pairs` has a row of two positions for each swap allowed."""
    height, chances = density(point)[0], _chances(point, pairs)
    for _ in range(SWAPS_PER_DRAW):
        pair = random.choice(len(pairs), p=chances)
        proposed = point.copy()
        proposed[pairs[pair]] = point[pairs[pair, ::-1]]
        new_height, new_chances = density(proposed)[0], _chances(proposed, pairs)
        if np.log(random.random()) < new_height - height + np.log(new_chances[pair] / chances[pair]):
            point, height, chances = proposed, new_height, new_chances
    return point


def _chances(point: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Only a swap of very different years achieves anything, so those are proposed most."""
    weights = (point[pairs[:, 0]] - point[pairs[:, 1]]) ** 4 + 1e-9
    return weights / weights.sum()
