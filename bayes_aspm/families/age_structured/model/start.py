"""The stock's size, its steepness and its first year."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_aspm.families.age_structured.kernels.initial_state import per_recruit
from bayes_aspm.families.age_structured.model.processes import Processes, Schedules
from bayes_aspm.families.age_structured.outputs import EQUILIBRIUM_EXISTS
from bayes_aspm.models.kernel_op import on_tensors


@dataclass(frozen=True)
class Start:
    """By species. `depletion` is the first year's B / K, and `numbers` are at age."""

    K: Any
    R0: Any
    depletion: Any
    numbers: Any
    h: Any


def add_start(processes: Processes, schedules: Schedules, mortality: Any) -> Start:
    settings = processes.stock.settings
    fishing = processes.by_species("F_init" if settings.starts_in_equilibrium else "phi")
    (unfished, fished, numbers), _ = on_tensors(per_recruit)(
        fishing=fishing, mortality=mortality, selectivity=schedules.selectivity, fecundity=schedules.fecundity,
        data=processes.data,
    )  # fmt: skip
    if settings.starts_in_equilibrium:
        h = processes.by_species("h")
        depletion, size = _equilibrium(processes, fished / unfished, h), processes.by_species(settings.size_parameter)
    else:
        size, h, depletion = map(processes.by_species, (settings.size_parameter, "h", "theta"))
    K, R0 = (size * unfished, size) if settings.size_parameter == "R0" else (size, size / unfished)
    processes.record(*(("K", K) if settings.size_parameter == "R0" else ("R0", R0)))
    return Start(K, R0, depletion, (depletion * K / fished)[:, None] * numbers, h)


def _equilibrium(processes: Processes, spr: Any, h: Any) -> Any:
    """B / K under F_init, which steepness must be high enough to sustain."""
    depletion = processes.stock.settings.stock_recruit.equilibrium_depletion(spr, h)
    processes.record("B_init_over_K", depletion)
    pm.Potential(EQUILIBRIUM_EXISTS, pt.switch(depletion > 0, np.float64(0), -np.inf))
    # A stand-in keeps the other terms numbers, so that the density is zero and not undefined.
    return pt.switch(depletion > 0, depletion, spr)
