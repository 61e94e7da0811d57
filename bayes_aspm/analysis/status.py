"""Whether a stock is overfished, and whether overfishing is taking place, from its reference points."""

import xarray as xr


def status_probabilities(points: xr.Dataset) -> dict[str, float]:
    """For one species."""
    return {str(name): float(holds.mean()) for name, holds in status_by_draw(points).items()}


def status_by_draw(points: xr.Dataset) -> xr.Dataset:
    """Whether the stock is overfished, and whether overfishing is taking place.

    A draw in which no stock persists even unfished has no Bmsy or Fmsy. It counts as both.
    """
    unviable = points["F_MSY"] == 0
    overfished = points["B_over_BMSY"] < points.attrs["overfished_below"]
    return xr.Dataset({"P_overfished": overfished | unviable, "P_overfishing": (points["F_over_FMSY"] > 1) | unviable})
