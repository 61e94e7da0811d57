"""The one sampling loop: start, pilot, sample, judge, retry. docs/convergence.md describes it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import Any

import numpy as np

from bayes_aspm.inference.chains import Chains, Move, Schedule, thinned_statistics
from bayes_aspm.inference.checkpoint import Checkpoint
from bayes_aspm.inference.convergence import Verdict
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.metrics import MOST_DRAWS, Metric
from bayes_aspm.inference.nuts import run_nuts
from bayes_aspm.inference.optimum import Optimum
from bayes_aspm.inference.refined_nuts import run_refined_nuts

# Where this share of a chain's trajectories is cut short as irreversible, it crawls, and more draws alone do not help.
CRAWLING = 0.4

# An attempt's verdict, a message for each mode that it missed, and whatever else the judge wants back.
Judgement = tuple[Verdict, list[str], Any]


@dataclass
class Sampler:
    """Each run starts where the last one ended, with a preconditioner refitted to its draws.

    `moves` are made between draws, which only refined steps allow. `bar` adds a progress bar and returns its setter.
    """

    density: Density
    modes: list[Optimum]
    metric: Metric
    random: np.random.Generator
    moves: Sequence[Move] = ()
    checkpoint: Checkpoint = field(default_factory=Checkpoint)
    bar: Callable[[str, int], Callable[[int], None]] = lambda label, total: lambda done: None
    say: Callable[[str], None] = lambda line: None
    seconds: float = field(default=0.0, init=False)
    attempts: list[tuple[Schedule, Verdict]] = field(default_factory=list, init=False)

    def sample(self, chains: int, draws: int | None, judge: Callable[[Chains, np.ndarray], Judgement]) -> Judgement:
        """Returns the last attempt's judgement. `judge` is given the draws, and the mode that each is nearest."""
        schedule = self.warm_up(chains)
        schedule = replace(schedule, draws=draws or schedule.draws)
        while True:
            sampled = self.run(schedule)
            nearest, self.widest_gap = self.metric.tell_apart(self.modes, self.preconditioner, sampled.points)
            verdict, missed_modes, _ = judgement = judge(sampled, nearest)
            self.attempts.append((schedule, verdict))
            lengthen = draws is None and chains > 1 and (bool(missed_modes) or not verdict.is_mixed)
            shorten_steps = verdict.diverged or (lengthen and is_crawling(sampled))
            last, schedule = schedule, self.metric.retry(schedule, shorten_steps, lengthen)
            if schedule == last or len(self.attempts) == self.metric.most_attempts:
                return judgement
            self.say(
                f"Not yet converged (R-hat {verdict.max_r_hat:.3f}, ESS {verdict.min_ess_bulk:.0f}, "
                f"{verdict.divergences} divergences): sampling {schedule.draws} draws a chain"
                + (f", one from every {schedule.thinning}" * (schedule.thinning > 1))
                + (", with refined steps" if schedule.refined else "")
            )

    def warm_up(self, chains: int) -> Schedule:
        """Start the chains and run the pilots. Returns the schedule that they recommend."""

        def start(peak: np.ndarray) -> Chains:
            at_mode = partial(self.metric.at_mode, replace(self.modes[0], point=peak))
            self.preconditioner = self.checkpoint.step("preconditioner", at_mode)
            # Chains are dealt out over the modes, so that R-hat fails unless they can pass between them.
            starts = np.array([self._start_near(self.modes[chain % len(self.modes)]) for chain in range(chains)])
            return self._run_chains(starts, self.metric.pilot, "Warming up")

        self.last, self._thinning = self._timed(start, self.modes[0].point), 1
        *pilots, first = self.metric.after_pilot(self.last.statistics["diverging"].mean(), bool(self.moves))
        for pilot in pilots:
            self.run(pilot, "Warming up")
        return first

    def run(self, schedule: Schedule, label: str = "Sampling") -> Chains:
        """The last run's draws are discarded, unless this one is thinned more: then it keeps half, and adds as many."""
        goes_on, self._thinning = schedule.thinning > self._thinning, schedule.thinning

        def refit_and_run(points: np.ndarray) -> Chains:
            refit = partial(self.metric.refitted, self.preconditioner, points)
            self.preconditioner = self.checkpoint.step("preconditioner", refit)
            return self._run_chains(points[:, -1], replace(schedule, draws=schedule.draws // (1 + goes_on)), label)

        new = self._timed(refit_and_run, self.last.points)
        if goes_on:
            new = Chains(self.last.points[:, 1::2], thinned_statistics(self.last.statistics, 2)).then(new)
        self.last = new
        return new

    def _timed(self, run: Callable[[np.ndarray], Chains], points: np.ndarray) -> Chains:
        started, chains = time.perf_counter(), self.metric.recentred(run, points)
        self.seconds += time.perf_counter() - started
        return chains

    def _start_near(self, mode: Optimum) -> np.ndarray:
        """A draw from the normal approximation, pulled in while it is far less probable than such a draw should be."""
        normal, least = self.random.standard_normal(self.density.size), mode.log_density - self.density.size - 10
        while self.density(start := self.metric.near(mode, self.preconditioner, normal))[0] < least:
            normal /= 2
        return start

    def _run_chains(self, starts: np.ndarray, schedule: Schedule, label: str) -> Chains:
        """nutpie cannot be stopped and started again, so a run longer than any that `fit` would choose is made of legs.

        Each goes on from the last, after a warm-up of its own.
        """
        density, preconditioner, random, checkpoint = self.density, self.preconditioner, self.random, self.checkpoint
        if schedule.refined:
            advance = self.bar(label, len(starts) * (schedule.tune + schedule.draws * schedule.thinning))
            return run_refined_nuts(density, preconditioner, starts, schedule, random, advance, self.moves, checkpoint)

        legs = [min(MOST_DRAWS, schedule.draws - first) for first in range(0, schedule.draws, MOST_DRAWS)]
        advance = self.bar(label, len(starts) * (len(legs) * schedule.tune + schedule.draws))
        done, parts = 0, list[Chains]()

        def run(leg: Schedule) -> tuple[Chains, Any]:
            begins = parts[-1].points[:, -1] if parts else starts
            chains = run_nuts(density, preconditioner, begins, leg, random, lambda own: advance(done + own))
            return chains, random.bit_generator.state

        for leg in (replace(schedule, draws=draws) for draws in legs):
            chains, random.bit_generator.state = checkpoint.step(str(leg), partial(run, leg))
            parts.append(chains)
            advance(done := done + len(starts) * (leg.tune + leg.draws))
        return reduce(Chains.then, parts)


def is_crawling(chains: Chains) -> bool:
    irreversible = chains.statistics.get("irreversible")
    return irreversible is not None and bool(irreversible.mean(axis=1).max() > CRAWLING)
