"""Domed selectivity at age: the logistic times 1 / (1 + exp((a - a50 - dome) / fall_width)), scaled to peak at 1."""

from typing import Any

import numpy as np

from bayes_aspm.population.selectivity import logistic
from bayes_aspm.population.selectivity.form import Form, Shape

DOME = Shape(
    "selectivity_dome", "domed_curve", "years of age from the middle of selectivity's rise to the middle of its fall",
    lambda mature_age, age_count: f"LogNormal(mu={np.log(age_count / 3)}, sigma=0.6)",
    "Median a third of the model's ages, with 95% between a tenth and all of them.", (0, np.inf, "[)"),
)  # fmt: skip
FALL_WIDTH = Shape(
    "selectivity_fall_width", "domed_curve", "years of age over which the odds of selection fall by a factor of e",
    lambda mature_age, age_count: f"LogNormal(mu={np.log(age_count / 10)}, sigma=0.6)",
    "Median a tenth of the model's ages, with 95% between 3% and 32% of them.",
)  # fmt: skip


def double_logistic(a50: Any, width: Any, dome: Any, fall_width: Any, ages: Any) -> Any:
    import pytensor.tensor as pt

    # In logs, because both limbs can be vanishingly small at every age.
    past_a50 = ages - a50[:, None]
    logs = -pt.softplus(-past_a50 / width[:, None]) - pt.softplus((past_a50 - dome[:, None]) / fall_width[:, None])
    return pt.exp(logs - logs.max(axis=1, keepdims=True))


FORM = Form(double_logistic, logistic.arrays, (logistic.A50, logistic.WIDTH_IN_AGE, DOME, FALL_WIDTH))
