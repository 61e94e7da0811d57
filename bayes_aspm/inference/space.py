"""A model's free parameters as one unconstrained vector, and any of its quantities at many such points."""

import math
import sys
from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import Mode
from pytensor.graph.replace import vectorize_graph

from bayes_aspm.errors import InputError

# NumPy runs each node over all the points at once, so compiling these graphs would cost more than it saved.
INTERPRETED = Mode(linker="py", optimizer="merge")
POINTS_AT_ONCE = 500
SCALE_PARAMETERS = ("K", "R0")
GROWTH_PARAMETERS = ("kappa", "L_infinity")
RIDGE_PARAMETERS = ("F_init", "h_level")
SWAP_GAPS = (1, 2)
C_MACHINE = "pytensor.link.c.cvm"


class ParameterSpace:
    """`scales` are the positions of the parameters that set each species' size, where those are free.

    `ridges` are those of an equilibrium start. If F is sampled, `recent_rates` are its last years' positions, and the
    whole history must follow the ridges: they are `sheared_along`. The posterior is most skewed `bent_along` the first
    of these, or else along a size.
    `scaled_recruits` are the year classes that ages show, where they are in units of an estimated sd.
    `states` are the random effects that `mode` integrates out. Those `pinned` are zero in a search for optima:
    left free, they can fit an index exactly, at a spike of the density that holds no mass.
    `states_by_year` is empty, unless there are so many states that the sampler must use their order in time.
    `guided` pairs the guide of such states, which can suit their coordinates to draws, with their positions.
    `named` are the positions with a named prior, and `spreads` those of them that are sds or correlations.
    `growth` is that of the parameter that decides which age a peak in the lengths is taken for, if one is free.
    `blocks` are the positions that share one named prior, such as the steps of one selectivity curve.
    `swaps` are pairs of nearby years in a series with rare large values, any of which the data might confuse.
    """

    def __init__(self, model: pm.Model) -> None:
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
        priors = {
            place.start + offset: prior
            for variable, place in zip(model.free_RVs, self.slices, strict=True)
            for offset, prior in enumerate(getattr(variable.tag, "priors", []))
        }
        self.scales = [
            position
            for variable, place in zip(model.free_RVs, self.slices, strict=True)
            for position in range(place.start, place.stop)
            if getattr(variable.tag, "is_scale", False)
            or (priors[position].parameter.name if position in priors else variable.name) in SCALE_PARAMETERS
        ]
        starts = {rv.name: place.start for rv, place in zip(model.free_RVs, self.slices, strict=True)}
        self.ridges = [starts[name] for name in RIDGE_PARAMETERS if name in starts]
        self.recent_rates, self.scaled_recruits = (
            [starts[rv.name] + offset for rv in model.free_RVs for offset in getattr(rv.tag, tag, [])]
            for tag in ("recent_rates", "scaled_recruits")
        )
        self.sheared_along = self.ridges if self.recent_rates else []
        self.bent_along = (self.sheared_along[:1] or self.scales or [None])[-1]
        self.states, self.pinned = self._tagged("is_state"), self._tagged("is_pinned_in_search")
        yearly = [
            np.arange(place.start, place.stop).reshape(shape)
            for rv, place, shape in zip(model.free_RVs, self.slices, self.shapes, strict=True)
            if getattr(rv.tag, "is_yearly_state", False)
        ]
        # Longest first, so that a place within a year means the same in every year.
        by_year = zip_longest(*sorted(yearly, key=len, reverse=True), fillvalue=np.zeros(0, dtype=int))
        self.states_by_year, self.named = [np.concatenate(parts) for parts in by_year], list(priors)
        self.guided = [
            (rv.tag.guide, place)
            for rv, place in zip(model.free_RVs, self.slices, strict=True)
            if hasattr(rv.tag, "guide")
        ]
        self.spreads = [place for place, prior in priors.items() if prior.parameter.name.startswith(("sigma", "rho"))]
        self.growth = [starts[name] for name in GROWTH_PARAMETERS if name in starts][:1]
        labels = dict.fromkeys(prior.label for prior in priors.values())
        blocks = [[position for position, prior in priors.items() if prior.label == label] for label in labels]
        self.blocks = [block for block in blocks if len(block) > 1]
        swaps = [np.zeros((0, 2), dtype=int)]
        for variable, place, shape in zip(model.free_RVs, self.slices, self.shapes, strict=True):
            if getattr(variable.tag, "has_pulses", False):
                positions = np.arange(place.start, place.stop).reshape(shape)
                swaps += [
                    np.column_stack([positions[..., gap:].ravel(), positions[..., :-gap].ravel()]) for gap in SWAP_GAPS
                ]
        self.swaps = np.concatenate(swaps)

    def _tagged(self, tag: str) -> list[int]:
        places = (
            place for rv, place in zip(self.model.free_RVs, self.slices, strict=True) if getattr(rv.tag, tag, False)
        )
        return [position for place in places for position in range(place.start, place.stop)]

    def name_most_moved(self, step: np.ndarray) -> str:
        """States only follow the parameters, so none of them is named."""
        sizes = np.abs(step)
        sizes[self.states] = 0
        return self.name_at(int(sizes.argmax()))

    def name_at(self, position: int) -> str:
        """The parameter that an element of the vector belongs to."""
        return next(
            rv.name.removesuffix("_level")
            for rv, place in zip(self.model.free_RVs, self.slices, strict=True)
            if position < place.stop
        )


def _initial_point(model: pm.Model) -> dict[str, Any]:
    """PyTensor would load a C module from its cache and not use it. A truncated copy would kill the process."""
    sys.modules.setdefault(C_MACHINE, None)  # type: ignore[arg-type]
    try:
        return model.initial_point(random_seed=0)
    finally:
        if sys.modules[C_MACHINE] is None:
            del sys.modules[C_MACHINE]


class Evaluator:
    """Maps points, one a row, to the value of each graph at each. Graphs may use random or value variables."""

    def __init__(self, space: ParameterSpace, graphs: Mapping[str, Any]) -> None:
        self._space, self._names = space, list(graphs)
        outputs = space.model.replace_rvs_by_values(list(graphs.values()))
        batched = [pt.tensor(dtype=v.dtype, shape=(None, *v.type.shape)) for v in space.variables]
        vectorised = vectorize_graph(outputs, dict(zip(space.variables, batched, strict=True)))
        self._ranks = [output.ndim for output in outputs]
        self._function = pytensor.function(batched, vectorised, mode=INTERPRETED, on_unused_input="ignore")

    def __call__(self, points: np.ndarray) -> dict[str, np.ndarray]:
        chunks = [
            self._chunk(points[first : first + POINTS_AT_ONCE]) for first in range(0, len(points), POINTS_AT_ONCE)
        ]
        return {name: np.concatenate(parts) for name, *parts in zip(self._names, *chunks, strict=True)}

    def _chunk(self, points: np.ndarray) -> list[np.ndarray]:
        space = self._space
        inputs = [points[:, place].reshape(-1, *shape) for place, shape in zip(space.slices, space.shapes, strict=True)]
        with np.errstate(all="ignore"):
            values = self._function(*inputs)
        # A quantity that no free parameter moves comes back once.
        return [
            np.broadcast_to(value, (len(points), *value.shape[value.ndim - rank :]))
            for value, rank in zip(values, self._ranks, strict=True)
        ]
