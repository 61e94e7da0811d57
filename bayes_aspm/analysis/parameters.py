"""A result's draws of the parameters that named priors apply to."""

import numpy as np
import xarray as xr

from bayes_aspm.inputs.priors import Prior
from bayes_aspm.inputs.stock import Stock


def estimated_priors(stock: Stock) -> dict[str, Prior]:
    """By label."""
    return {prior.label: prior for own in stock.priors.values() for prior in own.values() if not prior.is_fixed}


def draws_under(result: xr.DataTree, prior: Prior) -> np.ndarray:
    """By draw, with chains run together, and by each element that shares the prior, such as a curve's steps."""
    posterior = result["posterior"]
    count = posterior.sizes["chain"] * posterior.sizes["draw"]
    if prior.is_fixed:
        return np.full((count, 1), prior.median)
    values = posterior[prior.parameter.name]
    if not prior.component:
        return values.to_numpy().reshape(count, -1)
    labels = values[str(values.dims[-1])].to_numpy().astype(str)
    is_own = labels == prior.component
    if not is_own.any():
        is_own = np.char.startswith(labels, f"{prior.component} ")
    return values.to_numpy().reshape(count, -1)[:, is_own]
