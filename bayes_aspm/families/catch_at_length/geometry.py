"""What the catch-at-length model asks of inference: a start from a scan over growth, and the banded metric.

The sampler moves *levels*, which lie between centred and non-centred log numbers at age (kernels/levels.py). Before
each run, the *guide* chooses where between them from the last run's draws.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm

from bayes_aspm.families.catch_at_length.kernels.autoregression import LEAST_NUMBER, UNSEEN
from bayes_aspm.families.catch_at_length.kernels.levels import numbers_from_levels
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.geometry import Geometry
from bayes_aspm.inference.metrics import BandedMetric
from bayes_aspm.inference.optimum import Optimum, climb
from bayes_aspm.inference.space import ParameterSpace
from bayes_aspm.population.arguments import on_arrays

FIRST_HOLD = 0.5
# The first of these that is free decides which age a peak in the lengths is taken for.
GROWTH = ("kappa", "L_infinity")
# On a log scale, from the middle of the prior. A peak of young fish is about this wide.
GROWTH_SHIFTS = np.arange(-1.5, 1.55, 0.1)
SCAN_TOLERANCE, MOST_PEAKS = 1e-4, 4


def find_start(density: Density, space: ParameterSpace) -> list[Optimum]:
    """The best optimum with the sds and correlations held, which left free would collapse. It has no curvature.

    Lengths can fit several growth rates almost equally well, and a chain stays with the one that it starts near.
    """
    growth, points = space.first_positions(GROWTH)[:1], []
    for shift in GROWTH_SHIFTS if growth else [0]:
        start = space.start.copy()
        start[growth] += shift
        if np.isfinite(density(start)[0]):
            points.append(climb(density, start, space.spreads + growth, SCAN_TOLERANCE))
    heights = np.array([-np.inf, *(density(point)[0] for point in points), -np.inf])
    peaks = [n for n in np.argsort(-heights[1:-1]) if heights[n] <= heights[n + 1] >= heights[n + 2]]
    optima = [climb(density, points[n], space.spreads, 1e-6) for n in peaks[:MOST_PEAKS]]
    best = sorted(optima, key=lambda point: -density(point)[0])[:1]
    return [Optimum(point, *density(point), np.zeros(0), np.zeros((space.size, 0))) for point in best]


GEOMETRY = Geometry(find_starts=find_start, metric=BandedMetric)


@dataclass(frozen=True)
class Guide:
    """The methods take the value of the graphs in `states`, and for `refit` in `evidence` too, by draw."""

    states: dict[str, Any]
    evidence: dict[str, Any]
    arrays: dict[str, np.ndarray]
    tangent_at: pm.Data
    hold: pm.Data
    first_tangent_at: np.ndarray

    def reset(self) -> None:
        self.tangent_at.set_value(self.first_tangent_at)
        self.hold.set_value(np.full(self.hold.get_value().shape, FIRST_HOLD))

    def refit(self, drawn: dict[str, np.ndarray]) -> None:
        """A backward information filter along each cohort gives how firmly later data fix it."""
        chosen = range(len(drawn["F"]))
        known = np.mean([self._information({name: each[n] for name, each in drawn.items()}) for n in chosen], axis=0)
        variance = np.full(known.shape, np.median(drawn["sigma_process"]) ** 2)
        variance[0] = np.median(drawn["sigma_initial"]) ** 2
        older = np.minimum(np.arange(known.shape[1]) + 1, known.shape[1] - 1)
        for year in reversed(range(len(known) - 1)):
            known[year] += (known[year + 1] / (1 + variance[year + 1] * known[year + 1]))[older]
        for age in reversed(range(known.shape[1] - 1)):
            known[0, age] += known[0, age + 1] / (1 + variance[0, age] * known[0, age + 1])
        self.hold.set_value(1 - 1 / (1 + variance * known))
        self.tangent_at.set_value(np.median(drawn["log_F"], axis=0))

    def levels(self, drawn: dict[str, np.ndarray]) -> np.ndarray:
        """Those that give these draws' numbers. Each pass settles at least one more year or age."""
        tangent_at, hold = self.tangent_at.get_value(), self.hold.get_value()
        excess = drawn["F"].copy()
        excess[..., -tangent_at.shape[1] :] -= np.exp(tangent_at) * (1 + drawn["log_F"] - tangent_at)
        levels = drawn["log_numbers"].copy()
        numbers = on_arrays(numbers_from_levels)
        for level, wanted, Z, own in zip(levels, drawn["log_numbers"], drawn["mortality"], excess, strict=True):
            for _ in range(sum(level.shape)):
                level += wanted - numbers(level=level, mortality=Z, excess=own, hold=hold)[0]
        return levels

    def _information(self, draw: dict[str, np.ndarray]) -> np.ndarray:
        """The likelihood's curvature in each log number, from its share of each length and with gaps ignored."""
        arrays, information = self.arrays, np.zeros(draw["log_numbers"].shape)
        series = arrays["row_series"]
        share = draw["at_age"][..., None] * draw["keys"][arrays["series_key"][series]]
        share /= share.sum(axis=1, keepdims=True) + LEAST_NUMBER
        share[..., 1:] -= draw["rho"][series, None, None] * share[..., :-1]
        by_row = (share**2 * (arrays["gap"] != UNSEEN)[:, None]).sum(axis=2) / draw["sd"][series, None] ** 2
        np.add.at(information, arrays["row_year"], by_row)
        return information
