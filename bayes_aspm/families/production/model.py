"""A production stock as a generative `pm.Model`. docs/production.md gives the equations."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_aspm.families.production.data import ProductionStock
from bayes_aspm.families.production.layout import lay_out
from bayes_aspm.families.production.outputs import observed_catches, years_with_catch_error
from bayes_aspm.models.given import all_given, given
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.models.priors import declare_parameter
from bayes_aspm.models.sources.catches import Catches, declare_reported_catch
from bayes_aspm.models.sources.indices import observe_indices
from bayes_aspm.models.terms import supply_log_density
from bayes_aspm.population.production import ERROR, run_biomass

# Where F follows a random walk, a catch with no error is held to its value by a penalty with this log sd.
# `fit` takes the limit as it goes to zero.
CATCH_IS_EXACT, EXACT_SD = "catch_is_exact", 1e-3
SCALARS = ["K", "r", "n", "theta", "sigma_process", "rho_process", "rho"]
Tensors = dict[str, Any]


def build_model(stock: ProductionStock) -> pm.Model:
    layout, walks = lay_out(stock), stock.settings.harvest_walks
    with pm.Model(coords=layout.coords, check_bounds=False) as model:
        data, value = all_given(layout.arrays), _declare_parameters(stock)
        declare_reported_catch(stock)
        log_K, sigma, rho = pt.log(value["K"]), value["sigma_process"], value.get("rho_process", np.float64(0))
        fishing = _walk(data, value) if walks else removal(data, _true_catch(stock, data) - log_K)
        q = declare_parameter("q", list(stock.priors["q"].values()), "index")

        # The first error has the variance of the stationary process.
        sd = sigma * pt.sqrt(data["dt"] / (1 - data["is_first_node"] * rho**2)) * data["has_error"]
        drift = 0.5 * sigma**2 * data["is_continuous"] * data["has_error"][1:]
        z = pt.zeros_like(sd) if stock.priors["sigma_process"][""].value == 0 else pm.Normal("process_z", dims="time")
        (x, _, shortfall), work = on_tensors(run_biomass)(
            log_start=pt.log(value["theta"]), r=value["r"], n=value["n"], drift=drift, rho=rho, fishing=fishing, sd=sd,
            offset=z, gain=pt.zeros_like(sd), rates_are_given=int(walks), data=data,
        )  # fmt: skip
        pm.Potential("catch_supply", supply_log_density(shortfall))

        steps, step_B = stock.settings.steps_per_year, value["K"] * pt.exp(x)

        def yearly_mean(by_step: Any) -> Any:
            return by_step.reshape((-1, steps)).mean(axis=1)

        # Only terms of the log density are compiled, so these cost nothing until a term or a result uses them.
        step_F = pm.Deterministic("step_F", fishing if walks else fishing * pt.exp(-x[:-1]))
        pm.Deterministic("B", step_B[::steps], dims="year")
        pm.Deterministic("F", yearly_mean(step_F), dims="catch_year")
        step_catch = fishing * (step_B[:-1] if walks else value["K"])
        catch = pm.Deterministic("catch", yearly_mean(step_catch)[None], dims=("fleet", "catch_year"))
        pm.Deterministic("shortfall", yearly_mean(shortfall) * steps, dims="catch_year")
        pm.Deterministic("step_error", work[ERROR, 1:] - drift / steps)
        pm.Deterministic("process_error", yearly_mean(work[ERROR, 1:]) * steps, dims="catch_year")

        log_predicted = (pt.log(q) + log_K)[data["index_series"]] + at_observations(data, x)
        observe_indices(stock, data, log_predicted, value["sigma_index"], value["rho"])
        _observe_catch(stock, data, catch[0])
    return model


def _declare_parameters(stock: ProductionStock) -> Tensors:
    """All but q."""
    if missing := stock.priors.get("missing_catch"):
        pm.modelcontext(None).add_coord("missing", list(missing))
    dims = {"sigma_index": "index", "missing_catch": "missing"}
    return {
        name: declare_parameter(name, list(stock.priors[name].values()), dims.get(name))
        for name in (*SCALARS, "sigma_index", "sigma_catch", "sigma_F", "missing_catch", "F_first")
        if name in stock.priors
    }


def _walk(data: Tensors, value: Tensors) -> Any:
    """F by step, as a random walk in its log that passes over any years without catch."""
    sd = value["sigma_F"] * pt.sqrt(data["years_between_steps"])
    changes = pt.concatenate([pt.zeros(1), pm.Normal("harvest_step", sigma=sd, dims="fished_time")])
    return pt.zeros_like(data["catch_season"])[data["fished_step"]].set(value["F_first"] * pt.exp(changes.cumsum()))


def _true_catch(stock: ProductionStock, data: Tensors) -> Any:
    """With free harvest: the log of each fished step's catch per year, which is the reported one with its error."""
    model, steps = pm.modelcontext(None), stock.settings.steps_per_year
    log_catch = log_stated_catch(model, data)
    if len(years_with_catch_error(stock)):
        z = pm.Normal("catch_error_z", dims="reported_year")
        log_catch = log_catch[data["reported_place"]].inc(catch_sd(model, data) * z)
    return log_catch if steps == 1 else pt.repeat(log_catch, steps)


def _observe_catch(stock: ProductionStock, data: Tensors, catch: Any) -> None:
    model, used = pm.modelcontext(None), years_with_catch_error(stock)
    if len(used):
        catches, among_reported = Catches(observed_catches(stock)), np.cumsum(stock.data.is_reported)[used] - 1
        observe = catches.observe if stock.settings.harvest_walks else catches.observe_as_conditioned
        observe(catch[given(used)], catch_sd(model, data)[given(among_reported)])
    fished = np.flatnonzero(stock.data.catch[0] != 0)
    if stock.settings.harvest_walks and len(exact := np.flatnonzero(~np.isin(fished, used))):
        misfit = (pt.log(catch[data["fished_year"]]) - log_stated_catch(model, data))[given(exact)]
        pm.Potential(CATCH_IS_EXACT, -0.5 * (misfit / np.float64(EXACT_SD)) ** 2)


def log_stated_catch(model: pm.Model, data: Tensors) -> Any:
    """By fished year: as reported, or as estimated where it is missing."""
    catch = model["reported_catch"][0][data["fished_year"]]
    if "missing_catch" in model.named_vars:
        catch = catch[data["missing_place"]].set(model["missing_catch"])
    return pt.log(catch)


def catch_sd(model: pm.Model, data: Tensors) -> Any:
    """Of the log, by reported year."""
    return pt.sqrt(model["sigma_catch"] ** 2 + data["catch_cv"] ** 2)


def removal(data: Tensors, log_share_of_K: Any) -> Any:
    """Each step's catch per year over K, from its log in the steps that are fished."""
    return pt.zeros_like(data["catch_season"])[data["fished_step"]].set(pt.exp(log_share_of_K)) * data["catch_season"]


def at_observations(data: Tensors, by_node: Any) -> Any:
    """Between nodes, log biomass is a straight line."""
    before = by_node[data["index_node"]]
    return before + data["index_later_share"] * (by_node[data["index_node"] + 1] - before)
