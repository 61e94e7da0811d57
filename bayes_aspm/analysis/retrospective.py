"""Mohn's (1999) rho, and the mean absolute scaled error of hindcasts (Kell et al. 2021)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from bayes_aspm.analysis.draws import draws_under
from bayes_aspm.analysis.tables import QUANTILES
from bayes_aspm.analysis.weighted import LABELS
from bayes_aspm.inputs.stock import Stock

YEARLY = ["B", "F", "B_over_BMSY", "F_over_FMSY"]
CONSTANT = ["K", "MSY", "B_MSY", "F_MSY"]
HINDCAST_COLUMNS = ["index", "year", "observed", "previous", *QUANTILES]

# The reference points and trajectories of one fit, each with medians in `q50`.
Estimates = tuple[pd.DataFrame, pd.DataFrame]


def mohn_rho(whole: Estimates, peels: Mapping[int, Estimates]) -> pd.DataFrame:
    """The mean over peels of the relative difference from the whole fit, in each peel's last year."""
    errors = [_terminal(peel, year) / _terminal(whole, year) - 1 for year, peel in peels.items()]
    if not errors:
        return pd.DataFrame(columns=[*LABELS, "mohn_rho", "peels"])
    return (
        pd.concat(errors, axis=1).mean(axis=1, skipna=False).rename("mohn_rho").reset_index().assign(peels=len(peels))
    )


def _terminal(estimates: Estimates, year: int) -> pd.Series:
    points, paths = estimates
    parts = [
        *(paths[(paths["quantity"] == name) & (paths["year"] == year)] for name in YEARLY),
        paths[(paths["quantity"] == "B") & (paths["year"] == year + 1)].assign(quantity="B_last"),
        points[points["quantity"].isin(CONSTANT)],
    ]
    return pd.concat(parts).set_index(LABELS)["q50"]


def hindcasts(result: xr.DataTree, stock: Stock, year: int) -> pd.DataFrame:
    """Each index's expected value in a year that the fit did not see, with any serial error carried into it."""
    rows = []
    for name, index in stock.data.indices.items():
        if index.years[-1] == year:
            observed = stock.family.observed_data(stock)[f"index_{name}"].to_numpy()
            fitted = result["fitted"][f"index_{name}"].to_numpy().reshape(-1, len(observed))
            rho = draws_under(result, stock.priors["rho"][""])[:, 0] if "rho" in stock.priors else 0.0
            expected = fitted[:, -1] * (observed[-2] / fitted[:, -2]) ** (rho ** (year - index.years[-2]))
            rows.append((name, year, observed[-1], observed[-2], *np.quantile(expected, list(QUANTILES.values()))))
    return pd.DataFrame(rows, columns=HINDCAST_COLUMNS)


def mase(table: pd.DataFrame, indices: list[str]) -> pd.DataFrame:
    """Under one, the model predicts an index's log better than its previous value does. Blank with no hindcast."""
    rows = []
    for name in indices:
        own = table[table["index"] == name]
        model, naive = (np.abs(np.log((own["observed"] / own[c]).to_numpy(float))).sum() for c in ("q50", "previous"))
        rows.append((name, model / naive if naive else np.nan, len(own)))
    return pd.DataFrame(rows, columns=["index", "mase", "hindcasts"])
