"""A production stock as a `pm.Model`. docs/production.md gives the equations."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_aspm.inputs.stock import ProductionStock
from bayes_aspm.models import kernels
from bayes_aspm.models.catchability import declare_catchability
from bayes_aspm.models.priors import declare_parameter
from bayes_aspm.models.production.fishing import Fishing
from bayes_aspm.models.production.guide import Dynamics, at_observations, guided_path
from bayes_aspm.models.production.layout import lay_out
from bayes_aspm.models.terms import mark_as_built_from, supply_log_density
from bayes_aspm.population.production import ERROR


def assemble_production_model(stock: ProductionStock, for_mode: bool = False) -> pm.Model:
    layout = lay_out(stock)
    with pm.Model(coords=layout.coords, check_bounds=False) as model:
        data = {name: pm.Data(name, array) for name, array in layout.arrays.items()}
        value: dict[str, Any] = {
            name: declare_parameter(name, [stock.priors[name][""]])
            for name in ("K", "r", "n", "theta", "sigma_process", "rho_process", "rho")
            if name in stock.priors
        }
        sigma_index = declare_parameter("sigma_index", list(stock.priors["sigma_index"].values()), "index")
        log_K, fishing = pt.log(value["K"]), Fishing(stock, data, value["sigma_process"])
        dynamics = _dynamics(data, value, pt.exp(fishing.log_rate_of_catch - log_K))
        path: list[Any] = []

        def predict(anchor: Any, is_level: Any) -> tuple[Any, Any]:
            series, log_qK = data["index_series"], anchor + (1 - is_level) * log_K
            if stock.priors["sigma_process"][""].value == 0:
                path.extend(dynamics.run(pt.zeros_like(dynamics.sd), pt.zeros_like(dynamics.sd)))
                misses = data["index_log_observed"] - at_observations(data, path[0])
                log_qK += is_level * pt.zeros_like(anchor)[series].inc(misses) / pt.diff(data["index_bounds"])
            else:
                log_qK += is_level * data["index_offset"]
                variance = sigma_index[series] ** 2 + data["index_cv"] ** 2
                path.extend(guided_path(dynamics, log_K, log_qK, variance, fishing.walk()))
            return log_qK[series] + at_observations(data, path[0]), log_qK - log_K

        log_predicted = declare_catchability(list(stock.priors["q"].values()), predict, "sampled")
        (log_likelihood,) = kernels.index_log_likelihood(
            log_predicted, sigma_index, value["rho"], data["index_log_observed"],
            data["index_cv"], data["index_emphasis"], data["index_series"], data["index_gap"],
        )  # fmt: skip
        pm.Deterministic("predicted_index", pt.exp(log_predicted), dims="index_observation")
        pm.Potential("index_log_likelihood", log_likelihood, dims="index_observation")
        pm.Potential("catch_supply", supply_log_density(path[2]))
        fishing.finish(path[0] + log_K)
        _record(stock, value["K"], dynamics, path)
        if for_mode and (sd := stock.settings.mode.error_ratio_sd):
            _penalise_error_ratios(stock, model, sd)
    mark_as_built_from(model, stock)
    return model


def _dynamics(data: dict[str, Any], value: dict[str, Any], fished_removal: Any) -> Dynamics:
    sigma, rho = value["sigma_process"], value.get("rho_process", np.float64(0))
    # The first error has the variance of the stationary process.
    sd = sigma * pt.sqrt(data["dt"] / (1 - data["is_first_node"] * rho**2)) * data["has_error"]
    drift = 0.5 * sigma**2 * data["is_continuous"] * data["has_error"][1:]
    removal = pt.zeros_like(drift)[data["fished_step"]].set(fished_removal) * data["catch_season"]
    return Dynamics(data, pt.log(value["theta"]), value["r"], value["n"], drift, rho, removal, sd)


def _record(stock: ProductionStock, K: Any, dynamics: Dynamics, path: list[Any]) -> None:
    """Only terms of the log density are compiled, so these cost nothing until a term or a result uses them."""
    (x, _, shortfall, work), steps, removal = path, stock.settings.steps_per_year, dynamics.removal

    def yearly_mean(by_step: Any) -> Any:
        return sum(by_step[first::steps] for first in range(steps)) / steps

    pm.Deterministic("B", K * pt.exp(x[::steps]), dims="year")
    pm.Deterministic("step_error", work[ERROR, 1:] - dynamics.drift / steps)
    pm.Deterministic("F", yearly_mean(pm.Deterministic("step_F", removal * pt.exp(-x[:-1]))), dims="catch_year")
    pm.Deterministic("catch", K * yearly_mean(removal)[None], dims=("fleet", "catch_year"))
    pm.Deterministic("shortfall", yearly_mean(shortfall) * steps, dims="catch_year")
    pm.Deterministic("process_error", yearly_mean(work[ERROR, 1:]) * steps, dims="catch_year")


def _penalise_error_ratios(stock: ProductionStock, model: pm.Model, sd: float) -> None:
    """SPiCT's default: each observation error is of the same order as the noise of the process that it observes."""
    ratios = [
        pt.atleast_1d(pt.log(model[seen] / model[noise]))
        for seen, noise in (("sigma_index", "sigma_process"), ("sigma_catch", "sigma_F"))
        if noise in stock.priors and all(p.value != 0 for name in (seen, noise) for p in stock.priors[name].values())
    ]
    if ratios:
        pm.Potential("error_ratios", -0.5 * (pt.concatenate(ratios) / np.float64(sd)) ** 2)
