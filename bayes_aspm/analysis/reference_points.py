"""Reference points and stock status, for every draw. docs/reference-points.md defines each."""

from collections.abc import Mapping

import xarray as xr

from bayes_aspm.families.age_structured.reference_points import age_points
from bayes_aspm.families.catch_at_length.reference_points import length_points
from bayes_aspm.families.production.reference_points import production_points
from bayes_aspm.inputs.stock import Stock, is_catch_at_length, is_production


def reference_points(stock: Stock, groups: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Each variable has a `long_name`. One that can end on a bound counts those draws in `at_bound`."""
    if is_catch_at_length(stock):
        return length_points(stock, groups)
    return (production_points if is_production(stock) else age_points)(stock, groups)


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
