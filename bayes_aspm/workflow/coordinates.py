"""A stock's posterior, compiled in the coordinates that suit it, with its modes."""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from bayes_aspm.inference.chains import Move
from bayes_aspm.inference.checkpoint import Checkpoint
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.groups import GroupBuilder
from bayes_aspm.inference.metrics import Metric
from bayes_aspm.inference.optimum import Optimum, weigh_modes
from bayes_aspm.inference.space import ParameterSpace
from bayes_aspm.inference.storage import COORDINATES
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.terms import build_model, no_density_error
from bayes_aspm.workflow.own_models import OwnModel
from bayes_aspm.workflow.progress import COMPILING, Progress


@dataclass(frozen=True)
class Posterior:
    """`modes` are heaviest first, with their `laplace_shares` of the mass. `compiled` is false if read from disk."""

    space: ParameterSpace
    density: Density
    build_groups: GroupBuilder
    metric: Metric
    moves: list[Move]
    modes: list[Optimum]
    laplace_shares: list[float]
    compile_seconds: float
    search_seconds: float
    compiled: bool


def prepare_posterior(own: OwnModel, display: Progress, checkpoint: Checkpoint | None = None) -> Posterior:
    checkpoint = checkpoint or Checkpoint()
    first = _prepare(own, {}, display, checkpoint)
    if (suited := own.stock.family.geometry.reparameterise(first.space, first.modes)) is None:
        return first
    second = _prepare(own, suited, display, checkpoint)
    return replace(
        second,
        compile_seconds=first.compile_seconds + second.compile_seconds,
        search_seconds=first.search_seconds + second.search_seconds,
        compiled=first.compiled or second.compiled,
    )


def _prepare(own: OwnModel, options: dict[str, Any], display: Progress, checkpoint: Checkpoint) -> Posterior:
    display.say(COMPILING)
    stock, started, geometry = own.stock, time.perf_counter(), own.stock.family.geometry
    space = geometry.space(geometry.sampled(own.model or build_model(stock), stock, **options))
    build_groups, density = GroupBuilder(stock, space, own.added, own.replaced), Density(space, space.model.logp())
    metric, moves = geometry.metric(density, space), geometry.moves(density, space)
    compiled = time.perf_counter()

    def search() -> list[tuple[Optimum, float]]:
        display.say("Searching for the posterior's modes")
        if not (optima := geometry.find_starts(density, space)):
            raise no_density_error(stock)
        return weigh_modes(density, optima)

    modes, shares = map(list, zip(*checkpoint.step(f"modes in {space.variables}", search), strict=True))
    seconds = compiled - started, time.perf_counter() - compiled
    return Posterior(space, density, build_groups, metric, moves, modes, shares, *seconds, density.was_compiled)


def as_sampled(result: xr.DataTree, stock: Stock) -> tuple[pm.Model, list[np.ndarray] | None]:
    """The stock's model in a run's coordinates, and each free variable by draw, unless the run lacks one."""
    geometry, stored = stock.family.geometry, dict[Any, np.ndarray]()
    for group in ("posterior", COORDINATES):
        for name, own in result[group].data_vars.items() if group in result.children else []:
            # Earlier runs have that ending on a q that was sampled as it is.
            stored[str(name).removesuffix("_direct")] = own.to_numpy().reshape(-1, *own.shape[2:])
    model = geometry.sampled(build_model(stock), stock, **geometry.options_behind(stored))
    names = [variable.name for variable in model.free_RVs]
    return model, [stored[name] for name in names] if set(names) <= set(stored) else None
