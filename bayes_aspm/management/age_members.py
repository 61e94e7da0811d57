"""What a member of an operating model holds if it has ages, whatever its family. `AgeFuture` carries it forward."""

from typing import Any

import numpy as np
import xarray as xr

from bayes_aspm.errors import unknown_name
from bayes_aspm.management.draws import Draws
from bayes_aspm.population.equilibrium import Equilibrium
from bayes_aspm.population.recruitment import CURVES


def future_schedules(by_species: list[Equilibrium], draws: Draws) -> dict[str, Any]:
    """All fleets become one, whose weight counts a discarded fish as nothing."""
    names = ("R0", "mortality", "fecundity", "selectivity", "selected_weight")
    values = {name: np.stack([getattr(own, name)[draws.places] for own in by_species], axis=1) for name in names}
    values["landed_weight"] = values.pop("selected_weight") / values["selectivity"].clip(min=1e-300)
    return values | {"last_numbers": draws.by_species("state", "last_numbers")}


def age_attributes(ages: np.ndarray, numbers_unit: str) -> dict[str, Any]:
    meaning = (
        f"Ages are whole years at the start of the year. Fish recruit at {ages[0]}, and {ages[-1]} is a plus group."
    )
    return {"first_age": int(ages[0]), "age_origin": meaning, "numbers_unit": numbers_unit or "numbers"}


def list_needed(member: xr.Dataset) -> list[str]:
    needed = [
        "age", "last_numbers", "mortality", "fecundity", "first_fecundity", "selectivity", "landed_weight",
        "index_per_fish", "R0", "sigma_R", "rho_R", "last_deviation", "recruitment", "recruitment_curve",
        "fishing_before_spawning", "first_age",
    ]  # fmt: skip
    if (curve := str(member.attrs.get("recruitment", "constant"))) not in (*CURVES, "constant"):
        raise unknown_name("stock-recruit curve", curve, CURVES)
    needed += ["h"] * (curve != "constant") + ["largest_deviation"] * ("nu_R" in member)
    return needed + ["fleet_part", "share_quantiles", "share_shift"] * ("fleet" in member.dims)
