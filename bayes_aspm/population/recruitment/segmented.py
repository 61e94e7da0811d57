"""Segmented regression, or the hockey stick: recruits rise in proportion to B as far as a breakpoint, then stay level.

    R / R0 = min(5 h B / K, 1),   so the breakpoint is at B = 0.2 K / h, and h can pass 1

NUTS and the search for Fmsy need slopes, and at a corner the equilibrium drops to nothing at once. So the corner is
rounded by a hyperbola, as by Mesnil and Rochet (2010). With line = 5 h B / K, and a level at which K gives R0:

    (line - R / R0) (level - R / R0) = BEND (R / R0)^2
"""

from typing import Any

import numpy as np

STEEPNESS = 0.2, np.inf, "()"
# At the breakpoint R is sqrt(BEND), or 1%, below the corner. A BEND of 1 would give Beverton and Holt's form.
BEND = 1e-4


def recruits(B: Any, K: Any, R0: Any, h: Any) -> Any:
    line, level = 5 * h * B / K, _level(h)
    return 2 * R0 * line * level / (line + level + np.sqrt((level - line) ** 2 + 4 * BEND * line * level))


def log_slopes(B: float, K: float, h: float) -> tuple[float, float, float]:
    line, level = 5 * h * B / K, _level(h)
    by_log_line = 0.5 + 0.5 * (level - line) / np.sqrt((level - line) ** 2 + 4 * BEND * line * level)
    log_level_by_h = -5 * BEND / (5 * h - 1) ** 2 / level
    return by_log_line / B, -by_log_line / K, by_log_line / h + (1 - by_log_line) * log_level_by_h


def equilibrium_depletion(spr: Any, h: Any) -> Any:
    surplus = 5 * h * spr - 1
    # Past collapse this makes it a straight line, where the formula would have a pole.
    positive = surplus * (surplus > 0)
    return _level(h) / (5 * h) * (1 + positive) * surplus / (positive + BEND)


def least_steepness(spr: Any) -> Any:
    return 0.2 / spr


def _level(h: Any) -> Any:
    return 1 + BEND / (5 * h - 1)
