"""What a result keeps of an age-structured model, by group. docs/results.md describes each."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr

from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.models.index_likelihood import HALF_LOG_TWO_PI
from bayes_aspm.models.outputs import (
    Outputs,
    catch_outputs,
    index_components,
    index_outputs,
    joined_outputs,
    named,
    observed_series,
    stacked_rows,
)
from bayes_aspm.models.sources.catches import observed_catch

# The term that is minus infinity where F_init and h sustain no stock, and otherwise zero.
EQUILIBRIUM_EXISTS = "equilibrium_exists"


def list_summarised(stock: AgeStock) -> list[str]:
    """The yearly shares are a trajectory, so their mean stands for them."""
    return [*("mean_catch_share" if name == "species_share" else name for name in stock.priors), *_list_derived(stock)]


def _list_derived(stock: AgeStock) -> list[str]:
    settings = stock.settings
    return ["R0" if settings.size_parameter == "K" else "K", *["B_init_over_K"] * settings.starts_in_equilibrium]


def list_outputs(stock: AgeStock, model: pm.Model) -> Outputs:
    data = stock.data
    window = slice(data.reference_years[0] - data.years[0], data.reference_years[-1] - data.years[0] + 1)
    species = ("species",) if stock.settings.species else ()

    def in_window(name: str, *dims: str) -> tuple[Any, tuple[str, ...]]:
        return model[name][..., window, :].mean(axis=-2), (*species, *dims, "age")

    mixed = bool(stock.settings.mixed_fleets)
    outputs: Outputs = {
        "posterior": named(model, *_list_derived(stock), "recruitment_deviation", *["mean_catch_share"] * mixed),
        "trajectories": named(
            model, "B", "F", "catch", *["catch_share"] * mixed, *["K_by_year"] * stock.settings.K_changes
        )
        | named(model, *["fleet_F"] * (len(stock.settings.fleets) > 1))
        | {"recruitment": (model["numbers"][..., 0], (*species, "year"))},
        "state": named(model, "selectivity")
        | {
            "last_numbers": (model["numbers"][..., -1, :], (*species, "age")),
            "reference_mortality": in_window("mortality"),
            "reference_fecundity": in_window("spawning_per_fish"),
            "reference_harvest": in_window("fleet_harvest", "fleet"),
            "reference_catch_weight": in_window("weight_of_catch", "fleet"),
        },
        "detail": named(model, "numbers", "mortality")
        | {"F_at_age": (model["fleet_harvest"].sum(axis=-3), (*species, "catch_year", "age"))},
    } | index_outputs(stock, model)
    for name, rows in stacked_rows(data.compositions).items():
        dims = (f"composition_{name}_year",)
        outputs["log_likelihood"][f"composition_{name}"] = (model["composition_log_likelihood"][rows], dims)
        predicted = model["predicted_composition"][rows, : len(data.compositions[name].groups)]
        outputs["detail"][f"composition_{name}"] = (predicted, (*dims, f"composition_{name}_{data.class_noun}"))
    if not data.catch_sd.any():
        return outputs
    true = model["predicted_catch"][np.nonzero(data.catch_sd)]
    return joined_outputs(outputs, catch_outputs(model, observed_catches(stock), true))


def list_history(stock: AgeStock, model: pm.Model) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    by_fleet = model["fleet_harvest"]
    landed = (by_fleet * model["weight_of_catch"] * np.array(stock.settings.is_landed)[:, None, None]).sum(axis=-3)
    graphs = {
        "past_numbers": model["numbers"],
        "past_fecundity": model["spawning_per_fish"],
        "past_mortality": model["mortality"],
        "past_F": by_fleet.sum(axis=-3),
        "past_landed_weight": landed / pt.maximum(by_fleet.sum(axis=-3), 1e-300),
    }
    return {name: pt.atleast_Nd(graph, n=3) for name, graph in graphs.items()}, {}


def observed_data(stock: AgeStock) -> xr.Dataset:
    """Indices in the stock's units, and compositions as pooled proportions."""
    observed = observed_series(stock, list(stock.settings.fleets), observed_catches(stock))
    return observed.assign(observed_compositions(stock))


def observed_compositions(stock: AgeStock) -> dict[str, xr.DataArray]:
    observed, noun = {}, stock.data.class_noun
    for name, own in stock.data.compositions.items():
        coords = {f"composition_{name}_year": own.years, f"composition_{name}_{noun}": own.groups}
        observed[f"composition_{name}"] = xr.DataArray(own.proportions, coords)
    return observed


def observed_catches(stock: AgeStock) -> dict[str, xr.DataArray]:
    observed = dict[str, xr.DataArray]()
    for fleet, name, used in _catch_sources(stock):
        observed |= observed_catch(name, stock.data.years[used], stock.data.catch[fleet, used])
    return observed


def objective_components(stock: AgeStock, terms: dict[str, np.ndarray]) -> dict[str, float]:
    """The negative log-likelihood and penalties at one point, less the normal constants that the papers omit."""
    components = index_components(stock, terms)
    for name, rows in stacked_rows(stock.data.compositions).items():
        composition = stock.data.compositions[name]
        cells = composition.settings.weight * np.count_nonzero(composition.proportions)
        omitted = cells * composition.likelihood.omitted_per_cell
        components[f"composition_{name}"] = -terms["composition_log_likelihood"][rows].sum() - omitted
    fleet_of_error = np.nonzero(stock.data.catch_sd)[0]
    for fleet, name, used in _catch_sources(stock):
        values = terms["catch_error_z"][fleet_of_error == fleet]
        components[f"catch_{name}"] = -values.sum() - len(used) * HALF_LOG_TWO_PI
    for name, values in terms.items():
        if name in ("catch_error_z", EQUILIBRIUM_EXISTS):
            continue
        if name.endswith("_z"):
            components[f"{name.removesuffix('_z')}_deviations"] = -values.sum() - values.size * HALF_LOG_TWO_PI
        elif not name.endswith("_log_likelihood"):
            components[name] = -values.sum()
    return {name: float(value) + 0.0 for name, value in components.items()}


def _catch_sources(stock: AgeStock) -> list[tuple[int, str, np.ndarray]]:
    """For each fleet whose catch has an error: its place, its name and the places of those years."""
    sds = zip(stock.settings.fleets, stock.data.catch_sd, strict=True)
    return [(fleet, name, np.flatnonzero(sd)) for fleet, (name, sd) in enumerate(sds) if sd.any()]
