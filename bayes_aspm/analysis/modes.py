"""Several modes of a posterior: where each is, and whether the chains reached it."""

from typing import Any

import numpy as np
import xarray as xr

HEADLINES = ["K", "B_over_K", "MSY", "B_over_BMSY", "F_over_FMSY"]
# Laplace's approximation can be out several times over, so only a mode this heavy must have draws.
SHARE_THAT_NEEDS_DRAWS = 0.05


def describe_modes(at_modes: xr.Dataset, laplace_shares: list[float], at_draws: xr.Dataset) -> list[dict[str, Any]]:
    """From reference points at each mode and at each draw. A draw belongs to the nearest mode in log K and log B/K."""

    def place(points: xr.Dataset) -> np.ndarray:
        return np.log(np.stack([points["K"].to_numpy(), points["B_over_K"].to_numpy()], axis=-1))

    nearest = np.linalg.norm(place(at_draws)[:, :, None] - place(at_modes)[0], axis=-1).argmin(axis=-1)
    return [
        {
            **{name: float(at_modes[name][0, mode]) for name in HEADLINES},
            "laplace_share": share,
            "share_of_draws": float((nearest == mode).mean()),
            "chains_visiting": int((nearest == mode).any(axis=1).sum()),
        }
        for mode, share in enumerate(laplace_shares)
    ]


def modes_caveat(modes: list[dict[str, Any]], chains: int) -> list[str]:
    if len(modes) == 1:
        return []
    each = "; ".join(
        f"{_place(mode)}, nearest to {mode['share_of_draws']:.1%} of the draws, from {mode['chains_visiting']} "
        f"of {chains} chains"
        for mode in modes
    )
    return [f"The posterior has {len(modes)} modes: {each}. Medians and intervals pool them."]


def modes_failures(modes: list[dict[str, Any]], chains: int) -> list[str]:
    """Shares of draws are probabilities only if every chain passes between the modes that matter."""
    return [
        f"Only {mode['chains_visiting']} of {chains} chains visited the mode at {_place(mode)}, which holds "
        f"about {mode['laplace_share']:.0%} of the mass by Laplace's approximation. The modes' weights are "
        "unknown: fit each under a prior on K that isolates it, and report both."
        for mode in modes
        if mode["laplace_share"] >= SHARE_THAT_NEEDS_DRAWS and mode["chains_visiting"] < chains
    ]


def _place(mode: dict[str, Any]) -> str:
    return f"K {mode['K']:.4g} and B/K {mode['B_over_K']:.2f}"
