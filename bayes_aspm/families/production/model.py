"""A production stock as a `pm.Model`. docs/production.md gives the equations."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr

from bayes_aspm.families.production.data import ProductionStock
from bayes_aspm.families.production.geometry import (
    Dynamics,
    Walk,
    add_standard_errors,
    at_observations,
    declare_states,
    guided_path,
)
from bayes_aspm.families.production.layout import lay_out
from bayes_aspm.models.catchability import declare_catchability
from bayes_aspm.models.index_likelihood import index_log_likelihood
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.models.priors import declare_parameter, distribution_of, only
from bayes_aspm.models.terms import mark_as_built_from, supply_log_density
from bayes_aspm.population.production import ERROR


def build_model(stock: ProductionStock, for_mode: bool = False) -> pm.Model:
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
        log_likelihood = on_tensors(index_log_likelihood)(
            log_predicted=log_predicted, sigma=sigma_index, rho=value["rho"], data=data, prefix="index_"
        )
        pm.Deterministic("predicted_index", pt.exp(log_predicted), dims="index_observation")
        pm.Potential("index_log_likelihood", log_likelihood, dims="index_observation")
        pm.Potential("catch_supply", supply_log_density(path[2]))
        fishing.finish(path[0] + log_K)
        _record(stock, value["K"], dynamics, path)
        if for_mode and (sd := stock.settings.mode.error_ratio_sd):
            _penalise_error_ratios(stock, model, sd)
    mark_as_built_from(model, stock)
    return model


def build_for_mode(stock: ProductionStock) -> pm.Model:
    return build_model(stock, for_mode=True)


def rebuild_history(
    stock: ProductionStock, result: xr.DataTree
) -> tuple[pm.Model, dict[str, Any], dict[str, np.ndarray]]:
    model = build_model(stock)
    return (
        model,
        {name: model[name] for name in ("step_F", "step_error")},
        {"time": np.array(model.coords["time"][:-1])},
    )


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


class Fishing:
    """From reported catch to each step's removal, and the random walk in F.

    The sampler moves the true catch, which the data nearly fix, and log F = log catch - log B follows. Biomass depends
    on earlier steps alone, so that change of variable has a Jacobian of one.
    `log_catch` is by fished year, and `log_rate_of_catch` is the catch per year in each of their steps.
    """

    def __init__(self, stock: ProductionStock, data: dict[str, Any], sigma_process: Any) -> None:
        self._stock, self._data = stock, data
        sigma_catch = declare_parameter("sigma_catch", [stock.priors["sigma_catch"][""]])
        walks = stock.settings.harvest_walks
        sigma_F: Any = declare_parameter("sigma_F", [stock.priors["sigma_F"][""]]) if walks else None
        self._sigma_F = sigma_F
        # Catch is F times biomass, so it wanders with both.
        self._catch_variance: Any = sigma_F**2 + sigma_process**2 if walks else None
        self.log_catch = data["log_catch"]
        if missing := stock.priors.get("missing_catch"):
            pm.modelcontext(None).add_coord("missing", list(missing))
            guessed = declare_parameter("missing_catch", list(missing.values()), "missing")
            self.log_catch = self.log_catch[data["missing_place"]].set(pt.log(guessed))
        if stock.data.catch_sd.any() or stock.priors["sigma_catch"][""].value != 0:
            self._add_errors(sigma_catch**2 + data["catch_cv"] ** 2)
        self.log_rate_of_catch = self._spread_over_steps()

    def walk(self) -> Walk | None:
        if self._sigma_F is None:
            return None
        data, logs = self._data, self.log_rate_of_catch
        ends = pt.zeros_like(data["has_error"])[data["fished_step"][1:]]
        return Walk(
            ends.set(logs[1:] - logs[:-1]), ends.set(data["follows_a_fished_step"] / (self._sigma_F**2 * data["dt"]))
        )

    def finish(self, log_biomass: Any) -> None:
        """Add the random walk, which passes over any years without catch."""
        if self._sigma_F is None:
            return
        log_F = self.log_rate_of_catch - log_biomass[self._data["fished_step"]]
        sd = self._sigma_F * pt.sqrt(self._data["years_between_steps"])
        pm.Potential("harvest_z", pm.logp(pm.Normal.dist(sigma=sd), log_F[1:] - log_F[:-1]))
        prior = self._stock.priors["F_first"][""]
        first = pm.Deterministic("F_first", pt.exp(log_F[0]))
        pm.Potential("F_first_prior", pm.logp(distribution_of("F_first", [prior], only), first)).tag.priors = [prior]
        pm.Potential("F_first_jacobian", log_F[0]).tag.is_change_of_variable = True

    def _add_errors(self, variance: Any) -> None:
        data, sd = self._data, pm.Deterministic("catch_error_sd", pt.sqrt(variance), dims="reported_year")
        z, kept = declare_states("catch_error", "reported_year"), pt.ones_like(sd)
        if self._sigma_F is not None:
            # As in `guide`, with the neighbouring years' catches as the other source of information.
            kept = 1 / (1 + variance * data["walk_precision"] / self._catch_variance)
            z = sd * kept * data["walk_pull"] / self._catch_variance + pt.sqrt(kept) * z
        add_standard_errors("catch_error", z.copy(), kept)
        self.log_catch = self.log_catch[data["reported_place"]].inc(sd * z)

    def _spread_over_steps(self) -> Any:
        steps, data = self._stock.settings.steps_per_year, self._data
        if steps == 1:
            return self.log_catch
        if self._sigma_F is None:
            return pt.repeat(self.log_catch, steps)
        level = declare_states("season", "fished_year", "step_in_year")
        sd = pt.sqrt(self._catch_variance)
        shape = data["season_trend"] + sd * (level[:, :, None] * data["season_rises"]).sum(axis=1)
        pm.Potential("season_jacobian", level.size * pt.log(sd * pt.sqrt(data["dt"])))
        return (shape + (self.log_catch - pt.log(pt.exp(shape).mean(axis=1)))[:, None]).ravel()
