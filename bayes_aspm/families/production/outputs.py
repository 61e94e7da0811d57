"""What a result keeps of a production model, by group. docs/results.md describes each."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr

from bayes_aspm.families.production.data import ProductionStock
from bayes_aspm.inputs.settings import FLEET
from bayes_aspm.models.index_likelihood import HALF_LOG_TWO_PI
from bayes_aspm.models.outputs import STATES, Outputs, index_components, index_outputs, named, observed_series


def list_outputs(stock: ProductionStock, model: pm.Model) -> Outputs:
    outputs = index_outputs(stock, model) | {
        "posterior": {},
        "trajectories": named(model, "B", "F", "catch", "process_error"),
        "state": named(model, "shortfall"),
    }
    if len(used := _years_with_catch_error(stock)):
        dims, reported = (f"catch_{FLEET}_year",), np.searchsorted(np.flatnonzero(stock.data.is_reported), used)
        outputs["fitted"][f"catch_{FLEET}"] = (model["catch"][0, used], dims)
        density = model["catch_error_z"] - pt.log(model["catch_error_sd"])
        outputs["log_likelihood"][f"catch_{FLEET}"] = (density[reported], dims)
    return outputs


def observed_data(stock: ProductionStock) -> xr.Dataset:
    used = _years_with_catch_error(stock)
    return observed_series(stock, [FLEET], [(0, FLEET, used)] if len(used) else [])


def objective_components(stock: ProductionStock, terms: dict[str, np.ndarray]) -> dict[str, float]:
    """The negative log-likelihood and penalties at one point, less the normal constants."""
    components = index_components(stock, terms)
    for name, values in terms.items():
        if name.endswith("_z"):
            label = f"catch_{FLEET}" if name == "catch_error_z" else f"{name.removesuffix('_z')}_deviations"
            components[label] = -values.sum() - values.size * HALF_LOG_TWO_PI
        elif name != "index_log_likelihood":
            label = STATES if name.endswith("_jacobian") else name
            components[label] = components.get(label, 0) - values.sum()
    return {name: float(value) + 0.0 for name, value in components.items()}


def _years_with_catch_error(stock: ProductionStock) -> np.ndarray:
    has_error = (stock.data.catch_sd[0] > 0) | (stock.priors["sigma_catch"][""].value != 0)
    return np.flatnonzero(stock.data.is_reported & has_error)
