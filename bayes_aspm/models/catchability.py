"""The prior on q, sampled through each index's level.

The level is log q plus a function of the other parameters, so the change of variable has a Jacobian of one and the
prior stays on q. A fixed q, or one whose prior has a bound that the level would hit like a wall, is used directly.
"""

import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_aspm.inputs.priors import Prior
from bayes_aspm.models.priors import declare_group, distribution_of, group_alike, join_groups

# For `fit`, for `mode` with the papers' closed form (a level of zero), and for drawing from the priors.
Levels = Literal["sampled", "closed form", "unused"]


def declare_catchability(priors: list[Prior], predict: Callable[[Any, Any], tuple[Any, Any]], levels: Levels) -> Any:
    """Add q to the model in context. `predict(anchor, is_level)` gives the log predictions, returned, and log q."""
    groups = group_alike(priors)
    is_level = np.array(
        [levels != "unused" and not prior.is_fixed and prior.bounds == (0, math.inf) for prior in priors]
    )
    names = ["q"] if len(groups) == 1 else [f"q_{number}" for number in range(1, len(groups) + 1)]
    anchors = []
    for name, group in zip(names, groups, strict=True):
        if is_level[group[0]] and levels == "closed form":
            anchors.append(pm.Data(f"{name}_level", np.zeros(len(group))))
        elif is_level[group[0]]:
            shape = {"dims": "index"} if len(groups) == 1 else {"shape": len(group)}
            anchors.append(pm.Flat(f"{name}_level", **shape))
            anchors[-1].tag.is_change_of_variable = True
        else:
            anchors.append(pt.log(declare_group(f"{name}_direct", [priors[i] for i in group])))

    log_predicted, log_q = predict(join_groups(anchors, groups), pm.Data("index_is_level", is_level.astype(float)))
    pm.Deterministic("q", pt.exp(log_q), dims="index")
    for name, group in zip(names, groups, strict=True):
        if is_level[group[0]]:
            members = [priors[i] for i in group]
            own_log_q = log_q if len(groups) == 1 else log_q[np.array(group)]
            density = pm.logp(distribution_of(name, members), pt.exp(own_log_q))
            pm.Potential(f"{name}_prior", density).tag.priors = members
            pm.Potential(f"{name}_jacobian", own_log_q).tag.is_change_of_variable = True
    return log_predicted
