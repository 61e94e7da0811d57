"""A catch-at-length stock as a generative `pm.Model`. docs/catch-at-length.md gives the equations."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_aspm.families.catch_at_length.data import LengthStock
from bayes_aspm.families.catch_at_length.kernels.autoregression import (
    LEAST_NUMBER,
)
from bayes_aspm.families.catch_at_length.kernels.samples import sample_lengths
from bayes_aspm.families.catch_at_length.layout import lay_out
from bayes_aspm.families.catch_at_length.model.laws import Cohorts, Lengths, SeparableAR1
from bayes_aspm.families.catch_at_length.outputs import observed_landings
from bayes_aspm.models.given import all_given
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.models.laws import declare, following
from bayes_aspm.models.priors import declare_parameter
from bayes_aspm.models.sources.catches import Catches
from bayes_aspm.population.lengths import age_length_key

# Lorenzen (1996): natural mortality falls with this power of weight.
LORENZEN = -0.305
Tensors = dict[str, Any]
DIMS = {"R_mean": "recruitment_period", "F_mean": "F_period"} | dict.fromkeys(["q", "sigma_q", "sigma_index"], "index")


def build_model(stock: LengthStock) -> pm.Model:
    layout = lay_out(stock)
    with pm.Model(coords=layout.coords, check_bounds=False) as model:
        data = all_given(layout.arrays)
        value = {
            name: declare_parameter(name, list(own.values()), DIMS.get(name)) for name, own in stock.priors.items()
        }
        M, F = natural_mortality(value, data), at_every_age(data, pt.exp(_log_F(value, data)))
        numbers = pt.exp(_log_numbers(value, data, M + F))
        log_q = log_catchability(value, data, pm.Normal("q_step", sigma=step_sd(value, data), dims="survey_step"))
        at_length, _ = numbers_at_length(value, data, numbers, F, M)
        Lengths(stock, data, layout.arrays["row_series"]).observe(at_length, log_q, *error_parameters(value))

        pm.Deterministic("log_expected_at_length", pt.log(at_length + LEAST_NUMBER) + log_q[data["row_series"]])
        pm.Deterministic("q_at_length", pt.exp(log_q[1:]), dims=("index", "length"))
        record_population(stock, value, data, numbers, F, M, at_length)
        if "sigma_landings" in value:
            catch = model["catch"][0, data["landings_year"]]
            Catches(observed_landings(stock)).observe(catch, value["sigma_landings"])
    return model


def _log_F(value: Tensors, data: Tensors) -> Any:
    mean = pt.log(value["F_mean"])[data["F_period_of_year"]][:, None] + data["fished_cells"]
    drawn = following(SeparableAR1(), mean, value["sigma_F"], value["rho_F_year"], value["rho_F_age"])
    return _yearly_states("log_F", drawn, "catch_year", "fished_age")


def _log_numbers(value: Tensors, data: Tensors, mortality: Any) -> Any:
    recruits = pt.log(value["R_mean"])[data["recruitment_period_of_year"]], value["sigma_R"], value["rho_R"]
    drawn = following(Cohorts(), *recruits, mortality, value["sigma_initial"], value["sigma_process"])
    return _yearly_states("log_numbers", drawn, "year", "age")


def _yearly_states(name: str, drawn: Any, *dims: str) -> Any:
    drawn.tag.is_yearly_state = True
    return declare(name, drawn, dims)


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
