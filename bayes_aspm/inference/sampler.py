"""Chains that start around the optima and, when asked, go again with more care."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from bayes_aspm.inference.density import Density
from bayes_aspm.inference.nuts import Chains, Schedule, run_nuts
from bayes_aspm.inference.optimum import Optimum
from bayes_aspm.inference.preconditioner import Preconditioner

PILOT = Schedule(tune=50, draws=150, target_accept=0.8)
FIRST = Schedule(tune=100, draws=1000, target_accept=0.9)
RETRY_TUNE = 400
# Each retry after divergences moves to the next of these, which shortens the steps.
TARGET_ACCEPTS = (0.9, 0.97, 0.99, 0.997, 0.999)
MOST_DRAWS = 8000
MOST_ATTEMPTS = 5
# An optimum with a smaller share of the mass, by Laplace's approximation, is not a mode worth a chain.
LEAST_MODE_SHARE = 0.001
# A proper prior bounds the posterior, so a flatter direction at the optimum is a plateau's, not the posterior's.
LEAST_CURVATURE = 0.1
MOST_REFIT_DRAWS = 4000

ProgressBar = Callable[[str, int], Callable[[int], None]]


def weigh_modes(optima: list[Optimum]) -> list[tuple[Optimum, float]]:
    """The optima that hold mass, heaviest first, each with its share by Laplace's approximation."""
    shares = softmax([optimum.log_mass for optimum in optima])
    return [(optima[n], float(shares[n])) for n in np.argsort(-shares) if shares[n] >= LEAST_MODE_SHARE]


class Sampler:
    """Each run starts where the last one ended, with a preconditioner fitted to its draws, which are then discarded."""

    def __init__(
        self, density: Density, modes: list[Optimum], scale: int | None, chains: int, seed: int, bar: ProgressBar
    ) -> None:
        self._density, self._scale, self._bar = density, scale, bar
        self._random = np.random.default_rng(seed)
        self._preconditioner = Preconditioner.linear(modes[0].point, modes[0].covariance_root(LEAST_CURVATURE))
        # Chains are dealt out over the modes, so that R-hat fails unless they can pass between them.
        starts = np.array([self._start_near(modes[chain % len(modes)]) for chain in range(chains)])
        self._last = self._run("Warming up", starts, PILOT)

    def run(self, schedule: Schedule) -> Chains:
        points = self._last.points.reshape(-1, self._density.size)
        points = points[:: -(-len(points) // MOST_REFIT_DRAWS)]
        gradients = np.array([self._density(point)[1] for point in points])
        self._preconditioner = self._preconditioner.refitted(points, gradients, self._scale)
        self._last = self._run("Sampling", self._last.points[:, -1], schedule)
        return self._last

    def _run(self, label: str, starts: np.ndarray, schedule: Schedule) -> Chains:
        on_progress = self._bar(label, len(starts) * (schedule.tune + schedule.draws))
        return run_nuts(self._density, self._preconditioner, starts, schedule, self._random, on_progress)

    def _start_near(self, mode: Optimum) -> np.ndarray:
        """A draw from the normal approximation, pulled in while it is far less probable than such a draw should be."""
        step = mode.covariance_root(LEAST_CURVATURE) @ self._random.standard_normal(self._density.size)
        while self._density(mode.point + step)[0] < mode.log_density - self._density.size - 10:
            step /= 2
        return mode.point + step


def next_schedule(last: Schedule, *, shorten_steps: bool, lengthen: bool) -> Schedule | None:
    """The schedule of a further attempt, or None if it would be no different."""
    higher = [target for target in TARGET_ACCEPTS if target > last.target_accept]
    changed = replace(
        last,
        draws=min(2 * last.draws, MOST_DRAWS) if lengthen else last.draws,
        target_accept=higher[0] if shorten_steps and higher else last.target_accept,
    )
    return None if changed == last else replace(changed, tune=RETRY_TUNE)
