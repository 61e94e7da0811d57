"""Chains of the NUTS that refines its steps, one a thread."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from bayes_aspm.inference import refined_trajectory as trajectory
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.nuts import AnyPreconditioner, Chains, Schedule, preconditioned_entry, thinned_statistics
from bayes_aspm.inference.swaps import swap_neighbours

FIRST_STEP = 0.2
# A quarter turn of a standard normal. Longer steps would overshoot its U-turn.
LONGEST_STEP = 1.5
# Varying the step keeps a trajectory from always ending just past a whole turn.
STEP_JITTER = 0.2


def run_refined_nuts(
    density: Density,
    preconditioner: AnyPreconditioner,
    starts: np.ndarray,
    schedule: Schedule,
    random: np.random.Generator,
    on_progress: Callable[[int], None] = lambda finished: None,
    swaps: np.ndarray | None = None,
) -> Chains:
    """As `run_nuts`. Warm-up tunes the whole step, to an average of `target_accept` in exp(-|energy error|).

    Before each draw, `swap_neighbours` may exchange the pairs of parameters in `swaps`.
    """
    function, table, _kept_alive = preconditioned_entry(density, preconditioner)
    addresses = np.array([function.address, table.ctypes.data])
    finished, stopped = [0] * len(starts), threading.Event()

    def run_chain(chain: int, start: np.ndarray, own: np.random.Generator) -> tuple[np.ndarray, np.ndarray, float]:
        state = np.zeros((4, len(start)))
        state[trajectory.POSITION] = start
        path = np.zeros((2 ** (trajectory.MOST_DEPTH - 1) + 3, *state.shape))
        count, step = schedule.tune + schedule.draws * schedule.thinning, FIRST_STEP
        positions, tallies = np.zeros((schedule.draws, len(start))), np.zeros((count, trajectory.TALLY_SIZE))
        for draw, tally in enumerate(tallies):
            if stopped.is_set():
                break
            if swaps is not None and len(swaps):
                point = swap_neighbours(density, preconditioner.to_points(state[trajectory.POSITION]), swaps, own)
                state[trajectory.POSITION] = preconditioner.to_normal(point)
            state[trajectory.MOMENTUM] = own.standard_normal(len(start))
            jittered = step * own.uniform(1 - STEP_JITTER, 1 + STEP_JITTER)
            trajectory.transition(
                state, jittered, schedule.least_depth, own.random((trajectory.MOST_DEPTH, 3)), addresses, path, tally
            )
            if draw < schedule.tune:
                miss = tally[trajectory.CALM] / tally[trajectory.STEPS] - schedule.target_accept
                step = min(step * math.exp(2 * miss / (draw + 1) ** 0.6), LONGEST_STEP)
            else:
                positions[(draw - schedule.tune) // schedule.thinning] = state[trajectory.POSITION]
            finished[chain] = draw + 1
            on_progress(sum(finished))
        return positions, tallies[schedule.tune :], step

    with ThreadPoolExecutor(len(starts)) as pool:
        try:
            runs = pool.map(run_chain, range(len(starts)), preconditioner.to_normal(starts), random.spawn(len(starts)))
            normal, tallies, steps = map(np.array, zip(*runs, strict=True))
        finally:
            stopped.set()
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
