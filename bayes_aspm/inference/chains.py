"""What a run of chains is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from bayes_aspm.inference.density import Density

# A Metropolis move, from one point to the next.
Move = Callable[[np.ndarray, np.random.Generator], np.ndarray]


class Preconditioner(Protocol):
    """A fixed, invertible map from a vector that is nearly standard normal to a point of the posterior."""

    def to_points(self, normal: np.ndarray) -> np.ndarray: ...

    def to_normal(self, points: np.ndarray) -> np.ndarray: ...

    def entry(self, density: Density) -> tuple[Any, np.ndarray, Any]:
        """That vector's compiled density, the addresses that it reads, and their arrays, which must outlive its use."""


@dataclass(frozen=True)
class Schedule:
    """If `refined`, steps are halved wherever the density turns sharply, which nutpie does not do.

    Only then do the last two apply: a trajectory ignores U-turns within 2^`least_depth` steps, and a draw is kept from
    every `thinning` of them.
    """

    tune: int
    draws: int
    target_accept: float
    refined: bool = False
    least_depth: int = 0
    thinning: int = 1


@dataclass(frozen=True)
class Chains:
    """`points` is by chain, draw and unconstrained parameter; `statistics` are by chain and draw."""

    points: np.ndarray
    statistics: dict[str, np.ndarray]

    def then(self, later: "Chains") -> "Chains":
        statistics = {name: np.hstack([own, later.statistics[name]]) for name, own in self.statistics.items()}
        return Chains(np.hstack([self.points, later.points]), statistics)


def thinned_statistics(statistics: dict[str, np.ndarray], thinning: int) -> dict[str, np.ndarray]:
    """A kept draw answers for the steps and the divergences of those dropped before it."""
    pooled: dict[str, Any] = {"diverging": np.any, "n_steps": np.sum}
    blocks = {name: values.reshape(len(values), -1, thinning) for name, values in statistics.items()}
    return {name: pooled[name](own, axis=2) if name in pooled else own[..., -1] for name, own in blocks.items()}
