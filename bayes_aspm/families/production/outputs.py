"""What a result keeps of a production model, by group. docs/results.md describes each."""

from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from bayes_aspm.families.production.data import ProductionStock
from bayes_aspm.inputs.settings import FLEET
from bayes_aspm.models.index_likelihood import HALF_LOG_TWO_PI
from bayes_aspm.models.outputs import (
    STATES,
    Outputs,
    catch_outputs,
    index_components,
    index_outputs,
    joined_outputs,
    named,
    observed_series,
)
from bayes_aspm.models.sources.catches import observed_catch

# The catch's term in the sampler's density.
CATCH_ERRORS = "catch_error_z"
# The order of mode.csv, after the indices and the named priors.
LAST = [
    CATCH_ERRORS, "catch_error_jacobian", "season_jacobian", "process_z", "process_jacobian", "q_prior", "catch_supply",
    "harvest_step", "F_first_prior", "error_ratios",
]  # fmt: skip


def list_outputs(stock: ProductionStock, model: pm.Model) -> Outputs:
    own = {"trajectories": named(model, "B", "F", "catch", "process_error"), "state": named(model, "shortfall")}
    catches = catch_outputs(model, observed_catches(stock), model["catch"][0, years_with_catch_error(stock)])
    return joined_outputs(index_outputs(stock, model), own, catches)


def list_history(stock: ProductionStock, model: pm.Model) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    return {name: model[name] for name in ("step_F", "step_error")}, {"time": np.array(model.coords["time"][:-1])}


def observed_data(stock: ProductionStock) -> xr.Dataset:
    return observed_series(stock, [FLEET], observed_catches(stock))


def observed_catches(stock: ProductionStock) -> dict[str, xr.DataArray]:
    used = years_with_catch_error(stock)
    return observed_catch(FLEET, stock.data.years[used], stock.data.catch[0, used])


def objective_components(stock: ProductionStock, terms: dict[str, np.ndarray]) -> dict[str, float]:
    """The negative log-likelihood and penalties at one point, less the normal constants."""
    components = index_components(stock, terms)
    for name, values in sorted(terms.items(), key=lambda term: LAST.index(term[0]) if term[0] in LAST else -1):
        if name.endswith(("_z", "_step")):
            label = f"catch_{FLEET}" if name == CATCH_ERRORS else f"{name.rpartition('_')[0]}_deviations"
            components[label] = -values.sum() - values.size * HALF_LOG_TWO_PI
        elif name != "index_log_likelihood":
            label = STATES if name.endswith("_jacobian") else name
            components[label] = components.get(label, 0) - values.sum()
    return {name: float(value) + 0.0 for name, value in components.items()}


def years_with_catch_error(stock: ProductionStock) -> np.ndarray:
    has_error = (stock.data.catch_sd[0] > 0) | (stock.priors["sigma_catch"][""].value != 0)
    return np.flatnonzero(stock.data.is_reported & has_error)
