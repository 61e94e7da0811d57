"""The stock's size, its steepness and its first year.

From an equilibrium at F_init, steepness must be high enough to sustain a stock. Near that limit the first recruitment
is a tiny share of R0, and the data fix it far better than either R0 or h. So the sampler moves that recruitment in
place of the stock's size, and h's place between its limits in place of h. The priors stay on the size and on h.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_aspm.families.age_structured.kernels.initial_state import per_recruit
from bayes_aspm.families.age_structured.model.processes import Processes, Schedules
from bayes_aspm.families.age_structured.outputs import EQUILIBRIUM_EXISTS
from bayes_aspm.inputs.priors import Prior
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.models.priors import declare_derived, declare_level


@dataclass(frozen=True)
class Start:
    """By species. `depletion` is the first year's B / K, and `numbers` are at age."""

    K: Any
    R0: Any
    depletion: Any
    numbers: Any
    h: Any


def add_start(processes: Processes, schedules: Schedules, mortality: Any, use_levels: bool) -> Start:
    settings = processes.stock.settings
    fishing = processes.by_species("F_init" if settings.starts_in_equilibrium else "phi")
    (unfished, fished, numbers), _ = on_tensors(per_recruit)(
        fishing=fishing, mortality=mortality, selectivity=schedules.selectivity, fecundity=schedules.fecundity,
        data=processes.data,
    )  # fmt: skip
    if settings.starts_in_equilibrium:
        size, h, depletion = _add_equilibrium(processes, fished / unfished, use_levels and not settings.species)
    else:
        size, h, depletion = map(processes.by_species, (settings.size_parameter, "h", "theta"))
    K, R0 = (size * unfished, size) if settings.size_parameter == "R0" else (size, size / unfished)
    processes.record(*(("K", K) if settings.size_parameter == "R0" else ("R0", R0)))
    return Start(K, R0, depletion, (depletion * K / fished)[:, None] * numbers, h)


def _add_equilibrium(processes: Processes, spr: Any, use_levels: bool) -> tuple[Any, Any, Any]:
    """By species: size, h and B / K."""
    settings = processes.stock.settings
    size_prior, h_prior = (next(iter(processes.stock.priors[n].values())) for n in (settings.size_parameter, "h"))
    if use_levels and not h_prior.is_fixed:
        h = _steepness_above(settings.stock_recruit.least_steepness(spr[0]), h_prior)[None]
    else:
        h = processes.by_species("h")
    depletion = settings.stock_recruit.equilibrium_depletion(spr, h)
    processes.record("B_init_over_K", depletion)
    pm.Potential(EQUILIBRIUM_EXISTS, pt.switch(depletion > 0, np.float64(0), -np.inf))
    # A stand-in keeps the other terms numbers, so that the density is zero and not undefined.
    depletion = pt.switch(depletion > 0, depletion, spr)
    if use_levels and not size_prior.is_fixed and size_prior.bounds == (0, math.inf):
        level = declare_level(settings.size_parameter)
        log_size = pm.Data("log_median_size", np.log(size_prior.median)) + level - pt.log(depletion / spr)[0]
        return declare_derived(size_prior, pt.exp(log_size), log_size)[None], h, depletion
    return processes.by_species(settings.size_parameter), h, depletion


def _steepness_above(least: Any, prior: Prior) -> Any:
    level, (lower, upper) = declare_level("h"), prior.bounds
    lower = pt.maximum(least, np.float64(lower))
    if math.isinf(upper):
        return declare_derived(prior, lower + pt.exp(level), level)
    # Where even the prior's highest h is too low, no room is left.
    room = pt.maximum(np.float64(upper) - lower, 0)
    log_slope = pt.log(room) - pt.softplus(level) - pt.softplus(-level)
    return declare_derived(prior, np.float64(upper) - room * pt.sigmoid(-level), log_slope)
