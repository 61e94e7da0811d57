"""Selectivity at length whose log moves by one step from knot to knot, and which is itself linear between them.

It is flat above its last knot. Below its first, the ratio across the first unit of length repeats.
It is scaled to peak at one by a soft maximum, since the true one has a kink where two knots tie, which a prior on q
pulls the fit towards. Two equal knots then peak at 0.986, and a knot 10% above the rest at 0.9998.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from bayes_aspm.population.arguments import IntMatrix, Matrix, Vector
from bayes_aspm.population.selectivity.form import Block, Form

PEAK_SHARPNESS = 50.0


def piecewise(steps: Vector, step_bounds: IntMatrix, segment: IntMatrix, fraction: Matrix, below: Matrix) -> Matrix:
    selectivity, knots = np.zeros(segment.shape), np.zeros((segment.shape[0], len(steps) + 1))
    for curve in range(segment.shape[0]):
        _fill_knots(steps, step_bounds[curve, 0], step_bounds[curve, 1], knots[curve])
        for place in range(segment.shape[1]):
            left, right = knots[curve, segment[curve, place]], knots[curve, segment[curve, place] + 1]
            value = left + fraction[curve, place] * (right - left)
            selectivity[curve, place] = left * (left / value) ** below[curve, place] if below[curve, place] else value
    return selectivity


def _fill_knots(steps: np.ndarray, first: int, stop: int, knots: np.ndarray) -> None:
    highest, total = 0.0, 0.0
    for knot in range(stop - first):
        knots[knot + 1] = knots[knot] + steps[first + knot]
        highest = max(highest, knots[knot + 1])
    for knot in range(stop - first + 1):
        total += np.exp(PEAK_SHARPNESS * (knots[knot] - highest))
    for knot in range(stop - first + 1):
        knots[knot] = np.exp(knots[knot] - highest - np.log(total) / PEAK_SHARPNESS)


def piecewise_adjoint(
    steps: Vector, step_bounds: IntMatrix, segment: IntMatrix, fraction: Matrix, below: Matrix,
    selectivity: Matrix, d_selectivity: Matrix,
) -> Vector:  # fmt: skip
    d_steps, knots = np.zeros(steps.shape), np.zeros((segment.shape[0], len(steps) + 1))
    d_knots = np.zeros(knots.shape)
    for curve in range(segment.shape[0]):
        _fill_knots(steps, step_bounds[curve, 0], step_bounds[curve, 1], knots[curve])
        for place in range(segment.shape[1]):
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
    return d_steps


def arrays(block: Block) -> dict[str, Any]:
    """Each length's segment, its fraction of the way along, and the units of length by which it is below them all."""
    lengths, knots = block.classes, block.keys.knots
    below = np.maximum(knots[0] - lengths, 0)
    inside = np.where(below > 0, min(knots[0] + 1, knots[1]), np.minimum(lengths, knots[-1]))
    segment = np.minimum(np.searchsorted(knots, inside, side="right") - 1, len(knots) - 2)
    return {
        "step_bounds": (block.first_step, block.first_step + len(knots) - 1),
        "segment": segment,
        "fraction": (inside - np.array(knots)[segment]) / np.diff(knots)[segment],
        "below": below / min(1, knots[1] - knots[0]),
    }


FORM = Form(piecewise, arrays, steps=lambda block: pairwise(block.keys.knots), adjoint=piecewise_adjoint, needs="knots")
