"""What a result keeps of a catch-at-length model, by group. docs/results.md describes each."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr

from bayes_aspm.families.catch_at_length.data import LengthSeries, LengthStock
from bayes_aspm.inputs.settings import FLEET
from bayes_aspm.models.outputs import Outputs, catch_outputs, joined_outputs, named, stacked_rows
from bayes_aspm.models.sources.catches import observed_catch

TRAJECTORIES = ["B", "total_biomass", "recruitment", "F", "harvest_rate", "catch"]
STATE = ["mortality", "fecundity", "catch_weight", "reference_F", "last_numbers"]
CATCH_LENGTHS = "catch_at_length"


def list_outputs(stock: LengthStock, model: pm.Model) -> Outputs:
    """Every cell's fit at every draw would be most of the file, so fits are geometric means by year and by length."""
    outputs: Outputs = {"posterior": {}, "fitted": {}, "log_likelihood": {}}
    detail = outputs["detail"] = named(model, "numbers", "F_at_age")
    fitted, log_likelihood = outputs["fitted"], outputs["log_likelihood"]
    for name, series, rows in list_series(stock):
        logs, seen = model["log_expected_at_length"][rows], series.is_fitted
        fitted[name] = (pt.exp((logs * seen).sum(axis=1) / seen.sum(axis=1)), (f"{name}_year",))
        mean = (logs * seen).sum(axis=0)[np.flatnonzero(seen.any(axis=0))] / seen.sum(axis=0)[seen.any(axis=0)]
        fitted[f"lengths_{name}"] = (pt.exp(mean), (f"lengths_{name}_length",))
        detail[f"log_{name}"] = (logs, (f"{name}_year", "length"))
        log_likelihood[name] = (model["length_log_likelihood"][rows], (f"{name}_year",))
    outputs |= {"trajectories": named(model, *TRAJECTORIES), "state": named(model, *STATE, "q_at_length")}
    landed = model["catch"][0, np.flatnonzero(np.isfinite(stock.data.landings))]
    return joined_outputs(outputs, catch_outputs(model, observed_landings(stock), landed))


def list_history(stock: LengthStock, model: pm.Model) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    numbers, F = model["numbers"][None], model["F_at_age"][None]
    graphs = {
        "past_numbers": numbers,
        "past_fecundity": model["fecundity"] + 0 * numbers,
        "past_mortality": model["mortality"] + 0 * F,
        "past_F": F,
        "past_landed_weight": model["catch_weight"] + 0 * F,
    }
    return graphs, {}


def observed_landings(stock: LengthStock) -> dict[str, xr.DataArray]:
    used = np.isfinite(stock.data.landings)
    return observed_catch(FLEET, stock.data.years[used], stock.data.landings[used])


def observed_data(stock: LengthStock) -> xr.Dataset:
    data = stock.data
    catch = xr.DataArray(data.catch, {"fleet": [FLEET], "catch_year": data.years})
    observed = xr.Dataset({"catch": catch} | observed_landings(stock))
    for name, series, _ in list_series(stock):
        by_year, by_length = _geometric_means(series)
        observed[name] = xr.DataArray(by_year, {f"{name}_year": series.years})
        lengths = {f"lengths_{name}_length": data.classes[series.is_fitted.any(axis=0)]}
        observed[f"lengths_{name}"] = xr.DataArray(by_length, lengths)
    return observed


def list_series(stock: LengthStock) -> Iterator[tuple[str, LengthSeries, np.ndarray]]:
    """Each table of lengths, with its name in a result and its rows in the model."""
    data = stock.data
    if data.catch_at_length:
        yield CATCH_LENGTHS, data.catch_at_length, data.catch_at_length.years - data.years[0]
    for name, rows in stacked_rows(data.indices).items():
        yield f"index_{name}", data.indices[name], len(data.years) + np.arange(rows.start, rows.stop)


def _geometric_means(series: LengthSeries) -> tuple[np.ndarray, np.ndarray]:
    logs = np.log(series.numbers[:, series.is_fitted.any(axis=0)])
    return np.exp(np.nanmean(logs, axis=1)), np.exp(np.nanmean(logs, axis=0))
