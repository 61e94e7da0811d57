"""A stock's posterior, compiled in the coordinates that suit it, with its modes."""

import time
from dataclasses import dataclass, replace

import numpy as np
import pymc as pm

from bayes_aspm.families.age_structured.model.builder import assemble_model
from bayes_aspm.inference.banded_sampler import find_start
from bayes_aspm.inference.checkpoint import Checkpoint
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.groups import GroupBuilder
from bayes_aspm.inference.nuts import compile_wrappers
from bayes_aspm.inference.optimum import Optimum, find_optima
from bayes_aspm.inference.sampler import weigh_modes
from bayes_aspm.inference.space import ParameterSpace
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.terms import build_model, no_density_error
from bayes_aspm.workflow.progress import COMPILING, Progress

# Past this sd of recent log F, the data barely fix how hard the stock is fished. Every F then has to follow the
# stock's size along a long curve, and the catch errors, which need not move at all, are the better coordinates.
LOOSE_FISHING = 0.25
# With errors under this share of their spread, year classes in units of `sigma_R` must all follow it along a curve,
# and log recruits are the better coordinates. With looser data those would narrow into a funnel as it falls.
FIRM_RECRUITS = 0.3


@dataclass(frozen=True)
class Posterior:
    """`modes` are heaviest first, with their `laplace_shares` of the mass. `compiled` is false if read from disk."""

    space: ParameterSpace
    density: Density
    build_groups: GroupBuilder
    modes: list[Optimum]
    laplace_shares: list[float]
    compile_seconds: float
    search_seconds: float
    compiled: bool


def prepare_posterior(
    stock: Stock, model: pm.Model | None, display: Progress, checkpoint: Checkpoint | None = None
) -> Posterior:
    """A user's own model keeps its coordinates."""
    checkpoint = checkpoint or Checkpoint()
    first = _prepare(stock, model, display, checkpoint)
    is_loose = max(_sd_of_recent_fishing(first.space, mode) for mode in first.modes) >= LOOSE_FISHING
    is_firm = max(_sd_of_recruits(first.space, mode) for mode in first.modes) < FIRM_RECRUITS
    if model is not None or not (is_loose or is_firm):
        return first
    suited = assemble_model(stock, "sampled", sample_rates=not is_loose, log_recruits=is_firm)
    second = _prepare(stock, suited, display, checkpoint)
    return replace(
        second,
        compile_seconds=first.compile_seconds + second.compile_seconds,
        search_seconds=first.search_seconds + second.search_seconds,
        compiled=first.compiled or second.compiled,
    )


def _prepare(stock: Stock, model: pm.Model | None, display: Progress, checkpoint: Checkpoint) -> Posterior:
    display.say(COMPILING)
    started = time.perf_counter()
    space = ParameterSpace(build_model(stock) if model is None else model)
    build_groups = GroupBuilder(stock, space)
    density = Density(space, space.model.logp())
    compile_wrappers()
    compiled = time.perf_counter()

    def search() -> list[tuple[Optimum, float]]:
        display.say("Searching for the posterior's modes")
        if not (optima := (find_start if space.states_by_year else find_optima)(density, space)):
            raise no_density_error(stock)
        return weigh_modes(density, optima)

    modes, shares = map(list, zip(*checkpoint.step(f"modes in {space.variables}", search), strict=True))
    seconds = compiled - started, time.perf_counter() - compiled
    return Posterior(space, density, build_groups, modes, shares, *seconds, density.was_compiled)


def _sd_of_recent_fishing(space: ParameterSpace, mode: Optimum) -> float:
    if not space.recent_rates:
        return 0.0
    return float(np.linalg.norm(mode.covariance_root()[space.recent_rates].mean(axis=0)))


def _sd_of_recruits(space: ParameterSpace, mode: Optimum) -> float:
    """That of a typical step from one year class to the next, over the steps' size. A mode overstates `sigma_R`."""
    if len(space.scaled_recruits) < 2:
        return np.inf
    steps, errors = (np.diff(own[space.scaled_recruits], axis=0) for own in (mode.point, mode.covariance_root()))
    return float(np.median(np.linalg.norm(errors, axis=1)) / np.sqrt(np.mean(steps**2)))
