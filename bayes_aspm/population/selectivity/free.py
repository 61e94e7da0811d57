"""Selectivity that is free at each age in a range, with exponential or flat tails.

    log S[a] = log S[a - 1] + step[a],   scaled so that the largest S is 1

Outside the free ages the nearest step repeats, which continues the trend exponentially.
"""

from typing import Any

import numpy as np

from bayes_aspm.population.arguments import IntMatrix, Matrix, Vector
from bayes_aspm.population.selectivity.form import Block, Form

FLAT = -1


def free_selectivity(steps: Vector, step_of_age: IntMatrix) -> Matrix:
    """Selectivity by curve and age."""
    selectivity = np.zeros(step_of_age.shape)
    for curve in range(step_of_age.shape[0]):
        log_value, log_peak = 0.0, 0.0
        for age in range(1, step_of_age.shape[1]):
            if step_of_age[curve, age] != FLAT:
                log_value += steps[step_of_age[curve, age]]
            selectivity[curve, age] = log_value
            if log_value > log_peak:
                log_peak = log_value
        for age in range(step_of_age.shape[1]):
            selectivity[curve, age] = np.exp(selectivity[curve, age] - log_peak)
    return selectivity


def free_selectivity_adjoint(
    steps: Vector, step_of_age: IntMatrix, selectivity: Matrix, d_selectivity: Matrix
) -> Vector:
    d_steps = np.zeros(steps.shape)
    for curve in range(step_of_age.shape[0]):
        peak, d_log_peak = 0, 0.0
        for age in range(step_of_age.shape[1]):
            d_log_peak -= d_selectivity[curve, age] * selectivity[curve, age]
            if selectivity[curve, age] > selectivity[curve, peak]:
                peak = age
        d_log_value = 0.0
        for age in range(step_of_age.shape[1] - 1, 0, -1):
            d_log_value += d_selectivity[curve, age] * selectivity[curve, age]
            if age == peak:
                d_log_value += d_log_peak
            if step_of_age[curve, age] != FLAT:
                d_steps[step_of_age[curve, age]] += d_log_value
    return d_steps


def steps(block: Block) -> list[tuple[float, float]]:
    return [(age, age + 1) for age in range(*block.keys.ages)]


def arrays(block: Block) -> dict[str, Any]:
    """Which step leads up to each age."""
    ages, (youngest, oldest) = block.classes, block.keys.ages
    places = block.first_step + np.clip(ages - 1, youngest, oldest - 1) - youngest
    return {"step_of_age": np.where((block.keys.older == "flat") & (ages > oldest), FLAT, places)}


FORM = Form(free_selectivity, arrays, steps=steps, adjoint=free_selectivity_adjoint, needs="ages")
