"""An age-structured stock as a `pm.Model`. docs/model.md gives the equations."""

from typing import Any

import pymc as pm
import pytensor.tensor as pt

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models import kernels
from bayes_aspm.models.age_structured.layout import lay_out
from bayes_aspm.models.catchability import declare_catchability
from bayes_aspm.models.priors import declare_parameter
from bayes_aspm.models.terms import mark_as_built_from

# The sd of the penalty on harvest that the stock could not supply. Wanting all of one age costs about one log unit.
EXCESS_HARVEST_SD = 0.02


def build_model(stock: Stock) -> pm.Model:
    """The stock's PyMC model. Add terms to it inside `with model:`, and pass it to `fit(stock, model=model)`.

    docs/python.md lists the variables that a new term can use.
    """
    if not isinstance(stock, Stock):
        raise InputError(f"expected a stock from load_stock, not {stock!r}")
    layout = lay_out(stock)
    # Transforms keep every parameter in range, and checks would only enlarge the graph.
    with pm.Model(coords=layout.coords, check_bounds=False) as model:
        data = {name: pm.Data(name, array) for name, array in layout.arrays.items()}
        available = _add_population(stock, data)
        _add_indices(stock, data, available)
        if stock.data.compositions:
            _add_compositions(stock, data, available)
    mark_as_built_from(model, stock)
    return model


def _parameter(stock: Stock, name: str, dim: str | None = None) -> Any:
    return declare_parameter(name, list(stock.priors[name].values()), dim)


def _add_population(stock: Stock, data: dict[str, Any]) -> Any:
    """Add the dynamics, and return the numbers at age that each sample sees."""
    K, h, M, sigma_R, theta, phi = (_parameter(stock, name) for name in ["K", "h", "M", "sigma_R", "theta", "phi"])
    step_priors = [
        stock.priors["selectivity_step"][name]
        for name, selectivity in stock.data.selectivities.items()
        for _ in range(*selectivity.ages)
    ]
    (curves,) = kernels.free_selectivity(
        declare_parameter("selectivity_step", step_priors, "step"), data["step_of_age"]
    )
    selectivity = _with_deviations(stock, data, "selectivity", "sigma_selectivity", curves)
    mortality = _with_deviations(stock, data, "mortality", "sigma_M", M * data["mortality_shape"])
    catch = _with_deviations(stock, data, "catch", "sigma_catch", data["reported_catch"])
    any_centred = data["recruitment_is_centred"].get_value().any()
    if any_centred:
        z = pm.Flat("recruitment_level", dims="recruitment_year")
        z.tag.is_change_of_variable = True
    else:
        z = pm.Normal("recruitment_z", dims="recruitment_year")

    numbers, spawning, fleet_rate, harvest, excess, R0, log_depression, *_ = kernels.run_years(
        K, h, theta, phi, sigma_R * z - sigma_R**2 / 2, mortality, selectivity, catch,
        data["first_age"], data["fecundity"], data["catch_weight"], data["start_share"],
        data["deviation_of_year"], data["recruitment_is_centred"], data["mortality_row"], data["selectivity_row"],
    )  # fmt: skip
    if any_centred:
        # Each year's depression depends on earlier years alone, so this change of variable has a Jacobian of one.
        z = z - log_depression / sigma_R
        pm.Potential("recruitment_z", pm.logp(pm.Normal.dist(), z), dims="recruitment_year")
    pm.Potential("catch_supply", -0.5 * (pt.log1p(excess) / EXCESS_HARVEST_SD) ** 2, dims="catch_year")

    # Only terms of the log density are compiled, so these cost nothing until a term or a result uses them.
    pm.Deterministic("R0", R0)
    pm.Deterministic("B", spawning, dims="year")
    pm.Deterministic("F", harvest.max(axis=1), dims="catch_year")
    pm.Deterministic("numbers", numbers, dims=("year", "age"))
    pm.Deterministic("catch", catch, dims=("fleet", "catch_year"))
    pm.Deterministic("selectivity", curves, dims=("selectivity_curve", "age"))
    pm.Deterministic("recruitment_deviation", sigma_R * z, dims="recruitment_year")
    pm.Deterministic("mortality", mortality[data["mortality_row"]], dims=("catch_year", "age"))
    pm.Deterministic(
        "fleet_harvest",
        fleet_rate[:, :, None] * selectivity[data["selectivity_row"]],
        dims=("fleet", "catch_year", "age"),
    )

    available, _ = kernels.available_numbers(
        numbers, harvest, mortality, selectivity, data["mortality_row"], data["sample_year"],
        data["sample_selectivity_row"], data["sample_natural_time"], data["sample_fishing_time"],
    )  # fmt: skip
    return available


def _with_deviations(stock: Stock, data: dict[str, Any], process: str, sd_name: str, base: Any) -> Any:
    if sd_name not in stock.priors:
        return base
    is_scalar = "" in stock.priors[sd_name]
    sd = pt.atleast_1d(_parameter(stock, sd_name, None if is_scalar else f"varying_{process}"))
    z = pm.Normal(f"{process}_z", dims=f"{process}_deviation")
    deviated, _ = kernels.deviate(
        base, z, sd, data[f"{process}_source_row"], data[f"{process}_z_of_cell"], data[f"{process}_sd_of_z"]
    )
    return deviated


def _add_indices(stock: Stock, data: dict[str, Any], available: Any) -> None:
    def predict(anchor: Any, is_level: Any) -> tuple[Any, Any]:
        log_predicted, log_q, _ = kernels.predict_indices(
            available, anchor, data["index_sample"], data["index_weight"], data["index_log_observed"],
            data["index_bounds"], is_level,
        )  # fmt: skip
        return log_predicted, log_q

    log_predicted = declare_catchability(list(stock.priors["q"].values()), predict)
    sigma, rho = _parameter(stock, "sigma_index", "index"), _parameter(stock, "rho")
    (log_likelihood,) = kernels.index_log_likelihood(
        log_predicted, sigma, rho, data["index_log_observed"], data["index_series"], data["index_gap"]
    )
    pm.Deterministic("predicted_index", pt.exp(log_predicted), dims="index_observation")
    pm.Potential("index_log_likelihood", log_likelihood, dims="index_observation")


def _add_compositions(stock: Stock, data: dict[str, Any], available: Any) -> None:
    log_likelihood, *_ = kernels.punt_kennedy(
        available, _parameter(stock, "sigma_composition", "composition"), data["composition_sample"],
        data["composition_series"], data["composition_group_of_age"], data["composition_observed"],
        data["composition_log_observed"], data["composition_weight"],
    )  # fmt: skip
    pm.Potential("composition_log_likelihood", log_likelihood, dims="composition_observation")
