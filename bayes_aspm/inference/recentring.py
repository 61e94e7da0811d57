"""States that lie between the centred and non-centred forms, at a place that is refitted to draws.

The model says how, with a `guide` on the variable's tag. That has graphs of the `states` and of the `evidence` on them,
can `refit` and `reset` the data that set the coordinates, and gives the coordinates, or `levels`, of any states.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from bayes_aspm.inference.density import Density
from bayes_aspm.inference.space import Evaluator, ParameterSpace, thinned

MOST_DRAWS = 60


class Recentring:
    """Outside `suited_to` the model is as it was built, so a result never depends on a guide."""

    def __init__(self, density: Density, space: ParameterSpace) -> None:
        (variable,) = (rv for rv in space.places if hasattr(rv.tag, "guide"))
        self._density, self._guide, self._place = density, variable.tag.guide, space.places[variable].ravel()
        self._states = Evaluator(space, self._guide.states)
        self._evidence = Evaluator(space, self._guide.states | self._guide.evidence)

    @contextmanager
    def suited_to(self, points: np.ndarray) -> Iterator[np.ndarray]:
        """Within this the density takes the guide's coordinates, in which it yields the points."""
        states = self.states(points)
        try:
            self._guide.refit(self._evidence(thinned(points, MOST_DRAWS)))
            self._density.reread_data()
            yield self.with_states(points, states)
        finally:
            self._guide.reset()
            self._density.reread_data()

    def states(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """What the points mean, which is the same in any coordinates."""
        return self._states(points.reshape(-1, points.shape[-1]))

    def with_states(self, points: np.ndarray, states: dict[str, np.ndarray]) -> np.ndarray:
        moved = points.copy()
        moved[..., self._place] = self._guide.levels(states).reshape(*points.shape[:-1], -1)
        return moved
