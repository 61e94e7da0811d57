"""An age-structured stock as a generative `pm.Model`. docs/model.md gives the equations."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.families.age_structured.kernels.dynamics import run_years
from bayes_aspm.families.age_structured.layout.arrays import lay_out
from bayes_aspm.families.age_structured.model.compositions import Compositions
from bayes_aspm.families.age_structured.model.processes import Processes, Schedules
from bayes_aspm.families.age_structured.model.removals import add_removals, record_catch
from bayes_aspm.families.age_structured.model.start import add_start
from bayes_aspm.models.given import all_given, given
from bayes_aspm.models.index_likelihood import predict_indices
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.models.likelihoods import SPREADS
from bayes_aspm.models.sources.indices import observe_indices
from bayes_aspm.models.terms import supply_log_density
from bayes_aspm.population.availability import available_numbers
from bayes_aspm.population.lengths import numbers_at_length


def build_model(stock: AgeStock) -> pm.Model:
    layout = lay_out(stock)
    # Transforms keep every parameter in range, and checks would only enlarge the graph.
    with pm.Model(coords=layout.coords, check_bounds=False) as model:
        processes = Processes(stock, all_given(layout.arrays))
        M = processes.by_species("M" if "M" in stock.priors else "M_scale")
        schedules = processes.schedules(M)
        available, fleet_rate = _add_population(processes, schedules, M)
        _add_indices(processes, schedules, available)
        if stock.data.compositions:
            _add_compositions(processes, schedules, available, fleet_rate)
    return model


def _add_population(processes: Processes, schedules: Schedules, M: Any) -> tuple[Any, Any]:
    """Add the dynamics, and return the numbers at age that each sample sees and each fleet's rate."""
    data, record, selectivity = processes.data, processes.record, schedules.selectivity
    sigma_R = processes.by_species("sigma_R")[:, None]
    mortality = processes.with_deviations("mortality", "sigma_M", M[:, None] * data["mortality_shape"])
    start = add_start(processes, schedules, mortality)
    catch, K_ratio, z = add_removals(processes), processes.K_ratio(), _recruitment_z(processes)

    (numbers, spawning, fleet_rate, harvest, excess, _), *_ = on_tensors(run_years)(
        K=start.K, R0=start.R0, first_depletion=start.depletion, first_numbers=start.numbers, h=start.h,
        log_deviation=sigma_R * (z - data["bias_correction"] * sigma_R), K_ratio=K_ratio, mortality=mortality,
        selectivity=selectivity, catch=catch, fecundity=schedules.fecundity, catch_weight=schedules.catch_weight,
        data=data,
    )  # fmt: skip
    pm.Potential("catch_supply", supply_log_density(excess))
    record_catch(processes, schedules, catch, mortality, numbers, harvest)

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
    return pm.Deterministic("available_numbers", available, dims=("sampling", "age")), fleet_rate


def _recruitment_z(processes: Processes) -> Any:
    """The deviations in units of their sd, by species and year."""
    stock, dims = processes.stock, (*processes.species_dims, "recruitment_year")
    errors = {"nu": processes.parameter("nu_R")} if "nu_R" in stock.priors else {}
    if all(prior.value == 0 for prior in stock.priors["sigma_R"].values()):
        return given(np.zeros((len(stock.settings.species_names), len(stock.data.recruitment_years))))
    return pt.atleast_2d((pm.StudentT if errors else pm.Normal)("recruitment_z", **errors, dims=dims))


def _add_indices(processes: Processes, schedules: Schedules, available: Any) -> None:
    data, log_q = processes.data, pt.log(processes.parameter("q", "index"))
    (log_predicted, _), _ = on_tensors(predict_indices)(
        available=available, anchor=log_q, weight=schedules.index_weight, is_level=pt.zeros_like(log_q), data=data,
        prefix="index_",
    )  # fmt: skip
    sigma, rho = processes.parameter("sigma_index", "index"), processes.parameter("rho")
    observe_indices(processes.stock, data, log_predicted, sigma, rho)


def _add_compositions(processes: Processes, schedules: Schedules, available: Any, fleet_rate: Any) -> None:
    data, seen = processes.data, available
    if schedules.key is not None:
        seen, *_ = on_tensors(numbers_at_length)(
            alive=available, key=schedules.key, selectivity=schedules.curves, fleet_rate=fleet_rate, data=data
        )
    elif "ageing_key" in data:
        seen = (available[data["aged_sample"], :, None] * data["ageing_key"]).sum(axis=1)
    spreads = [processes.parameter(each.name, each.dim) for each in SPREADS if each.name in processes.stock.priors]
    Compositions(processes.stock, data).observe(seen, pt.concatenate(spreads or [np.zeros(0)]))


def explain_no_density(stock: AgeStock, usual_cause: str) -> str:
    causes = f"{usual_cause}, or an index whose ages all have zero weight"
    if stock.settings.starts_in_equilibrium:
        return f"F_init may be too high for h, so that no equilibrium stock exists; otherwise {causes}"
    return causes
