"""Beverton and Holt's curve. Steepness h is the share of R0 that a fifth of K gives.

R = 4 h R0 B / (K (1 - h) + (5 h - 1) B)
"""

from typing import Any

STEEPNESS = 0.2, 1, "(]"


def recruits(B: Any, K: Any, R0: Any, h: Any) -> Any:
    return 4 * h * R0 * B / (K * (1 - h) + (5 * h - 1) * B)


def log_slopes(B: float, K: float, h: float) -> tuple[float, float, float]:
    denominator = K * (1 - h) + (5 * h - 1) * B
    return 1 / B - (5 * h - 1) / denominator, (h - 1) / denominator, 1 / h + (K - 5 * B) / denominator


def equilibrium_depletion(spr: Any, h: Any) -> Any:
    return (4 * h * spr - (1 - h)) / (5 * h - 1)


def least_steepness(spr: Any) -> Any:
    return 1 / (1 + 4 * spr)
