"""The parts of a result that every family has: its indices and its catch."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.index_likelihood import HALF_LOG_TWO_PI

# A graph and its dimensions, by group and name.
Outputs = dict[str, dict[str, tuple[Any, tuple[str, ...]]]]
# What integrating the states out adds to the objective at their optimum.
STATES = "states"


def named(model: pm.Model, *names: str) -> dict[str, tuple[Any, tuple[str, ...]]]:
    return {name: (model[name], tuple(model.named_vars_to_dims.get(name, ()))) for name in names}


def stacked_rows(series: Mapping[str, Any]) -> dict[str, slice]:
    """Each series' rows among the stacked observations of its kind."""
    ends = np.cumsum([len(each.years) for each in series.values()], dtype=int).tolist()
    return {name: slice(end - len(series[name].years), end) for name, end in zip(series, ends, strict=True)}


def index_outputs(stock: Stock, model: pm.Model) -> Outputs:
    return {
        group: {
            f"index_{name}": (model[source][rows], (f"index_{name}_year",))
            for name, rows in stacked_rows(stock.data.indices).items()
        }
        for group, source in (("fitted", "predicted_index"), ("log_likelihood", "index_log_likelihood"))
    }


def observed_series(stock: Stock, fleets: list[str], with_error: list[tuple[int, str, np.ndarray]]) -> xr.Dataset:
    """`with_error` has, for each fleet whose catch has one: its place, its name and the places of those years."""
    data = stock.data
    observed = xr.Dataset({"catch": xr.DataArray(data.catch, {"fleet": fleets, "catch_year": data.years})})
    for fleet, name, used in with_error:
        observed[f"catch_{name}"] = xr.DataArray(data.catch[fleet, used], {f"catch_{name}_year": data.years[used]})
    for name, index in data.indices.items():
        observed[f"index_{name}"] = xr.DataArray(index.values, {f"index_{name}_year": index.years})
    return observed


def index_components(stock: Stock, terms: Mapping[str, np.ndarray]) -> dict[str, float]:
    """Each index's negative log-likelihood, less the normal constant."""
    indices, values = stock.data.indices, terms["index_log_likelihood"]
    return {
        f"index_{name}": -values[rows].sum() - indices[name].weights.sum() * HALF_LOG_TWO_PI
        for name, rows in stacked_rows(indices).items()
    }
