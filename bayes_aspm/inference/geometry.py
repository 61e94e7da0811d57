"""What a model family asks of inference. It sets how well the posterior is explored, and never what it is."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import pymc as pm

from bayes_aspm.inference.chains import Move
from bayes_aspm.inference.change import Change, Entangled
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.metrics import DenseMetric, Metric
from bayes_aspm.inference.optimum import Optimum, find_optima
from bayes_aspm.inference.space import ParameterSpace
from bayes_aspm.inputs.stock import Stock


@dataclass(frozen=True)
class Geometry:
    """The defaults suit any small model."""

    # Parameters that set a stock's size. The search for modes walks along each, and the metric allows for their skew.
    sizes: tuple[str, ...] = ()
    # Parameters along which very different stocks fit about as well. The search starts from a grid over them.
    ridges: tuple[str, ...] = ()
    find_starts: Callable[[Density, ParameterSpace], list[Optimum]] = find_optima
    metric: Callable[[Density, ParameterSpace], Metric] = DenseMetric
    moves: Callable[[Density, ParameterSpace], list[Move]] = lambda density, space: []
    # From a model, its stock and any options: the same posterior in the coordinates to sample, by way of a `Change`.
    change: Callable[..., pm.Model] = lambda model, stock: Change(model).apply()
    # From the modes first found: the options of coordinates that suit the posterior better, if there are any.
    reparameterise: Callable[[ParameterSpace, list[Optimum]], dict[str, Any] | None] = lambda space, modes: None
    # The options that gave a run coordinates of these names.
    options_behind: Callable[[Collection[str]], dict[str, Any]] = lambda coordinates: {}

    def sampled(self, model: pm.Model, stock: Stock, **options: Any) -> pm.Model:
        try:
            return self.change(model, stock, **options)
        except Entangled:
            return Change(model).apply()

    def space(self, sampled: pm.Model) -> ParameterSpace:
        return ParameterSpace(sampled, self.sizes, self.ridges)
