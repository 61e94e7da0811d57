"""A result as tables: the contents of summary.csv, trajectories.csv and diagnostics.json."""

import json
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_aspm.analysis.draws import list_species, of_species
from bayes_aspm.analysis.status import status_probabilities
from bayes_aspm.family import Groups
from bayes_aspm.inference.convergence import flatten
from bayes_aspm.inputs.stock import Stock, stock_from_json

QUANTILES = {"q2.5": 0.025, "q50": 0.5, "q97.5": 0.975}


def stock_of(result: xr.DataTree) -> Stock:
    """The stock, with its scenario and priors, that a result was fitted to."""
    return _remembered_stock(result.attrs["stock"])


# Every figure of a report asks for it.
_remembered_stock = lru_cache(1)(stock_from_json)


def diagnostics(result: xr.DataTree) -> dict[str, Any]:
    """The convergence verdict, as in diagnostics.json. Read `converged`, `failures` and `caveats` first."""
    return json.loads(result.attrs["diagnostics"])


def units_of(result: xr.DataTree) -> dict[str, str]:
    """Of each reference point, of B and F, and of each index as `index_NAME`."""
    settings = stock_of(result).settings
    units = {str(name): each.attrs["units"] for name, each in result["reference_points"].data_vars.items()}
    indices = {f"index_{name}": index.unit for name, index in settings.used_indices.items()}
    return units | indices | {"B": settings.spawning_unit, "F": "per year"}


def headline_quantities(groups: Groups, names: list[str]) -> tuple[pd.MultiIndex, np.ndarray]:
    """The reference points, then the parameters in `names`, estimated or fixed, by chain and draw."""
    posterior = groups["posterior"]
    fixed = groups["constant_data"].expand_dims(chain=posterior["chain"], draw=posterior["draw"])
    parameters = xr.Dataset({name: (fixed if name in fixed else posterior)[name] for name in names})
    return flatten([groups["reference_points"], parameters])


def summary(result: xr.DataTree) -> pd.DataFrame:
    """Reference points, status probabilities and named parameters, as in summary.csv.

    A probability stands in `mean`. A fixed parameter has an sd of zero and no `r_hat` or `ess_bulk`.
    """
    groups = {name: node.to_dataset() for name, node in result.children.items()}
    labels, values = headline_quantities(groups, json.loads(result.attrs["summarised"]))
    draws = values.reshape(len(labels), -1)
    is_constant = (draws == draws[:, :1]).all(axis=1)
    with np.errstate(invalid="ignore"):
        table = pd.DataFrame(
            {
                "mean": np.where(is_constant, draws[:, 0], draws.mean(axis=1)),
                "sd": np.where(is_constant, 0, draws.std(axis=1, ddof=1)),
                **_quantiles(draws, QUANTILES),
            },
            index=labels,
        )
    mixing = groups["mixing"].to_dataframe().set_index(["quantity", "component"])
    table = table.join(mixing[["r_hat", "ess_bulk"]]).reset_index()
    points = groups["reference_points"]
    probabilities = [
        {"quantity": name, "component": species, "mean": probability}
        for species, status in status_by_species(result).items()
        for name, probability in status.items()
    ]
    split = table["quantity"].isin(list(points)).sum()
    return pd.concat([table[:split], pd.DataFrame(probabilities), table[split:]], ignore_index=True)


def status_by_species(result: xr.DataTree) -> dict[str, dict[str, float]]:
    points = result["reference_points"].to_dataset()
    return {species: status_probabilities(of_species(points, species)) for species in list_species(points)}


def trajectory_draws(groups: Mapping[str, Any] | xr.DataTree) -> dict[str, Any]:
    """Every yearly quantity, each with a dimension called `year`."""
    stored, points = groups["trajectories"], groups["reference_points"]
    B, F = stored["B"], stored["F"].rename(catch_year="year")
    catch = stored["catch"].rename(catch_year="year")
    draws: dict[str, Any] = {
        "B": B,
        "F": F,
        "B_over_K": B / points["K"],
        "B_over_BMSY": B / points["B_MSY"],
        "F_over_FMSY": F / points["F_MSY"],
        **{name: stored[name] for name in ("recruitment", "total_biomass") if name in stored},
        "catch": catch,
    }
    draws |= {
        name: stored[name].rename(catch_year="year")
        for name in ("fleet_F", "process_error", "harvest_rate")
        if name in stored
    }
    if "species" in catch.dims:
        draws["species_catch"] = catch.sum("fleet")
    if "catch_share" in stored:
        draws["catch_share"] = stored["catch_share"].rename(catch_year="year")
    if "K_by_year" in stored:
        draws["K"] = stored["K_by_year"]
    return draws


def trajectories(result: xr.DataTree) -> pd.DataFrame:
    """The median and 95% interval of each yearly quantity, as in trajectories.csv."""
    return trajectory_table(result, QUANTILES)


def trajectory_table(
    groups: Mapping[str, Any] | xr.DataTree, quantiles: dict[str, float], only: list[str] | None = None
) -> pd.DataFrame:
    tables, every = [], trajectory_draws(groups)
    for quantity in only or every:
        draws = every[quantity]
        labels, values = flatten([draws.transpose(..., "year").to_dataset(name=quantity)])
        components, _, years = zip(*(label.rpartition(" ") for label in labels.get_level_values(1)), strict=True)
        columns = {"quantity": quantity, "component": components, "year": list(map(int, years))}
        tables.append(pd.DataFrame(columns | _quantiles(values.reshape(len(values), -1), quantiles)))
    return pd.concat(tables, ignore_index=True)


def _quantiles(draws: np.ndarray, quantiles: dict[str, float]) -> dict[str, np.ndarray]:
    with np.errstate(invalid="ignore"):
        values = np.quantile(draws, list(quantiles.values()), axis=1)
        # Status is infinite in a draw whose reference point is zero, and interpolating towards that gives NaN.
        if (rows := np.isinf(draws).any(axis=1)).any():
            values[:, rows] = np.quantile(draws[rows], list(quantiles.values()), axis=1, method="nearest")
    return dict(zip(quantiles, values, strict=True))
