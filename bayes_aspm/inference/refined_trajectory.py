"""One NUTS transition whose steps are halved wherever the density turns sharply (WALNUTS; Bou-Rabee et al. 2025).

A stock that its catches nearly exhaust meets a cliff in the density. No single step size suits both the cliff and
the rest, so plain NUTS diverges there. Here each step is retaken in 2, 4, 8... parts until its energy error is small.
If the way back would have chosen fewer parts, the step is not reversible and the trajectory ends, which keeps the
sampler exact. A step diverges only if no number of parts serves.

A state is a table with rows for position, momentum and gradient, and the log density in a last row.
"""

import numba
import numpy as np

from bayes_aspm.inference.c_interface import SUCCESS, call_density
from bayes_aspm.population.compile_cache import checked_cache

POSITION, MOMENTUM, GRADIENT, LOG_DENSITY = range(4)
ENERGY_TOLERANCE = 1.5
MOST_HALVINGS = 10
MOST_DEPTH = 9
TAKEN, IRREVERSIBLE, DIVERGED = range(3)
# The tally of a transition. CALM sums each step's exp(-|energy error|) when taken whole.
TALLY_SIZE = 7
GRADIENTS, STEPS, CALM, DEPTH, ENDING, ENERGY, ACCEPTANCE = range(TALLY_SIZE)

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc"}, "no_cfunc_wrapper": True}
_inner = numba.njit(no_cpython_wrapper=True, **_OPTIONS)


@numba.njit(cache=checked_cache(), nogil=True, **_OPTIONS)
def transition(
    state: np.ndarray,
    step: float,
    least_depth: int,
    uniforms: np.ndarray,
    density: np.ndarray,
    path: np.ndarray,
    tally: np.ndarray,
) -> None:
    """Move `state`, whose momentum is fresh, to the next draw. `density` holds a C density's address and its table's.

    `uniforms` has a row of three for each doubling, and `path` room for the longest subtree and three states more.
    U-turns are ignored in stretches of fewer than 2^`least_depth` steps.
    """
    ends, scratch, weights = path[-3:-1], path[-1], np.zeros(len(path))
    _evaluate(state, density)
    _copy(state, ends[0])
    _copy(state, ends[1])
    first_energy, total_weight = _energy(state), 1.0
    for depth in range(MOST_DEPTH):
        side = 1 if uniforms[depth, 0] < 0.5 else 0
        direction, length, weight = 2 * side - 1, 1 << depth, 0.0
        for n in range(length):
            ending = _refined_step(path[n - 1] if n else ends[side], path[n], scratch, direction * step, density, tally)
            weights[n] = np.exp(first_energy - _energy(path[n])) if ending == TAKEN else 0.0
            tally[ACCEPTANCE] += min(weights[n], 1.0)
            tally[ENDING] = ending
            if ending != TAKEN or _subtree_turns(path, n, direction, least_depth):
                tally[ENERGY] = _energy(state)
                return
            weight += weights[n]
        if uniforms[depth, 1] * total_weight < weight:
            chosen, remaining = 0, uniforms[depth, 2] * weight - weights[0]
            while remaining > 0 and chosen < length - 1:
                chosen += 1
                remaining -= weights[chosen]
            _copy(path[chosen], state)
        total_weight += weight
        tally[DEPTH] = depth + 1
        _copy(path[length - 1], ends[side])
        if depth + 1 >= least_depth and _turns(ends[0], ends[1], 1):
            break
    tally[ENERGY] = _energy(state)


@_inner
def _refined_step(
    start: np.ndarray, end: np.ndarray, scratch: np.ndarray, step: float, density: np.ndarray, tally: np.ndarray
) -> int:
    tally[STEPS] += 1
    for halvings in range(MOST_HALVINGS + 1):
        error = _integrate(start, end, step, 1 << halvings, density, tally)
        if halvings == 0:
            tally[CALM] += np.exp(-error)
        if error <= ENERGY_TOLERANCE:
            for fewer in range(halvings - 1, -1, -1):
                if _integrate(end, scratch, -step, 1 << fewer, density, tally) <= ENERGY_TOLERANCE:
                    return IRREVERSIBLE
            return TAKEN
    return DIVERGED


@_inner
def _integrate(
    start: np.ndarray, end: np.ndarray, step: float, parts: int, density: np.ndarray, tally: np.ndarray
) -> float:
    """The range of the energy along the way. The standard normal part of the density moves exactly, as a rotation."""
    _copy(start, end)
    half, cosine, sine = 0.5 * step / parts, np.cos(step / parts), np.sin(step / parts)
    lowest = highest = _energy(end)
    for _ in range(parts):
        for i in range(end.shape[1]):
            position = end[POSITION, i]
            momentum = end[MOMENTUM, i] + half * (end[GRADIENT, i] + position)
            end[POSITION, i], end[MOMENTUM, i] = (
                cosine * position + sine * momentum,
                cosine * momentum - sine * position,
            )
        tally[GRADIENTS] += 1
        if not _evaluate(end, density):
            return np.inf
        for i in range(end.shape[1]):
            end[MOMENTUM, i] += half * (end[GRADIENT, i] + end[POSITION, i])
        energy = _energy(end)
        lowest, highest = min(lowest, energy), max(highest, energy)
        if not highest - lowest <= ENERGY_TOLERANCE:
            break
    return highest - lowest


@_inner
def _evaluate(state: np.ndarray, density: np.ndarray) -> bool:
    size, address = state.shape[1], np.int64(state.ctypes.data)
    gradient, log_density = address + 8 * size * GRADIENT, address + 8 * size * LOG_DENSITY
    return call_density(density[0], (size, address, gradient, log_density, density[1])) == SUCCESS


@_inner
def _energy(state: np.ndarray) -> float:
    energy = -state[LOG_DENSITY, 0]
    for i in range(state.shape[1]):
        energy += 0.5 * state[MOMENTUM, i] * state[MOMENTUM, i]
    return energy


@_inner
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for row in range(source.shape[0]):
        for i in range(source.shape[1]):
            target[row, i] = source[row, i]


@_inner
def _turns(first: np.ndarray, last: np.ndarray, direction: int) -> bool:
    at_first, at_last = 0.0, 0.0
    for i in range(first.shape[1]):
        span = direction * (last[POSITION, i] - first[POSITION, i])
        at_first += span * first[MOMENTUM, i]
        at_last += span * last[MOMENTUM, i]
    return at_first < 0 or at_last < 0


@_inner
def _subtree_turns(path: np.ndarray, last: int, direction: int, least_depth: int) -> bool:
    """Whether any block of 2, 4, 8... states that ends at `last` has made a U-turn."""
    block = 1 << max(least_depth, 1)
    while (last + 1) % block == 0:
        if _turns(path[last + 1 - block], path[last], direction):
            return True
        block *= 2
    return False
