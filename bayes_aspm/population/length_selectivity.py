"""Selectivity at length: logistic, or piecewise linear between knots.

    logistic:   S[l] = 1 / (1 + exp(-(l - l50) / width))
    piecewise:  log S moves by one step from knot to knot, and S itself is linear between them

A piecewise curve is flat above its last knot. Below its first, the ratio across the first unit of length repeats.
It is scaled to peak at one by a soft maximum, since the true one has a kink where two knots tie, which a prior on q
pulls the fit towards. Two equal knots then peak at 0.986, and a knot 10% above the rest at 0.9998.
"""

import numpy as np

from bayes_aspm.population.compiled import kernel, step

PEAK_SHARPNESS = 50.0
PIECEWISE = -1


def place_among_knots(lengths: np.ndarray, knots: list[float]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each length's segment, its fraction of the way along, and the units of length by which it is below them all."""
    below = np.maximum(knots[0] - lengths, 0)
    inside = np.where(below > 0, min(knots[0] + 1, knots[1]), np.minimum(lengths, knots[-1]))
    segment = np.minimum(np.searchsorted(knots, inside, side="right") - 1, len(knots) - 2)
    fraction = (inside - np.array(knots)[segment]) / np.diff(knots)[segment]
    return segment, fraction, below / min(1, knots[1] - knots[0])


@kernel
def length_selectivity(
    steps: np.ndarray,
    l50: np.ndarray,
    width: np.ndarray,
    logistic_of_curve: np.ndarray,
    step_bounds: np.ndarray,
    lengths: np.ndarray,
    segment: np.ndarray,
    fraction: np.ndarray,
    below: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Selectivity by curve and length class, then at the knots. Each curve has its own `lengths`, to allow a shift."""
    selectivity, knots = np.zeros(lengths.shape), np.zeros((lengths.shape[0], len(steps) + 1))
    for curve in range(lengths.shape[0]):
        own = logistic_of_curve[curve]
        if own != PIECEWISE:
            for place in range(lengths.shape[1]):
                selectivity[curve, place] = 1 / (1 + np.exp((l50[own] - lengths[curve, place]) / width[own]))
            continue
        _fill_knots(steps, step_bounds[curve, 0], step_bounds[curve, 1], knots[curve])
        for place in range(lengths.shape[1]):
            left, right = knots[curve, segment[curve, place]], knots[curve, segment[curve, place] + 1]
            value = left + fraction[curve, place] * (right - left)
            selectivity[curve, place] = left * (left / value) ** below[curve, place] if below[curve, place] else value
    return selectivity, knots


@step
def _fill_knots(steps: np.ndarray, first: int, stop: int, knots: np.ndarray) -> None:
    highest, total = 0.0, 0.0
    for knot in range(stop - first):
        knots[knot + 1] = knots[knot] + steps[first + knot]
        highest = max(highest, knots[knot + 1])
    for knot in range(stop - first + 1):
        total += np.exp(PEAK_SHARPNESS * (knots[knot] - highest))
    for knot in range(stop - first + 1):
        knots[knot] = np.exp(knots[knot] - highest - np.log(total) / PEAK_SHARPNESS)


@kernel
def length_selectivity_adjoint(
    steps: np.ndarray,
    l50: np.ndarray,
    width: np.ndarray,
    logistic_of_curve: np.ndarray,
    step_bounds: np.ndarray,
    lengths: np.ndarray,
    segment: np.ndarray,
    fraction: np.ndarray,
    below: np.ndarray,
    selectivity: np.ndarray,
    knots: np.ndarray,
    d_selectivity: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    d_steps, d_l50, d_width = np.zeros(steps.shape), np.zeros(l50.shape), np.zeros(width.shape)
    d_knots = np.zeros(knots.shape)
    for curve in range(lengths.shape[0]):
        own = logistic_of_curve[curve]
        if own != PIECEWISE:
            for place in range(lengths.shape[1]):
                value = selectivity[curve, place]
                d_middle = -d_selectivity[curve, place] * value * (1 - value) / width[own]
                d_l50[own] += d_middle
                d_width[own] += d_middle * (lengths[curve, place] - l50[own]) / width[own]
            continue
        for place in range(lengths.shape[1]):
            knot, along, d_value = segment[curve, place], fraction[curve, place], d_selectivity[curve, place]
            if below[curve, place]:
                left, d_log = knots[curve, knot], d_value * selectivity[curve, place]
                d_knots[curve, knot] += d_log * (1 + below[curve, place]) / left
                d_value = -d_log * below[curve, place] / (left + along * (knots[curve, knot + 1] - left))
            d_knots[curve, knot] += d_value * (1 - along)
            d_knots[curve, knot + 1] += d_value * along
        first, count = step_bounds[curve, 0], step_bounds[curve, 1] - step_bounds[curve, 0]
        d_log_peak, d_log_later = 0.0, 0.0
        for knot in range(count + 1):
            d_log_peak -= d_knots[curve, knot] * knots[curve, knot]
        for knot in range(count, 0, -1):
            d_log_later += d_knots[curve, knot] * knots[curve, knot] + d_log_peak * knots[curve, knot] ** PEAK_SHARPNESS
            d_steps[first + knot - 1] += d_log_later
    return d_steps, d_l50, d_width
