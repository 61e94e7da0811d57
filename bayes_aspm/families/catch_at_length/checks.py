"""What a reader of a catch-at-length model's results must be told."""

from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr

from bayes_aspm.families.catch_at_length.notes import describe_gaps
from bayes_aspm.families.production.reference_points import parameter_draws
from bayes_aspm.inputs.stock import LengthStock

# Of M. Past this, process error undoes a good part of natural mortality.
NOTICEABLE_GAIN = 0.25


def length_caveats(stock: LengthStock, groups: Mapping[str, xr.Dataset], where: Callable[[int], str]) -> list[str]:
    """`where` words a count of draws."""
    proxy = stock.settings.reference_points.proxy_percent
    caveats = [
        f"K, MSY, Bmsy and Fmsy are proxies, since the model has no stock-recruit curve: Fmsy is F{proxy}%, and the "
        "others assume mean recruitment however small the stock.",
        *describe_gaps(stock),
    ]
    sigma, M = (float(np.median(parameter_draws(groups, name))) for name in ("sigma_process", "M"))
    if sigma**2 / 2 > NOTICEABLE_GAIN * M:
        caveats.append(
            f"A process error of {sigma:.2f} adds {np.expm1(sigma**2 / 2):.0%} a year to a cohort's expected numbers, "
            f"beside an M of {M:.3g}. The proxies leave that out, so B / Bmsy and B / K are too high: do not set a "
            "quota by them."
        )
    for name, variable in groups["reference_points"].data_vars.items():
        if count := variable.attrs.get("at_bound"):
            caveats.append(f"{name} is at the upper bound of its search {where(count)}.")
    return caveats
