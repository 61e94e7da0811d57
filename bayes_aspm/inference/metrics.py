"""The sampler's two strategies. Like Stan's metric, each fits the posterior's shape; each also plans its own runs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from bayes_aspm.inference.banded import BandedPreconditioner
from bayes_aspm.inference.banded_fit import BandedFit
from bayes_aspm.inference.c_interface import c_function
from bayes_aspm.inference.chains import Chains, Preconditioner, Schedule
from bayes_aspm.inference.dense import DensePreconditioner, preconditioned_density
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.optimum import Optimum
from bayes_aspm.inference.recentring import Recentring
from bayes_aspm.inference.ridges import Ridges
from bayes_aspm.inference.space import ParameterSpace, thinned

DRAWS, MOST_DRAWS, MOST_THINNING, MOST_REFIT_DRAWS = 1000, 8000, 32, 4000
# Divergences bring in refined steps, at the first of these targets. Further ones move to the next, a shorter step.
REFINED_TARGETS = (0.83, 0.92, 0.97)
# With more of its draws divergent than the first share, a pilot shows that plain steps would fail. With more than the
# second it has not seen enough of the posterior to shape the steps, and is run again with refined ones.
ROUGH_PILOT, FAILED_PILOT = 0.005, 0.05
# A proper prior bounds the posterior, so a flatter direction at the optimum is a plateau's, not the posterior's.
LEAST_CURVATURE = 0.1


class Metric(Protocol):
    """`fitted` is a preconditioner that the same metric made."""

    pilot: Schedule
    most_attempts: int

    def recentred(self, run: Callable[[np.ndarray], Chains], points: np.ndarray) -> Chains:
        """Call `run` with the points in the coordinates to sample in, and return its draws in the model's own."""
        return run(points)

    def at_mode(self, mode: Optimum) -> Preconditioner: ...

    def near(self, mode: Optimum, fitted: Any, normal: np.ndarray) -> np.ndarray:
        """A standard normal draw as one from the normal approximation at the mode."""

    def refitted(self, fitted: Any, points: np.ndarray) -> Preconditioner: ...

    def after_pilot(self, divergent: float, needs_refined: bool) -> list[Schedule]:
        """Any further pilots, and then the first attempt. `divergent` is a share of the pilot's draws."""

    def retry(self, last: Schedule, shorten_steps: bool, lengthen: bool) -> Schedule:
        """The next attempt, which is `last` if there is nothing more to try."""

    def tell_apart(self, modes: list[Optimum], fitted: Any, points: np.ndarray) -> tuple[np.ndarray, int]:
        """Each draw's nearest mode, and the position at which the modes differ most. The default is for one mode."""
        return np.zeros(points.shape[:2], dtype=int), 0


class DenseMetric(Metric):
    """For up to some hundreds of parameters. The rest are made to follow a curved ridge along each of `straighten`."""

    pilot = Schedule(tune=50, draws=150, target_accept=0.8)
    most_attempts = 5

    def __init__(self, density: Density, space: ParameterSpace, straighten: Sequence[int] = ()) -> None:
        self._density, self._straighten = density, list(straighten)
        self._most_skewed = straighten[0] if straighten else space.scales[-1] if space.scales else None
        c_function(preconditioned_density)  # Now, so that it is timed as compiling.

    def at_mode(self, mode: Optimum) -> DensePreconditioner:
        root = mode.covariance_root(LEAST_CURVATURE)
        ridges = Ridges.traced(self._density, mode, root, self._straighten)
        return DensePreconditioner.along_ridges(mode.point, root, ridges)

    def near(self, mode: Optimum, fitted: DensePreconditioner, normal: np.ndarray) -> np.ndarray:
        return mode.point + mode.covariance_root(LEAST_CURVATURE) @ normal

    def refitted(self, fitted: DensePreconditioner, points: np.ndarray) -> DensePreconditioner:
        points = thinned(points, MOST_REFIT_DRAWS)
        return fitted.refitted(points, np.array([self._density(point)[1] for point in points]), self._most_skewed)

    def after_pilot(self, divergent: float, needs_refined: bool) -> list[Schedule]:
        first = Schedule(tune=100, draws=DRAWS, target_accept=0.9)
        first = _with_shorter_steps(first) if needs_refined or divergent > ROUGH_PILOT else first
        again = replace(first, tune=self.pilot.tune, draws=self.pilot.draws)
        return [again, first] if divergent > FAILED_PILOT else [first]

    def retry(self, last: Schedule, shorten_steps: bool, lengthen: bool) -> Schedule:
        longer = replace(last, draws=min(2 * last.draws, MOST_DRAWS)) if lengthen else last
        return _with_shorter_steps(longer) if shorten_steps else longer

    def tell_apart(
        self, modes: list[Optimum], fitted: DensePreconditioner, points: np.ndarray
    ) -> tuple[np.ndarray, int]:
        peaks, straight = np.array([mode.point for mode in modes]), fitted.ridges.to_straight
        draws = straight(points)
        distances = [np.linalg.norm((draws - peak) @ fitted.inverse_root.T, axis=-1) for peak in straight(peaks)]
        gaps = np.ptp(peaks, axis=0) / np.linalg.norm(fitted.root, axis=1)
        return np.argmin(distances, axis=0), int(gaps.argmax())


class BandedMetric(Metric):
    """For thousands of yearly states, from a single start. An attempt takes minutes and its draws are large, so a
    longer one is thinned.
    """

    # This leaves the optimum, which is far from any typical draw.
    pilot = Schedule(tune=60, draws=30, target_accept=0.7)
    # Six reach the longest run. The seventh is so that a fresh start with shorter steps does not halve it.
    most_attempts = 7

    def __init__(self, density: Density, space: ParameterSpace) -> None:
        self._fit, self._recentring = BandedFit(density, space), Recentring(density, space)

    def recentred(self, run: Callable[[np.ndarray], Chains], points: np.ndarray) -> Chains:
        with self._recentring.suited_to(points) as moved:
            chains = run(moved)
            states = self._recentring.states(chains.points)
        return replace(chains, points=self._recentring.with_states(chains.points, states))

    def at_mode(self, mode: Optimum) -> BandedPreconditioner:
        return self._fit.at_optimum(mode.point)

    def near(self, mode: Optimum, fitted: BandedPreconditioner, normal: np.ndarray) -> np.ndarray:
        return fitted.to_points(normal)

    def refitted(self, fitted: BandedPreconditioner, points: np.ndarray) -> BandedPreconditioner:
        return self._fit.to_draws(points.reshape(-1, points.shape[-1]), fitted)

    def after_pilot(self, divergent: float, needs_refined: bool) -> list[Schedule]:
        # Thousands of quick directions make their U-turn long before the few slow ones have moved.
        first = Schedule(tune=100, draws=DRAWS, target_accept=REFINED_TARGETS[0], refined=True, least_depth=6)
        return [replace(first, tune=30, draws=120, target_accept=0.8), first]

    def retry(self, last: Schedule, shorten_steps: bool, lengthen: bool) -> Schedule:
        # Draws that diverged are not kept, so shorter steps start afresh.
        if shorten_steps and (shorter := _with_shorter_steps(last)) != last:
            return shorter
        return replace(last, thinning=min(2 * last.thinning, MOST_THINNING)) if lengthen else last


def _with_shorter_steps(last: Schedule) -> Schedule:
    higher = [target for target in REFINED_TARGETS if target > last.target_accept or not last.refined]
    return replace(last, target_accept=higher[0], refined=True) if higher else last
