"""A catch-at-length stock as a `pm.Model`. docs/catch-at-length.md gives the equations."""

from typing import Any, NoReturn

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr

from bayes_aspm.errors import InputError
from bayes_aspm.families.catch_at_length.data import LengthStock
from bayes_aspm.families.catch_at_length.geometry import FIRST_HOLD, Guide
from bayes_aspm.families.catch_at_length.kernels.autoregression import (
    LEAST_NUMBER,
    length_log_likelihood,
    separable_log_density,
)
from bayes_aspm.families.catch_at_length.kernels.levels import numbers_from_levels
from bayes_aspm.families.catch_at_length.kernels.samples import sample_lengths
from bayes_aspm.families.catch_at_length.layout import lay_out
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.models.priors import declare_parameter
from bayes_aspm.models.terms import mark_as_built_from
from bayes_aspm.population.cohorts import cohort_errors
from bayes_aspm.population.lengths import age_length_key

# Lorenzen (1996): natural mortality falls with this power of weight.
LORENZEN = -0.305
Tensors = dict[str, Any]
DIMS = {"R_mean": "recruitment_period", "F_mean": "F_period"} | dict.fromkeys(["q", "sigma_q", "sigma_index"], "index")


def build_model(stock: LengthStock) -> pm.Model:
    layout = lay_out(stock)
    with pm.Model(coords=layout.coords, check_bounds=False) as model:
        data = {name: pm.Data(name, array) for name, array in layout.arrays.items()}
        value = {
            name: declare_parameter(name, list(own.values()), DIMS.get(name)) for name, own in stock.priors.items()
        }
        M, F = natural_mortality(value, data), _fishing(stock, value, data)
        log_numbers = _log_numbers(stock, value, data, M, F)
        numbers = pt.exp(log_numbers)
        steps = pm.Normal("q_step", sigma=step_sd(value, data), dims="survey_step")
        log_q = log_catchability(value, data, steps)
        at_length, at_age = numbers_at_length(value, data, numbers, F, M)
        sd, rho = error_parameters(value)
        by_row, _ = on_tensors(length_log_likelihood)(at_length=at_length, log_q=log_q, sd=sd, rho=rho, data=data)
        pm.Potential("length_log_likelihood", by_row)
        pm.Deterministic("log_expected_at_length", pt.log(at_length + LEAST_NUMBER) + log_q[data["row_series"]])
        pm.Deterministic("q_at_length", pt.exp(log_q[1:]), dims=("index", "length"))
        record_population(stock, value, data, numbers, F, M, at_length)
        if "sigma_landings" in value:
            log_catch = pt.log(model["catch"][0, data["landings_year"]])
            error = pm.Normal.dist(log_catch, value["sigma_landings"])
            pm.Potential("landings_log_likelihood", pm.logp(error, data["log_landings"]))
    states = {"log_numbers": log_numbers, "log_F": model["log_F"], "F": F, "mortality": M + F}
    evidence = {"at_age": at_age, "keys": length_keys(value, data), "sd": sd, "rho": rho}
    evidence |= {name: value[name] for name in ("sigma_process", "sigma_initial")}
    tangent_at, hold = model["level_tangent_at"], model["level_hold"]
    model["numbers_level"].tag.guide = Guide(states, evidence, layout.arrays, tangent_at, hold, tangent_at.get_value())
    mark_as_built_from(model, stock)
    return model


def build_for_mode(stock: LengthStock) -> NoReturn:
    raise InputError(
        "a catch-at-length model has no mode or profile, since it has too many states to integrate out: use fit"
    )


def rebuild_history(stock: LengthStock, result: xr.DataTree) -> tuple[pm.Model, dict[str, Any], dict[str, np.ndarray]]:
    model = build_model(stock)
    numbers, F = model["numbers"][None], model["F_at_age"][None]
    graphs = {
        "past_numbers": numbers,
        "past_fecundity": model["fecundity"] + 0 * numbers,
        "past_mortality": model["mortality"] + 0 * F,
        "past_F": F,
        "past_landed_weight": model["catch_weight"] + 0 * F,
    }
    return model, graphs, {}


def _yearly_states(name: str, start: np.ndarray, *dims: str) -> Any:
    states = pm.Flat(name, dims=dims, initval=start)
    states.tag.is_change_of_variable = states.tag.is_yearly_state = True
    return states


def _medians(stock: LengthStock, name: str) -> np.ndarray:
    return np.array([prior.median for prior in stock.priors[name].values()])


def _fishing(stock: LengthStock, value: Tensors, data: Tensors) -> Any:
    start = np.log(_medians(stock, "F_mean"))[data["F_period_of_year"].get_value(), None]
    log_F = _yearly_states("log_F", start.repeat(len(stock.data.fished_ages), axis=1), "catch_year", "fished_age")
    deviation = log_F - pt.log(value["F_mean"])[data["F_period_of_year"]][:, None]
    density, _ = on_tensors(separable_log_density)(
        x=deviation, sd=value["sigma_F"], rho_down=value["rho_F_year"], rho_along=value["rho_F_age"]
    )
    pm.Potential("F_deviations", density)
    return at_every_age(data, pt.exp(log_F))


def _log_numbers(stock: LengthStock, value: Tensors, data: Tensors, M: Any, F: Any) -> Any:
    model = pm.modelcontext(None)
    decline = (_medians(stock, "M") + _medians(stock, "F_mean").mean()) * np.arange(len(stock.data.ages))
    start = np.log(_medians(stock, "R_mean"))[data["recruitment_period_of_year"].get_value(), None] - decline
    level = _yearly_states("numbers_level", start, "year", "age")
    tangent_at = pm.Data("level_tangent_at", model.rvs_to_initial_values[model["log_F"]])
    excess = F - at_every_age(data, pt.exp(tangent_at) * (1 + model["log_F"] - tangent_at))
    hold = pm.Data("level_hold", FIRST_HOLD + 0 * start)
    log_numbers, *_ = on_tensors(numbers_from_levels)(level=level, mortality=M + F, excess=excess, hold=hold)
    errors, _ = on_tensors(cohort_errors)(log_numbers=log_numbers, mortality=M + F)
    pm.Potential("process_errors", pm.logp(pm.Normal.dist(sigma=value["sigma_process"]), errors).sum())

    first = pm.Normal.dist(log_numbers[0, :-1] - (M + F[0])[:-1], value["sigma_initial"])
    pm.Potential("first_numbers", pm.logp(first, log_numbers[0, 1:]).sum())
    deviation = level[:, :1] - pt.log(value["R_mean"])[data["recruitment_period_of_year"]][:, None]
    density, _ = on_tensors(separable_log_density)(
        x=deviation, sd=value["sigma_R"], rho_down=value["rho_R"], rho_along=0
    )
    pm.Potential("recruitment_deviations", density)
    return log_numbers


# From parameters and states to what is observed. Fitting and simulation both build their graphs from these.


def mean_length(value: Tensors, ages: Any) -> Any:
    return value["L_infinity"] - (value["L_infinity"] - value["length_at_birth"]) * pt.exp(-value["kappa"] * ages)


def natural_mortality(value: Tensors, data: Tensors) -> Any:
    length = mean_length(value, data["ages"])
    return value["M"] * (length / length[-1]) ** (LORENZEN * data["weight_power"])


def at_every_age(data: Tensors, by_fished_age: Any) -> Any:
    return pt.concatenate([data["unfished_ages"], by_fished_age], axis=1)


def step_sd(value: Tensors, data: Tensors) -> Any:
    return value["sigma_q"][data["step_index"]] * data["step_is_free"] + data["step_outer_sd"]


def log_catchability(value: Tensors, data: Tensors, steps: Any) -> Any:
    """By series and length. The catch's is zero."""
    walk = pt.cumsum(pt.concatenate([pt.zeros(1), steps]))[data["walk_place"]]
    by_survey = walk + (pt.log(value["q"]) - (walk * data["anchor_share"]).sum(axis=1))[:, None]
    return pt.concatenate([pt.zeros_like(by_survey[:1]), by_survey])


def length_keys(value: Tensors, data: Tensors) -> Any:
    """By time of year, age and length."""
    mean = mean_length(value, data["key_ages"])
    return on_tensors(age_length_key)(cv=value["length_cv"], mean_length=mean, edges=data["length_edges"])[0]


def numbers_at_length(value: Tensors, data: Tensors, numbers: Any, F: Any, M: Any) -> Any:
    """By row and length, before catchability; then by row and age."""
    return on_tensors(sample_lengths)(numbers=numbers, F=F, M=M, key=length_keys(value, data), data=data)[:2]


def error_parameters(value: Tensors) -> tuple[Any, Any]:
    """Each series' sd and correlation. Without catch at length, the catch's are never used."""
    sd, rho = (
        pt.atleast_1d(value.get(name, pt.as_tensor(0.5, dtype="float64"))) for name in ("sigma_catch", "rho_catch")
    )
    return pt.concatenate([sd, value["sigma_index"]]), pt.concatenate(
        [rho, pt.full_like(value["sigma_index"], value["rho_index"])]
    )


def record_population(
    stock: LengthStock, value: Tensors, data: Tensors, numbers: Any, F: Any, M: Any, at_length: Any
) -> None:
    """Only terms of the log density are compiled, so these cost nothing until a term or a result uses them."""
    own, population = stock.data, stock.settings.population
    length = mean_length(value, data["ages"])
    weight = population.weight_factor * length**population.weight_power
    mature = 0.5 * pt.erfc((population.maturity_length / length - 1) / (value["length_cv"] * np.sqrt(2)))
    catch = (at_length[: F.shape[0]] * data["weight_at_length"]).sum(axis=1)
    total, window = (numbers * weight).sum(axis=1), own.reference_years - own.years[0]
    mid_year = (length_keys(value, data)[data["series_key"][0]] * data["weight_at_length"]).sum(axis=1)
    for name, (graph, *dims) in {
        "numbers": (numbers, "year", "age"),
        "F_at_age": (F, "catch_year", "age"),
        "B": ((numbers * weight * mature).sum(axis=1), "year"),
        "total_biomass": (total, "year"),
        "recruitment": (numbers[:, 0], "year"),
        "F": (F[:, own.F_ages[0] - own.ages[0] : own.F_ages[-1] - own.ages[0] + 1].mean(axis=1), "catch_year"),
        "harvest_rate": (catch / total[:-1], "catch_year"),
        "catch": (catch[None], "fleet", "catch_year"),
        "mortality": (M, "age"),
        "fecundity": (weight * mature, "age"),
        "catch_weight": (mid_year, "age"),
        "reference_F": (F[window[0] : window[-1] + 1].mean(axis=0), "age"),
        "last_numbers": (numbers[-1], "age"),
    }.items():
        pm.Deterministic(name, graph, dims=dims)
