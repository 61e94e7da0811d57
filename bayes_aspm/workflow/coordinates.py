"""A stock's posterior, compiled in the coordinates that suit it, with its modes."""

import time
from dataclasses import dataclass, replace

import pymc as pm

from bayes_aspm.inference.chains import Move
from bayes_aspm.inference.checkpoint import Checkpoint
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.groups import GroupBuilder
from bayes_aspm.inference.metrics import Metric
from bayes_aspm.inference.optimum import Optimum, weigh_modes
from bayes_aspm.inference.space import ParameterSpace
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.terms import build_model, no_density_error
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


def prepare_posterior(
    stock: Stock, model: pm.Model | None, display: Progress, checkpoint: Checkpoint | None = None
) -> Posterior:
    """A user's own model keeps its coordinates."""
    checkpoint, geometry = checkpoint or Checkpoint(), stock.family.geometry
    first = _prepare(stock, model, display, checkpoint)
    if model is not None or (suited := geometry.reparameterise(stock, first.space, first.modes)) is None:
        return first
    second = _prepare(stock, suited, display, checkpoint)
    return replace(
        second,
        compile_seconds=first.compile_seconds + second.compile_seconds,
        search_seconds=first.search_seconds + second.search_seconds,
        compiled=first.compiled or second.compiled,
    )


def _prepare(stock: Stock, model: pm.Model | None, display: Progress, checkpoint: Checkpoint) -> Posterior:
    display.say(COMPILING)
    started, geometry = time.perf_counter(), stock.family.geometry
    space = geometry.space(build_model(stock) if model is None else model)
    build_groups, density = GroupBuilder(stock, space), Density(space, space.model.logp())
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
