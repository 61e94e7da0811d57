"""Summaries of reference points under weights on the draws."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_aspm.analysis.status import status_by_draw
from bayes_aspm.analysis.tables import QUANTILES
from bayes_aspm.inference.convergence import flatten

LABELS = ["quantity", "component"]


def point_draws(result: xr.DataTree) -> pd.DataFrame:
    """A column for each reference point, and for each status as ones and zeros. Chains are run together."""
    points = result["reference_points"].to_dataset()
    labels, values = flatten([points, status_by_draw(points)])
    return pd.DataFrame(values.reshape(len(labels), -1).T, columns=labels)


def bulk_ess(result: xr.DataTree) -> pd.Series:
    """By quantity and component, of whatever varies."""
    return result["mixing"].to_dataset().to_dataframe().set_index(LABELS)["ess_bulk"]


def is_probability(quantity: str) -> bool:
    return quantity.startswith("P_")


def weighted_table(
    draws: pd.DataFrame, weights: np.ndarray | None = None, ess: pd.Series | None = None
) -> pd.DataFrame:
    """A probability stands in `mean` alone. With each column's `ess`, `mcse` is its median's Monte Carlo error."""
    used, rows = np.ones(len(draws), bool) if weights is None else weights > 0, []
    weights = None if weights is None else weights[used]
    for (quantity, component), column in draws.items():
        values = column.to_numpy()[used]
        row = {"quantity": quantity, "component": component, "mean": np.average(values, weights=weights)}
        if not is_probability(quantity):
            step = min(
                0.5 / np.sqrt(np.fmax((ess if ess is not None else {}).get((quantity, component), np.inf), 1)), 0.5
            )
            shares = [*QUANTILES.values(), 0.5 - step, 0.5 + step]
            # Interpolated as in summary.csv, unless there are weights or infinite draws.
            method: Any = "linear" if weights is None and np.isfinite(values).all() else "inverted_cdf"
            *quantiles, low, high = np.quantile(values, shares, weights=weights, method=method).tolist()
            row |= dict(zip(QUANTILES, quantiles, strict=True)) | ({} if ess is None else {"mcse": (high - low) / 2})
        rows.append(row)
    return pd.DataFrame(rows)
