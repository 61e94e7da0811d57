"""An age-structured stock as a `pm.Model`. docs/model.md gives the equations."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr

from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.families.age_structured.kernels.dynamics import run_years
from bayes_aspm.families.age_structured.layout.arrays import lay_out
from bayes_aspm.families.age_structured.model.processes import Processes, Schedules
from bayes_aspm.families.age_structured.model.removals import Removals
from bayes_aspm.families.age_structured.model.start import add_start
from bayes_aspm.models.catchability import Levels, declare_catchability
from bayes_aspm.models.composition_likelihood import composition_log_likelihood
from bayes_aspm.models.index_likelihood import index_log_likelihood, predict_indices
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.models.likelihoods import SPREADS
from bayes_aspm.models.terms import mark_as_built_from, supply_log_density
from bayes_aspm.population.availability import available_numbers
from bayes_aspm.population.lengths import numbers_at_length

# From this sd upwards, one year class can outweigh a decade of others.
LEAST_PULSED_SIGMA_R = 1.0


def build_model(stock: AgeStock) -> pm.Model:
    return assemble_model(stock, "sampled")


def build_for_mode(stock: AgeStock) -> pm.Model:
    return assemble_model(stock, "closed form" if stock.settings.mode.closed_form_q else "sampled")


def assemble_model(stock: AgeStock, levels: Levels, sample_rates: bool = True, log_recruits: bool = False) -> pm.Model:
    """Levels help sampling. With them unused, every free variable can be drawn from its prior.

    `sample_rates` makes log F one of them, in place of each catch's error. `log_recruits` leaves recruitment's levels
    unscaled by `sigma_R`.
    """
    use_levels = levels != "unused"
    layout = lay_out(stock, use_levels, sample_rates=use_levels and sample_rates)
    # Transforms keep every parameter in range, and checks would only enlarge the graph.
    with pm.Model(coords=layout.coords, check_bounds=False) as model:
        processes = Processes(stock, {name: pm.Data(name, array) for name, array in layout.arrays.items()})
        M = processes.by_species("M" if "M" in stock.priors else "M_scale")
        schedules = processes.schedules(M)
        available, fleet_rate = _add_population(processes, schedules, M, levels, log_recruits)
        _add_indices(processes, schedules, available, levels)
        if stock.data.compositions:
            _add_compositions(processes, schedules, available, fleet_rate)
    mark_as_built_from(model, stock)
    return model


def _add_population(
    processes: Processes, schedules: Schedules, M: Any, levels: Levels, log_recruits: bool
) -> tuple[Any, Any]:
    """Add the dynamics, and return the numbers at age that each sample sees and each fleet's rate."""
    data, record, selectivity = processes.data, processes.record, schedules.selectivity
    sigma_R = processes.by_species("sigma_R")[:, None]
    mortality = processes.with_deviations("mortality", "sigma_M", M[:, None] * data["mortality_shape"])
    start = add_start(processes, schedules, mortality, use_levels=levels != "unused")
    removals, K_ratio = Removals(processes, start.numbers[0, 0]), processes.K_ratio()

    dims = (*processes.species_dims, "recruitment_year")
    errors = {"nu": processes.parameter("nu_R")} if "nu_R" in processes.stock.priors else {}
    family, sds = pm.StudentT if errors else pm.Normal, processes.stock.priors["sigma_R"].values()
    any_centred = data["recruitment_is_centred"].get_value().any()
    if any_centred:
        z = _recruitment_levels(data, dims, sigma_R, log_recruits, not all(prior.is_fixed for prior in sds))
    elif all(prior.value == 0 for prior in sds):
        z = pm.Data("recruitment_z", np.zeros(data["recruitment_is_centred"].get_value().shape))
    else:
        z = family("recruitment_z", **errors, dims=dims)
        z.tag.has_pulses = bool(errors) or any(prior.median >= LEAST_PULSED_SIGMA_R for prior in sds)
    z = pt.atleast_2d(z)

    (numbers, spawning, fleet_rate, harvest, excess, log_depression), *_ = on_tensors(run_years)(
        K=start.K, R0=start.R0, first_depletion=start.depletion, first_numbers=start.numbers, h=start.h,
        log_deviation=sigma_R * (z - data["bias_correction"] * sigma_R), K_ratio=K_ratio, mortality=mortality,
        selectivity=selectivity, catch=removals.asked, fecundity=schedules.fecundity,
        catch_weight=schedules.catch_weight, data=data,
    )  # fmt: skip
    if any_centred:
        # Each year's depression depends on earlier years alone, so this change of variable has a Jacobian of one.
        z = z - log_depression / sigma_R
        pm.Potential("recruitment_z", pm.logp(family.dist(**errors), z))
    pm.Potential("catch_supply", supply_log_density(excess))
    removals.finish(schedules, mortality, numbers, harvest, fleet_rate)

    # Only terms of the log density are compiled, so these cost nothing until a term or a result uses them.
    selected = selectivity[data["selectivity_row"]]
    record("B", spawning, "year")
    record("K_by_year", start.K[:, None] * K_ratio, "year")
    record("F", harvest.max(axis=2), "catch_year")
    record("numbers", numbers, "year", "age")
    record("recruitment_deviation", sigma_R * z, "recruitment_year")
    record("mortality", mortality[data["mortality_row"]], "catch_year", "age")
    record("spawning_per_fish", schedules.fecundity[data["fecundity_row"]], "year", "age")
    record("weight_of_catch", schedules.catch_weight[data["weight_row"]], "fleet", "catch_year", "age")
    record("fleet_harvest", fleet_rate[..., None] * selected, "fleet", "catch_year", "age")
    record("fleet_F", fleet_rate * selected.max(axis=-1), "fleet", "catch_year")

    available, _ = on_tensors(available_numbers)(
        numbers=numbers, harvest=harvest, mortality=mortality, selectivity=selectivity, data=data
    )
    return available, fleet_rate


def _recruitment_levels(
    data: Mapping[str, Any], dims: tuple[str, ...], sigma_R: Any, log_recruits: bool, sd_is_estimated: bool
) -> Any:
    """In sds, whatever the sampler moves."""
    is_centred = data["recruitment_is_centred"]
    level = pm.Flat("log_recruitment_level" if log_recruits else "recruitment_level", dims=dims)
    level.tag.is_change_of_variable = True
    if not log_recruits:
        level.tag.scaled_recruits = np.flatnonzero(is_centred.get_value()) if sd_is_estimated else []
        return level
    pm.Potential("recruitment_jacobian", -(is_centred * pt.log(sigma_R)).sum()).tag.is_change_of_variable = True
    return pt.switch(is_centred, level / sigma_R + data["bias_correction"] * sigma_R, level)


def _add_indices(processes: Processes, schedules: Schedules, available: Any, levels: Levels) -> None:
    data = processes.data

    def predict(anchor: Any, is_level: Any) -> tuple[Any, Any]:
        weight = schedules.index_weight
        return on_tensors(predict_indices)(
            available=available, anchor=anchor, weight=weight, is_level=is_level, data=data, prefix="index_"
        )[0]

    log_predicted = declare_catchability(list(processes.stock.priors["q"].values()), predict, levels)
    sigma, rho = processes.parameter("sigma_index", "index"), processes.parameter("rho")
    log_likelihood = on_tensors(index_log_likelihood)(
        log_predicted=log_predicted, sigma=sigma, rho=rho, data=data, prefix="index_"
    )
    pm.Deterministic("predicted_index", pt.exp(log_predicted), dims="index_observation")
    pm.Potential("index_log_likelihood", log_likelihood, dims="index_observation")


def _add_compositions(processes: Processes, schedules: Schedules, available: Any, fleet_rate: Any) -> None:
    data, seen = processes.data, available
    if schedules.key is not None:
        seen, *_ = on_tensors(numbers_at_length)(
            alive=available, key=schedules.key, selectivity=schedules.curves, fleet_rate=fleet_rate, data=data
        )
    elif "ageing_key" in data:
        seen = (available[data["aged_sample"], :, None] * data["ageing_key"]).sum(axis=1)
    spreads = [processes.parameter(each.name, each.dim) for each in SPREADS if each.name in processes.stock.priors]
    log_likelihood, predicted, *_ = on_tensors(composition_log_likelihood)(
        seen=seen, spreads=pt.concatenate(spreads or [np.zeros(0)]), data=data, prefix="composition_"
    )
    pm.Deterministic("predicted_composition", predicted)
    pm.Potential("composition_log_likelihood", log_likelihood, dims="composition_observation")


def explain_no_density(stock: AgeStock, usual_cause: str) -> str:
    causes = f"{usual_cause}, or an index whose ages all have zero weight"
    if stock.settings.starts_in_equilibrium:
        return f"F_init may be too high for h, so that no equilibrium stock exists; otherwise {causes}"
    return causes


def rebuild_history(stock: AgeStock, result: xr.DataTree) -> tuple[pm.Model, dict[str, Any], dict[str, np.ndarray]]:
    sampled = result["posterior"]
    model = assemble_model(
        stock, "sampled", sample_rates="catch_error_level" in sampled, log_recruits="log_recruitment_level" in sampled
    )
    by_fleet = model["fleet_harvest"]
    landed = (by_fleet * model["weight_of_catch"] * np.array(stock.settings.is_landed)[:, None, None]).sum(axis=-3)
    graphs = {
        "past_numbers": model["numbers"],
        "past_fecundity": model["spawning_per_fish"],
        "past_mortality": model["mortality"],
        "past_F": by_fleet.sum(axis=-3),
        "past_landed_weight": landed / pt.maximum(by_fleet.sum(axis=-3), 1e-300),
    }
    return model, {name: pt.atleast_Nd(graph, n=3) for name, graph in graphs.items()}, {}
