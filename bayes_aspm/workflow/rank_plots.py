"""Keeps `az.plot_rank(result)` from filling the memory.

To choose its y limits, ArviZ 1.3 broadcasts every variable against every other's dimensions. For halibut that is
20 GB, after which it refuses to draw so many panels. tests/libraries says when this file is no longer needed.
"""

import math
from functools import cache, wraps
from typing import Any

import numpy as np
import xarray as xr

MOST_BYTES = 2e8


@cache
def guard_rank_plots() -> None:
    from arviz_plots.plots import rank_plot

    if select := getattr(rank_plot, "process_group_variables_coords", None):
        rank_plot.process_group_variables_coords = wraps(select)(lambda *given, **named: _safe(select(*given, **named)))


def _safe(draws: xr.Dataset) -> xr.Dataset:
    """As they are if they are small. Otherwise each element is a variable, so that there is nothing to broadcast."""
    from arviz_base import rcParams

    is_by_chain = all({"chain", "draw"} <= set(own.dims) for own in draws.data_vars.values())
    if not is_by_chain or 8 * len(draws.data_vars) * math.prod(draws.sizes.values()) < MOST_BYTES:
        return draws
    by_element = [own.transpose(..., "chain", "draw") for own in draws.data_vars.values()]
    count, most = sum(math.prod(own.shape[:-2]) for own in by_element), rcParams["plot.max_subplots"]
    if most is not None and count > most:
        raise ValueError(
            f"Requested {count} subplots, which exceeds rcParams['plot.max_subplots']={most}. "
            "Choose some variables with var_names, or increase this limit."
        )
    elements: dict[str, Any] = {}
    for own in by_element:
        for place in np.ndindex(own.shape[:-2]):
            labels = ", ".join(str(own[dim].to_numpy()[n]) for dim, n in zip(own.dims, place, strict=False))
            elements[f"{own.name}[{labels}]" if place else str(own.name)] = own[place].reset_coords(drop=True)
    return xr.Dataset(elements)
