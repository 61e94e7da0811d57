"""Chains of NUTS with *refined* steps, which are halved wherever the density turns sharply (WALNUTS), one a thread."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_aspm.inference import refined_trajectory as trajectory
from bayes_aspm.inference.chains import Chains, Move, Preconditioner, Schedule, thinned_statistics
from bayes_aspm.inference.checkpoint import Checkpoint
from bayes_aspm.inference.density import Density

FIRST_STEP = 0.2
# A quarter turn of a standard normal. Longer steps would overshoot its U-turn.
LONGEST_STEP = 1.5
# Varying the step keeps a trajectory from always ending just past a whole turn.
STEP_JITTER = 0.2


@dataclass
class Chain:
    """All that a chain needs to go on exactly as it would have. `done` counts its transitions, warm-up included."""

    state: np.ndarray
    random_state: Any
    positions: np.ndarray
    tallies: np.ndarray
    step: float = FIRST_STEP
    done: int = 0

    @classmethod
    def starting(cls, start: np.ndarray, random: np.random.Generator, schedule: Schedule) -> "Chain":
        state, count = np.zeros((4, len(start))), schedule.tune + schedule.draws * schedule.thinning
        state[trajectory.POSITION] = start
        positions, tallies = np.zeros((schedule.draws, len(start))), np.zeros((count, trajectory.TALLY_SIZE))
        return cls(state, random.bit_generator.state, positions, tallies)


def run_refined_nuts(
    density: Density,
    preconditioner: Preconditioner,
    starts: np.ndarray,
    schedule: Schedule,
    random: np.random.Generator,
    on_progress: Callable[[int], None] = lambda finished: None,
    moves: Sequence[Move] = (),
    checkpoint: Checkpoint | None = None,
) -> Chains:
    """As `run_nuts`. Warm-up tunes the whole step, to an average of `target_accept` in exp(-|energy error|).

    Each of the `moves` is made before each draw.
    """
    function, table, _kept_alive = preconditioner.entry(density)
    addresses = np.array([function.address, table.ctypes.data])
    checkpoint, randoms = checkpoint or Checkpoint(), random.spawn(len(starts))
    chains: list[Chain] = checkpoint.begin(str(schedule)) or [
        Chain.starting(start, own, schedule)
        for start, own in zip(preconditioner.to_normal(starts), randoms, strict=True)
    ]

    def advance(chain: Chain, stopped: threading.Event) -> None:
        own, state = np.random.default_rng(), chain.state
        own.bit_generator.state = chain.random_state
        path = np.zeros((2 ** (trajectory.MOST_DEPTH - 1) + 3, *state.shape))
        for draw, tally in enumerate(chain.tallies[chain.done :], chain.done):
            for move in moves:
                point = move(preconditioner.to_points(state[trajectory.POSITION]), own)
                state[trajectory.POSITION] = preconditioner.to_normal(point)
            state[trajectory.MOMENTUM] = own.standard_normal(density.size)
            jittered = chain.step * own.uniform(1 - STEP_JITTER, 1 + STEP_JITTER)
            trajectory.transition(
                state, jittered, schedule.least_depth, own.random((trajectory.MOST_DEPTH, 3)), addresses, path, tally
            )
            if draw < schedule.tune:
                miss = tally[trajectory.CALM] / tally[trajectory.STEPS] - schedule.target_accept
                chain.step = min(chain.step * math.exp(2 * miss / (draw + 1) ** 0.6), LONGEST_STEP)
            else:
                chain.positions[(draw - schedule.tune) // schedule.thinning] = state[trajectory.POSITION]
            chain.done = draw + 1
            on_progress(sum(each.done for each in chains))
            if stopped.is_set():
                break
        chain.random_state = own.bit_generator.state

    while any(chain.done < len(chain.tallies) for chain in chains):
        _run_until_saved(advance, chains, checkpoint)
    on_progress(sum(chain.done for chain in chains))
    normal, steps = np.array([chain.positions for chain in chains]), np.array([chain.step for chain in chains])
    tallies = np.array([chain.tallies[schedule.tune :] for chain in chains])
    statistics = {
        "diverging": tallies[..., trajectory.ENDING] == trajectory.DIVERGED,
        "irreversible": tallies[..., trajectory.ENDING] == trajectory.IRREVERSIBLE,
        "tree_depth": tallies[..., trajectory.DEPTH].astype(int),
        "n_steps": tallies[..., trajectory.GRADIENTS].astype(int),
        "step_size": steps[:, None].repeat(tallies.shape[1], axis=1),
        "acceptance_rate": tallies[..., trajectory.ACCEPTANCE] / tallies[..., trajectory.STEPS],
        "energy": tallies[..., trajectory.ENERGY],
        "reached_max_treedepth": tallies[..., trajectory.DEPTH] == trajectory.MOST_DEPTH,
    }
    return Chains(preconditioner.to_points(normal), thinned_statistics(statistics, schedule.thinning))


def _run_until_saved(
    advance: Callable[[Chain, threading.Event], None], chains: list[Chain], checkpoint: Checkpoint
) -> None:
    """Run the chains until they end, a save is due or Ctrl-C is pressed. Each stops between two transitions."""
    stopped, interrupt = threading.Event(), None
    with ThreadPoolExecutor(len(chains)) as pool:
        try:
            running = [pool.submit(advance, chain, stopped) for chain in chains]
            try:
                wait(running, checkpoint.seconds_to_next_save, FIRST_EXCEPTION)
            except KeyboardInterrupt as pressed:
                interrupt = pressed
        finally:
            stopped.set()
    for future in running:
        future.result()
    checkpoint.save(chains)
    if interrupt:
        raise interrupt
