"""What a model family asks of inference. It sets how well the posterior is explored, and never what it is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pymc as pm

from bayes_aspm.inference.chains import Move
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.metrics import DenseMetric, Metric
from bayes_aspm.inference.optimum import Optimum, find_optima
from bayes_aspm.inference.space import ParameterSpace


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
    # From the stock and the modes first found: the same posterior in coordinates that suit it better, if there are any.
    reparameterise: Callable[[Any, ParameterSpace, list[Optimum]], pm.Model | None] = lambda stock, space, modes: None

    def space(self, model: pm.Model) -> ParameterSpace:
        return ParameterSpace(model, self.sizes, self.ridges)
