"""A model's free parameters as one unconstrained vector, and any of its quantities at many such points."""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import Mode
from pytensor.compile.ops import ViewOp
from pytensor.graph.basic import Apply
from pytensor.graph.replace import _vectorize_node, vectorize_graph

from bayes_aspm.errors import InputError
from bayes_aspm.inference.change import LEVEL

# NumPy runs each node over all the points at once, so compiling these graphs would cost more than it saved.
INTERPRETED = Mode(linker="py", optimizer="merge")
POINTS_AT_ONCE = 500
C_MACHINE = "pytensor.link.c.cvm"


class ParameterSpace:
    """`places` holds each free variable's positions in the vector, and `priors` the named prior at a position.

    `scales` and `ridges` are the positions of a `Geometry`'s `sizes` and `ridges`, where those are free.
    `states` are the random effects that `mode` integrates out. Those `pinned` are zero in a search for optima:
    left free, they can fit an index exactly, at a spike of the density that holds no mass.
    `spreads` are sds and correlations, and `blocks` share one named prior, as the steps of a selectivity curve do.
    """

    def __init__(self, model: pm.Model, sizes: Sequence[str] = (), ridges: Sequence[str] = ()) -> None:
        if model.discrete_value_vars:
            discrete = ", ".join(variable.name for variable in model.discrete_value_vars)
            raise InputError(f"NUTS needs continuous parameters, but the model has discrete ones: {discrete}")
        self.model = model
        self.variables = list(model.value_vars)
        start = _initial_point(model)
        values = [start[variable.name] for variable in self.variables]
        self.shapes = [value.shape for value in values]
        ends = np.cumsum([math.prod(shape) for shape in self.shapes])
        self.slices = [slice(int(end) - value.size, int(end)) for end, value in zip(ends, values, strict=True)]
        self.start = np.concatenate([value.ravel() for value in values])
        self.size = len(self.start)
        self.places = {
            rv: np.arange(place.start, place.stop).reshape(shape)
            for rv, place, shape in zip(model.free_RVs, self.slices, self.shapes, strict=True)
        }
        self._variable_at = [rv for rv, place in self.places.items() for _ in range(place.size)]
        self.priors = priors = {
            int(place.flat[n]): prior
            for rv, place in self.places.items()
            for n, prior in enumerate(getattr(rv.tag, "priors", []))
        }
        names = [priors[n].parameter.name if n in priors else rv.name for n, rv in enumerate(self._variable_at)]
        self.scales = [n for n, name in enumerate(names) if name in sizes]
        self.ridges = self.first_positions(ridges)
        self.states, self.pinned = (
            [int(n) for place in self.tagged(tag) for n in place.flat] for tag in ("is_state", "is_pinned_in_search")
        )
        self.spreads = [n for n, prior in priors.items() if prior.parameter.name.startswith(("sigma", "rho"))]
        labels = dict.fromkeys(prior.label for prior in priors.values())
        blocks = [[n for n, prior in priors.items() if prior.label == label] for label in labels]
        self.blocks = [block for block in blocks if len(block) > 1]

    def tagged(self, tag: str) -> list[np.ndarray]:
        """The places of the variables that the model's builder marked in this way."""
        return [place for rv, place in self.places.items() if getattr(rv.tag, tag, False)]

    def first_positions(self, names: Sequence[str]) -> list[int]:
        """Where each of these variables begins, if it is free."""
        return [int(place.flat[0]) for name in names for rv, place in self.places.items() if rv.name == name]

    def name_most_moved(self, step: np.ndarray) -> str:
        """States only follow the parameters, so none of them is named."""
        sizes = np.abs(step)
        sizes[self.states] = 0
        return self.name_at(int(sizes.argmax()))

    def name_at(self, position: int) -> str:
        """The parameter that an element of the vector belongs to."""
        return self._variable_at[position].name.removesuffix(LEVEL)


def _initial_point(model: pm.Model) -> dict[str, Any]:
    """PyTensor would load a C module from its cache and not use it. A truncated copy would kill the process."""
    sys.modules.setdefault(C_MACHINE, None)  # type: ignore[arg-type]
    try:
        return model.initial_point(random_seed=0)
    finally:
        if sys.modules[C_MACHINE] is None:
            del sys.modules[C_MACHINE]


def thinned(points: np.ndarray, most: int) -> np.ndarray:
    """At most so many of the points, evenly spaced, one a row."""
    rows = points.reshape(-1, points.shape[-1])
    return rows[:: -(-len(rows) // most)]


@_vectorize_node.register(ViewOp)
def _vectorize_view(op: ViewOp, node: Apply, value: Any) -> Apply:
    """PyTensor would pass each draw of a `pm.Deterministic` through it in turn."""
    return op.make_node(value)


def over_draws(
    variables: Sequence[Any], graphs: Mapping[str, Any]
) -> Callable[[list[np.ndarray]], dict[str, np.ndarray]]:
    """A function from each variable's values, by draw, to each graph's."""
    batched = {variable: pt.tensor(dtype=variable.dtype, shape=(None, *variable.type.shape)) for variable in variables}
    outputs = vectorize_graph(list(graphs.values()), batched)
    function = pytensor.function(list(batched.values()), outputs, mode=INTERPRETED, on_unused_input="ignore")

    def chunk(inputs: list[np.ndarray]) -> list[np.ndarray]:
        with np.errstate(all="ignore"):
            found = zip(function(*inputs), graphs.values(), strict=True)
        # A quantity that no free parameter moves comes back once.
        return [np.broadcast_to(own, (len(inputs[0]), *own.shape[own.ndim - graph.ndim :])) for own, graph in found]

    def evaluate(inputs: list[np.ndarray]) -> dict[str, np.ndarray]:
        firsts = range(0, len(inputs[0]), POINTS_AT_ONCE)
        chunks = [chunk([own[first : first + POINTS_AT_ONCE] for own in inputs]) for first in firsts]
        return {name: np.concatenate(parts) for name, *parts in zip(graphs, *chunks, strict=True)}

    return evaluate


class Evaluator:
    """Maps points, one a row, to the value of each graph at each. Graphs may use random or value variables."""

    def __init__(self, space: ParameterSpace, graphs: Mapping[str, Any]) -> None:
        of_values = dict(zip(graphs, space.model.replace_rvs_by_values(list(graphs.values())), strict=True))
        self._places, self._evaluate = (
            list(zip(space.slices, space.shapes, strict=True)),
            over_draws(space.variables, of_values),
        )

    def __call__(self, points: np.ndarray) -> dict[str, np.ndarray]:
        return self._evaluate([points[:, place].reshape(-1, *shape) for place, shape in self._places])
