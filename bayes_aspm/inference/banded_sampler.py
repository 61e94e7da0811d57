"""Chains for a model with thousands of yearly states, which has no mode worth the name."""

from dataclasses import replace
from functools import partial

import numpy as np

from bayes_aspm.inference.banded_fit import BandedFit
from bayes_aspm.inference.checkpoint import Checkpoint
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.guided import Guided
from bayes_aspm.inference.nuts import Chains, Schedule, thinned_statistics
from bayes_aspm.inference.optimum import Optimum, climb
from bayes_aspm.inference.sampler import ProgressBar, next_schedule, run_chains
from bayes_aspm.inference.space import ParameterSpace

# On a log scale, from the middle of the prior. A peak of young fish is about this wide.
GROWTH_SHIFTS = np.arange(-1.5, 1.55, 0.1)
SCAN_TOLERANCE, MOST_PEAKS = 1e-4, 4
# The first leaves the optimum, which is far from any typical draw. Each gives the next a better preconditioner.
PILOTS = (
    Schedule(tune=60, draws=30, target_accept=0.7),
    Schedule(tune=30, draws=120, target_accept=0.8, refined=True, least_depth=6),
)
# Thousands of quick directions make their U-turn long before the few slow ones have moved.
FIRST = Schedule(tune=100, draws=1000, target_accept=0.83, refined=True, least_depth=6)
MOST_THINNING = 32


def find_start(density: Density, space: ParameterSpace) -> list[Optimum]:
    """The best optimum with the sds and correlations held, which left free would collapse. It has no curvature.

    Each way of matching ages to the peaks in the lengths is an optimum that no chain leaves, so growth is scanned.
    """
    held, points = space.spreads + space.growth, []
    for shift in GROWTH_SHIFTS if space.growth else [0]:
        start = space.start.copy()
        start[space.growth] += shift
        if np.isfinite(density(start)[0]):
            points.append(climb(density, start, held, SCAN_TOLERANCE))
    heights = np.array([-np.inf, *(density(point)[0] for point in points), -np.inf])
    peaks = [n for n in np.argsort(-heights[1:-1]) if heights[n] <= heights[n + 1] >= heights[n + 2]]
    optima = [climb(density, points[n], space.spreads, 1e-6) for n in peaks[:MOST_PEAKS]]
    best = sorted(optima, key=lambda point: -density(point)[0])[:1]
    return [Optimum(point, *density(point), np.zeros(0), np.zeros((space.size, 0))) for point in best]


class BandedSampler:
    """As `Sampler`, from the one point that `find_start` gives.

    An attempt takes minutes and its draws are large. So a longer one keeps every second draw of the last, and goes on
    for as long again.
    """

    # Six reach the longest run. The seventh is so that a fresh start with shorter steps does not halve it.
    most_attempts = 7

    def __init__(
        self, density: Density, modes: list[Optimum], space: ParameterSpace, chains: int, seed: int, bar: ProgressBar,
        checkpoint: Checkpoint | None = None,
    ) -> None:  # fmt: skip
        self._density, self._space, self._bar, self._checkpoint = density, space, bar, checkpoint or Checkpoint()
        self._random, self._fit = np.random.default_rng(seed), BandedFit(density, space)
        self._guided, self._thinning = Guided(density, space), 1
        with self._guided.suited_to(modes[0].point) as point:
            self._preconditioner = self._checkpoint.step("preconditioner", partial(self._fit.at_optimum, point))
            sampled = self._run("Warming up", np.array([self._start() for _ in range(chains)]), PILOTS[0])
        self._last = self._unguided(*sampled)
        for pilot in PILOTS[1:]:
            self.run(pilot, "Warming up")
        self.first = FIRST

    def run(self, schedule: Schedule, label: str = "Sampling") -> Chains:
        goes_on, self._thinning = schedule.thinning > self._thinning, schedule.thinning
        with self._guided.suited_to(self._last.points) as points:
            refit = partial(self._fit.to_draws, points.reshape(-1, self._density.size), self._preconditioner)
            self._preconditioner = self._checkpoint.step("preconditioner", refit)
            sampled = self._run(label, points[:, -1], replace(schedule, draws=schedule.draws // (1 + goes_on)))
        new = self._unguided(*sampled)
        if goes_on:
            kept = thinned_statistics(self._last.statistics, 2)
            new = Chains(
                np.hstack([self._last.points[:, 1::2], new.points]),
                {name: np.hstack([own, new.statistics[name]]) for name, own in kept.items()},
            )
        self._last = new
        return new

    def after(self, last: Schedule, *, shorten_steps: bool, lengthen: bool) -> Schedule | None:
        """Draws that diverged are not kept, so shorter steps start afresh."""
        if shorten_steps and (shorter := next_schedule(last, shorten_steps=True, lengthen=False)):
            return shorter
        return replace(last, thinning=2 * last.thinning) if lengthen and last.thinning < MOST_THINNING else None

    def nearest_mode(self, modes: list[Optimum]) -> np.ndarray:
        return np.zeros(self._last.points.shape[:2], dtype=int)

    def widest_gap(self, modes: list[Optimum]) -> int:
        return 0

    def _run(self, label: str, starts: np.ndarray, schedule: Schedule) -> tuple[Chains, dict[str, np.ndarray]]:
        sampled = run_chains(
            self._density, self._preconditioner, self._space, starts, schedule, self._random, self._bar, label,
            self._checkpoint,
        )  # fmt: skip
        return sampled, self._guided.states(sampled.points)

    def _unguided(self, sampled: Chains, states: dict[str, np.ndarray]) -> Chains:
        return replace(sampled, points=self._guided.with_states(sampled.points, states))

    def _start(self) -> np.ndarray:
        """A draw from the normal approximation, pulled in while it is far less probable than such a draw should be."""
        normal, least = self._random.standard_normal(self._density.size), self._density(self._preconditioner.centre)[0]
        while self._density(self._preconditioner.to_points(normal))[0] < least - self._density.size - 10:
            normal /= 2
        return self._preconditioner.to_points(normal)
