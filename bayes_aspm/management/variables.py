"""The variables of an operating model that families share, with the dimensions, unit and meaning of each."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayes_aspm.errors import InputError
from bayes_aspm.family import family_named

_EACH, _AT_AGE, _BY_INDEX = "draw species", "draw species age", "draw index"
_FISHED = "draw species catch_year age"
# A unit in braces is the stock's own.
VARIABLES = {
    "posterior_draw": ("draw", "", "Its place among the run's draws, from 0, with chains run together"),
    "K": (_EACH, "{biomass}", "Unfished biomass: the last year's, if it changes"),
    "B_MSY": (_EACH, "{biomass}", "Biomass at MSY. It is 0 where no stock persists"),
    "F_MSY": (_EACH, "per year", "F at MSY"),
    "MSY": (_EACH, "{mass}", "Maximum sustainable yield"),
    "B": ("draw species year", "{biomass}", "Spawning biomass or output, or a production model's whole biomass"),
    "F": ("draw species catch_year", "per year", "Fishing, as the attribute F_kind defines it"),
    "catch": ("draw species catch_year", "{mass}", "Landings"),
    "reported_catch": ("catch_year", "{mass}", "Landings of all species, as a procedure sees them"),
    "catch_sd": ("draw", "", "sd of the log error in future reported landings"),
    "observed_index": ("index year", "the index's", "As observed, and NaN in a year with none"),
    "index_species": ("index", "", "The species that it measures"),
    "index_timing": ("index", "year", "The share of the year gone when it samples, as fishing counts it"),
    "index_interval": ("index", "year", "The time between future values, or 0 if the series has ended"),
    "q": (_BY_INDEX, "the index's, over what it measures", "Catchability"),
    "index_sd": (_BY_INDEX, "", "sd of the yearly innovation in its log error"),
    "index_rho": ("draw", "", "Correlation of each index's log error with the year before's"),
    "last_residual": (_BY_INDEX, "", "The log error of its last observation"),
    "sigma_process": ("draw", "", "sd of a year's process error in log biomass, or in log numbers at each age"),
    "last_numbers": (_AT_AGE, "{numbers}", "Fish at the start of the year after the last catch"),
    "mortality": (_AT_AGE, "per year", "Future natural mortality"),
    "fecundity": (_AT_AGE, "{biomass} / {numbers}", "Future spawning of a fish that starts the year, if not fished"),
    "first_fecundity": (_AT_AGE, "{biomass} / {numbers}", "The same in the first future year, as the run has it"),
    "selectivity": (_AT_AGE, "", "Future fishing at age, by all fleets, for an F of one"),
    "landed_weight": (_AT_AGE, "{mass} / {numbers}", "Future mass landed for each fish that fishing kills"),
    "index_per_fish": ("draw index age", "what the index measures", "What a fish adds to it, before q"),
    "R0": (_EACH, "{numbers}", "Unfished recruitment, or mean recruitment where there is no curve"),
    "h": (_EACH, "", "Steepness"),
    "sigma_R": (_EACH, "", "Marginal sd of log recruitment deviations, or their scale if they are Student's t"),
    "rho_R": ("draw", "", "Correlation of a recruitment deviation with the year before's"),
    "nu_R": ("draw", "", "Degrees of freedom of recruitment deviations, if they are Student's t"),
    "last_deviation": (_EACH, "", "The log recruitment deviation of the year after the last catch"),
    "largest_deviation": (_EACH, "", "The ceiling on a future deviation from Student's t"),
    "fleet_part": ("fleet", "", "Its part of a TAC"),
    "share_quantiles": ("fleet quantile", "", "Equally likely values of a year's share of the last species"),
    "share_shift": ("draw fleet", "", "Added to the log odds of that share"),
    "past_numbers": ("draw species year age", "{numbers}", "Fish at the start of the year"),
    "past_fecundity": ("draw species year age", "{biomass} / {numbers}", "As fecundity, in each past year"),
    "past_mortality": (_FISHED, "per year", "Natural mortality"),
    "past_F": (_FISHED, "per year", "Fishing by all fleets: a rate, or under Pope's dynamics a share"),
    "past_landed_weight": (_FISHED, "{mass} / {numbers}", "Mass landed for each fish that fishing killed"),
}


def labelled(values: Mapping[str, Any], attrs: Mapping[str, Any]) -> dict[str, xr.Variable]:
    """`attrs` are a member's, which name its units."""
    units = {kind: attrs[f"{kind}_unit"] for kind in ("mass", "biomass", "numbers")}
    known, variables = VARIABLES | family_named(attrs["family"]).describe_variables(), {}
    for name, value in values.items():
        dims, unit, meaning = known[name]
        described = {"long_name": meaning, "units": unit.format(**units)}
        variables[name] = xr.Variable(dims.split(), np.array(value), described)
    return variables


def check_member(member: xr.Dataset, source: str) -> None:
    """Of one that was read from a file. The kernels check no bounds, so each variable must have its own dimensions."""
    try:
        family = family_named(str(member.attrs.get("family")))
        needed = family.list_needed(member)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    known = VARIABLES | family.describe_variables()
    for name in [*_ALWAYS, *needed]:
        if name not in member and name not in member.attrs:
            raise InputError(f"{source} has no {name}")
    for name in set(known) & set(member.data_vars):
        values, dims = member[name], known[name][0]
        if values.dims != tuple(dims.split()) or not values.size:
            raise InputError(f"{source}: {name} must be by {', '.join(dims.split())}")
        if values.dtype.kind == "f" and name != "observed_index" and not np.isfinite(values).all():
            raise InputError(f"{source}: {name} has a value that is not a number")


# Variables, coordinates and attributes.
_ALWAYS = [
    "draw", "species", "year", "catch_year", "index", "K", "B_MSY", "F_MSY", "B", "F", "catch", "reported_catch",
    "catch_sd", "observed_index", "index_species", "index_timing", "index_interval", "q", "index_sd", "index_rho",
    "last_residual", "sigma_process", "stock", "data", "seed", "last_year", "mass_unit", "biomass_unit", "biomass_kind",
    "dynamics", "F_kind", "failures", "caveats", "index_caveats",
]  # fmt: skip
