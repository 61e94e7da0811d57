"""Chains that start around the optima and, when asked, go again with more care."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import softmax

from bayes_aspm.inference.checkpoint import Checkpoint
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.nuts import AnyPreconditioner, Chains, Schedule, run_nuts
from bayes_aspm.inference.optimum import LogDensity, Optimum
from bayes_aspm.inference.preconditioner import Preconditioner
from bayes_aspm.inference.refined_nuts import run_refined_nuts
from bayes_aspm.inference.shear import Shear
from bayes_aspm.inference.space import ParameterSpace

PILOT = Schedule(tune=50, draws=150, target_accept=0.8)
FIRST = Schedule(tune=100, draws=1000, target_accept=0.9)
# Divergences bring in refined steps, at the first of these targets. Further ones move to the next, a shorter step.
REFINED_TARGETS = (0.83, 0.92, 0.97)
# With more of its draws divergent than the first share, a pilot shows that plain steps would fail. With more than the
# second it has not seen enough of the posterior to shape the steps, and is run again with refined ones.
ROUGH_PILOT, FAILED_PILOT = 0.005, 0.05
# Where this share of a chain's trajectories is cut short as irreversible, it crawls, and more draws alone do not help.
CRAWLING = 0.4
MOST_DRAWS = 8000
# An optimum with a smaller share of the mass, by Laplace's approximation, is not a mode worth a chain.
LEAST_MODE_SHARE = 0.001
# A dip in log density smaller than this is no obstacle to a chain.
LEAST_VALLEY = 1.0
# A proper prior bounds the posterior, so a flatter direction at the optimum is a plateau's, not the posterior's.
LEAST_CURVATURE = 0.1
MOST_REFIT_DRAWS = 4000

ProgressBar = Callable[[str, int], Callable[[int], None]]


def weigh_modes(density: LogDensity, optima: list[Optimum]) -> list[tuple[Optimum, float]]:
    """The modes that hold mass, heaviest first, each as its heaviest optimum and its share by Laplace's approximation.

    Optima with no real valley between them are bumps on one mode.
    """
    shares = softmax([optimum.log_mass for optimum in optima])
    modes: dict[int, float] = {}
    for n in np.argsort(-shares):
        joined = next((top for top in modes if _valley(density, optima[top], optima[n]) < LEAST_VALLEY), n)
        modes[joined] = modes.get(joined, 0) + float(shares[n])
    ranked = sorted(modes, key=lambda top: -modes[top])
    return [(optima[top], modes[top]) for top in ranked if modes[top] >= LEAST_MODE_SHARE]


def _valley(density: LogDensity, first: Optimum, second: Optimum) -> float:
    """How far below the lower optimum the straight path between them dips. No best path dips further."""
    lowest = min(density(point)[0] for point in np.linspace(first.point, second.point, 21))
    return min(first.log_density, second.log_density) - lowest


class Sampler:
    """Each run starts where the last one ended, with a preconditioner fitted to its draws, which are then discarded.

    `first` is the schedule that its pilot run recommends.
    """

    most_attempts = 5

    def __init__(
        self, density: Density, modes: list[Optimum], space: ParameterSpace, chains: int, seed: int, bar: ProgressBar,
        checkpoint: Checkpoint | None = None,
    ) -> None:  # fmt: skip
        self._density, self._space, self._bar, self._checkpoint = density, space, bar, checkpoint or Checkpoint()
        self._random = np.random.default_rng(seed)
        root = modes[0].covariance_root(LEAST_CURVATURE)
        traced = partial(Shear.traced, density, modes[0], root, space.sheared_along)
        self._preconditioner = self._checkpoint.step(
            "preconditioner", lambda: Preconditioner.sheared(modes[0].point, root, traced())
        )
        # Chains are dealt out over the modes, so that R-hat fails unless they can pass between them.
        starts = np.array([self._start_near(modes[chain % len(modes)]) for chain in range(chains)])
        self._last = self._run("Warming up", starts, PILOT)
        divergent = self._last.statistics["diverging"].mean()
        is_rough = divergent > ROUGH_PILOT or len(space.swaps) > 0
        self.first = next_schedule(FIRST, shorten_steps=is_rough, lengthen=False) or FIRST
        if divergent > FAILED_PILOT:
            self.run(replace(self.first, tune=PILOT.tune, draws=PILOT.draws), "Warming up")

    def run(self, schedule: Schedule, label: str = "Sampling") -> Chains:
        self._preconditioner = self._checkpoint.step("preconditioner", self._refitted)
        self._last = self._run(label, self._last.points[:, -1], schedule)
        return self._last

    def after(self, last: Schedule, *, shorten_steps: bool, lengthen: bool) -> Schedule | None:
        return next_schedule(last, shorten_steps=shorten_steps, lengthen=lengthen)

    def nearest_mode(self, modes: list[Optimum]) -> np.ndarray:
        """For each of the last run's draws, the nearest of the modes, in units of the posterior's own spread."""
        straighten = self._preconditioner.shear.to_straight
        draws, peaks = straighten(self._last.points), straighten(np.array([mode.point for mode in modes]))
        whiten = self._preconditioner.inverse_root.T
        return np.stack([np.linalg.norm((draws - peak) @ whiten, axis=-1) for peak in peaks]).argmin(axis=0)

    def widest_gap(self, modes: list[Optimum]) -> int:
        """The position of the parameter in which the modes differ most, in its posterior sds."""
        spread = np.linalg.norm(self._preconditioner.root, axis=1)
        return int((np.ptp([mode.point for mode in modes], axis=0) / spread).argmax())

    def _refitted(self) -> Preconditioner:
        points = self._last.points.reshape(-1, self._density.size)
        points = points[:: -(-len(points) // MOST_REFIT_DRAWS)]
        gradients = np.array([self._density(point)[1] for point in points])
        return self._preconditioner.refitted(points, gradients, self._space.bent_along)

    def _run(self, label: str, starts: np.ndarray, schedule: Schedule) -> Chains:
        return run_chains(
            self._density, self._preconditioner, self._space, starts, schedule, self._random, self._bar, label,
            self._checkpoint,
        )  # fmt: skip

    def _start_near(self, mode: Optimum) -> np.ndarray:
        """A draw from the normal approximation, pulled in while it is far less probable than such a draw should be."""
        step = mode.covariance_root(LEAST_CURVATURE) @ self._random.standard_normal(self._density.size)
        while self._density(mode.point + step)[0] < mode.log_density - self._density.size - 10:
            step /= 2
        return mode.point + step


def run_chains(
    density: Density, preconditioner: AnyPreconditioner, space: ParameterSpace, starts: np.ndarray, schedule: Schedule,
    random: np.random.Generator, bar: ProgressBar, label: str, checkpoint: Checkpoint,
) -> Chains:  # fmt: skip
    """nutpie cannot be stopped and started again, so a run longer than any that `fit` would choose is made of legs.

    Each goes on from the last, after a warm-up of its own.
    """
    if schedule.refined:
        advance = bar(label, len(starts) * (schedule.tune + schedule.draws * schedule.thinning))
        return run_refined_nuts(density, preconditioner, starts, schedule, random, advance, space.swaps, checkpoint)

    legs = [min(MOST_DRAWS, schedule.draws - first) for first in range(0, schedule.draws, MOST_DRAWS)]
    advance, done, parts = bar(label, len(starts) * (len(legs) * schedule.tune + schedule.draws)), 0, list[Chains]()

    def run(leg: Schedule) -> tuple[Chains, Any]:
        begins = parts[-1].points[:, -1] if parts else starts
        chains = run_nuts(density, preconditioner, begins, leg, random, lambda own: advance(done + own))
        return chains, random.bit_generator.state

    for leg in (replace(schedule, draws=draws) for draws in legs):
        chains, random.bit_generator.state = checkpoint.step(str(leg), partial(run, leg))
        parts.append(chains)
        advance(done := done + len(starts) * (leg.tune + leg.draws))
    statistics = {name: np.hstack([part.statistics[name] for part in parts]) for name in parts[0].statistics}
    return Chains(np.hstack([part.points for part in parts]), statistics)


def is_crawling(chains: Chains) -> bool:
    irreversible = chains.statistics.get("irreversible")
    return irreversible is not None and bool(irreversible.mean(axis=1).max() > CRAWLING)


def next_schedule(last: Schedule, *, shorten_steps: bool, lengthen: bool) -> Schedule | None:
    """The schedule of a further attempt, or None if it would be no different."""
    changed = replace(last, draws=min(2 * last.draws, MOST_DRAWS)) if lengthen else last
    higher = [target for target in REFINED_TARGETS if target > last.target_accept or not last.refined]
    if shorten_steps and higher:
        changed = replace(changed, target_accept=higher[0], refined=True)
    return None if changed == last else changed
