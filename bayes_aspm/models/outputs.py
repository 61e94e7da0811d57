"""The parts of a result that every family has: its indices and its catch."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.index_likelihood import HALF_LOG_TWO_PI
from bayes_aspm.models.sources.catches import Catches
from bayes_aspm.models.sources.indices import observed_indices
from bayes_aspm.models.sources.stack import rows_of

# A graph and its dimensions, by group and name.
Outputs = dict[str, dict[str, tuple[Any, tuple[str, ...]]]]
# What integrating the states out adds to the objective at their optimum.
STATES = "states"


def named(model: pm.Model, *names: str) -> dict[str, tuple[Any, tuple[str, ...]]]:
    return {name: (model[name], tuple(model.named_vars_to_dims.get(name, ()))) for name in names}


def stacked_rows(series: Mapping[str, Any]) -> dict[str, slice]:
    """Each series' rows among the stacked observations of its kind."""
    return rows_of({name: len(each.years) for name, each in series.items()})


def index_outputs(stock: Stock, model: pm.Model) -> Outputs:
    return {
        group: {
            f"index_{name}": (model[source][rows], (f"index_{name}_year",))
            for name, rows in stacked_rows(stock.data.indices).items()
        }
        for group, source in (("fitted", "predicted_index"), ("log_likelihood", "index_log_likelihood"))
    }


def catch_outputs(model: pm.Model, observed: Mapping[str, xr.DataArray], true: Any) -> Outputs:
    """For the catches that have an error. `true` is stacked as they are."""
    by_fleet = rows_of({name: len(own) for name, own in observed.items()}).items()
    return {
        "fitted": {name: (true[rows], (f"{name}_year",)) for name, rows in by_fleet},
        "log_likelihood": {name: (model[Catches.term][rows], (f"{name}_year",)) for name, rows in by_fleet},
    }


def joined_outputs(*parts: Outputs) -> Outputs:
    groups = dict.fromkeys(group for part in parts for group in part)
    return {group: {name: own for part in parts for name, own in part.get(group, {}).items()} for group in groups}


def observed_series(stock: Stock, fleets: list[str], with_error: Mapping[str, xr.DataArray]) -> xr.Dataset:
    """The catch, each fleet's catches that have an error, and the indices."""
    catch = xr.DataArray(stock.data.catch, {"fleet": fleets, "catch_year": stock.data.years})
    return xr.Dataset({"catch": catch, **with_error, **observed_indices(stock)})


def index_components(stock: Stock, terms: Mapping[str, np.ndarray]) -> dict[str, float]:
    """Each index's negative log-likelihood, less the normal constant."""
    indices, values = stock.data.indices, terms["index_log_likelihood"]
    return {
        f"index_{name}": -values[rows].sum() - indices[name].weights.sum() * HALF_LOG_TWO_PI
        for name, rows in stacked_rows(indices).items()
    }
