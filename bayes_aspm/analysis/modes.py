"""Several modes of a posterior: where each is, and whether the chains reached it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayes_aspm.inference.convergence import flatten, label_of

HEADLINES = ["K", "B_over_K", "MSY", "B_over_BMSY", "F_over_FMSY"]
# Laplace's approximation can be out several times over, so only a mode this heavy must have draws.
SHARE_THAT_NEEDS_DRAWS = 0.05
LEAST_DRAWS = 20


def list_headlines(points: xr.Dataset) -> list[dict[str, float]]:
    """For each draw of the first chain, the numbers that tell one mode from another, such as `K` or `K[mentella]`."""
    labels, values = flatten([points[HEADLINES]])
    return [
        {label_of(*label): float(value) for label, value in zip(labels, draw, strict=True)} for draw in values[:, 0].T
    ]


def describe_modes(
    at_modes: xr.Dataset, laplace_shares: list[float], at_draws: xr.Dataset, nearest: np.ndarray
) -> list[dict[str, Any]]:
    """From reference points at each mode's peak and at each draw, and the mode that each draw is `nearest`.

    With many deviations a peak is far from typical, so a mode is described by its draws' medians if it has enough.
    """
    described = []
    for mode, (at_peak, share) in enumerate(zip(list_headlines(at_modes), laplace_shares, strict=True)):
        own = xr.DataArray(nearest == mode, dims=("chain", "draw"))
        medians = at_draws[HEADLINES].where(own).median(["chain", "draw"]) if own.sum() >= LEAST_DRAWS else None
        described.append(
            {
                **(at_peak if medians is None else list_headlines(medians.expand_dims(["chain", "draw"]))[0]),
                "at_peak": at_peak,
                "laplace_share": share,
                "share_of_draws": float(own.mean()),
                "chains_visiting": int(own.any("draw").sum()),
            }
        )
    return described


def modes_caveat(modes: list[dict[str, Any]], chains: int, differing_in: str) -> list[str]:
    if len(modes) == 1:
        return []
    each = "; ".join(
        f"{describe_place(mode)}, with {mode['share_of_draws']:.1%} of the draws, from {mode['chains_visiting']} "
        f"of {chains} chains"
        for mode in modes
    )
    return [
        f"The posterior has {len(modes)} modes, whose peaks differ most in {differing_in}: {each}. "
        "Medians and intervals pool them."
    ]


def modes_failures(modes: list[dict[str, Any]], chains: int) -> list[str]:
    """Shares of draws are probabilities only if every chain passes between the modes that matter."""
    return [
        f"Only {mode['chains_visiting']} of {chains} chains visited the mode at {describe_place(mode)}, which holds "
        f"about {mode['laplace_share']:.0%} of the mass by Laplace's approximation. The modes' weights are "
        "unknown: fit each under a prior on K that isolates it, and report both."
        for mode in modes
        if mode["laplace_share"] >= SHARE_THAT_NEEDS_DRAWS and mode["chains_visiting"] < chains
    ]


def describe_place(headlines: Mapping[str, Any]) -> str:
    suffixes = [name[1:] for name in headlines if name.split("[")[0] == "K"]
    return ", ".join(
        f"{suffix.strip('[]')} K {headlines[f'K{suffix}']:.4g} and B/K {headlines[f'B_over_K{suffix}']:.2f}".strip()
        for suffix in suffixes
    )
