"""Ricker's curve. Steepness h is the share of R0 that a fifth of K gives, and can pass 1.

R = R0 (B / K) exp(c (1 - B / K)),   with c = 1.25 log(5 h)
"""

from typing import Any

import numpy as np

STEEPNESS = 0.2, np.inf, "()"


def recruits(B: Any, K: Any, R0: Any, h: Any) -> Any:
    return R0 * B / K * np.exp(1.25 * np.log(5 * h) * (1 - B / K))


def log_slopes(B: float, K: float, h: float) -> tuple[float, float, float]:
    by_B = 1 / B - 1.25 * np.log(5 * h) / K
    return by_B, -by_B * B / K, 1.25 * (1 - B / K) / h


def equilibrium_depletion(spr: Any, h: Any) -> Any:
    return 1 + np.log(spr) / (1.25 * np.log(5 * h))


def least_steepness(spr: Any) -> Any:
    return 0.2 * spr**-0.8
