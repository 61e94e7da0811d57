"""Logistic selectivity at age or length x: S = 1 / (1 + exp(-(x - middle) / width))."""

from typing import Any

import numpy as np

from bayes_aspm.population.arguments import Matrix, Vector
from bayes_aspm.population.selectivity.form import Block, Form, Shape

A50 = Shape(
    "selectivity_a50", "logistic_curve", "age at the middle of selectivity's rise",
    lambda mature_age, age_count: f"Normal(mu={mature_age}, sigma={age_count / 5})",
    "Centred on the age at maturity, with an sd of a fifth of the model's ages.", (-np.inf, np.inf, "()"),
)  # fmt: skip
WIDTH_IN_AGE = Shape(
    "selectivity_width", "logistic_curve", "years of age over which the odds of selection rise by a factor of e",
    lambda mature_age, age_count: f"LogNormal(mu={np.log(0.6)}, sigma=0.6)",
    "Median 0.6 years, with 95% between 0.19 (nearly knife-edged) and 1.9.",
)  # fmt: skip
L50 = Shape(
    "selectivity_l50", "logistic_curve", "length at 50% selectivity",
    lambda mature_length, L_infinity: f"LogNormal(mu={np.log(mature_length)}, sigma=0.3)",
    "Median the length at maturity, with 95% between 0.56 and 1.8 times it.",
)  # fmt: skip
WIDTH_IN_LENGTH = Shape(
    "selectivity_width", "logistic_curve", "length over which the odds of selection rise by a factor of e",
    lambda mature_length, L_infinity: f"LogNormal(mu={np.log(0.05 * L_infinity)}, sigma=0.6)",
    "Median 5% of L_infinity, with 95% between 1.5% (nearly knife-edged) and 16%.",
)  # fmt: skip


def logistic(middle: Vector, width: Vector, classes: Matrix) -> Matrix:
    selectivity = np.zeros(classes.shape)
    for curve in range(classes.shape[0]):
        for place in range(classes.shape[1]):
            selectivity[curve, place] = 1 / (1 + np.exp((middle[curve] - classes[curve, place]) / width[curve]))
    return selectivity


def logistic_adjoint(
    middle: Vector, width: Vector, classes: Matrix, selectivity: Matrix, d_selectivity: Matrix
) -> tuple[Vector, Vector]:
    d_middle, d_width = np.zeros(middle.shape), np.zeros(width.shape)
    for curve in range(classes.shape[0]):
        for place in range(classes.shape[1]):
            value = selectivity[curve, place]
            slope = d_selectivity[curve, place] * value * (1 - value) / width[curve]
            d_middle[curve] -= slope
            d_width[curve] -= slope * (classes[curve, place] - middle[curve]) / width[curve]
    return d_middle, d_width


def arrays(block: Block) -> dict[str, Any]:
    return {"classes": block.classes.astype(float)}


AT_AGE = Form(logistic, arrays, (A50, WIDTH_IN_AGE), adjoint=logistic_adjoint)
AT_LENGTH = Form(logistic, arrays, (L50, WIDTH_IN_LENGTH), adjoint=logistic_adjoint)
