"""The change from q to each index's *level*, since data fix q times abundance far better than either.

A level is log q plus a function of the other parameters, so the Jacobian is q. A fixed q, or one whose prior has a
bound that the level would hit like a wall, is left as it is.
"""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_aspm.inference.change import Change
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.given import given
from bayes_aspm.models.priors import join_groups


class IndexLevels:
    """By index, `anchor` is the level where `is_level` is one, and otherwise log q.

    For the papers' `closed_form` of q, the levels are held at zero.
    """

    def __init__(self, change: Change, stock: Stock, closed_form: bool = False) -> None:
        model, priors = change.model, list(stock.priors["q"].values())
        self._change, self._parts = change, _parts_of_q(model)
        self._changed = [
            name
            for name, places in self._parts.items()
            if change.is_free(name) and priors[places[0]].bounds == (0, math.inf)
        ]
        anchors, is_level = [], np.zeros(len(priors))
        for name, places in self._parts.items():
            if name in self._changed:
                anchors.append(given(np.zeros(len(places))) if closed_form else change.coordinate(name, name))
                is_level[places] = 1
            else:
                anchors.append(pt.log(model[name]))
        self.anchor = join_groups(anchors, list(self._parts.values()))
        self.is_level = given(is_level)

    def define(self, log_q: Any) -> None:
        for name in self._changed:
            own = log_q if name == "q" else log_q[np.array(self._parts[name])]
            self._change.define(name, pt.exp(own))
            self._change.add(f"{name}_jacobian", own)


def _parts_of_q(model: pm.Model) -> dict[str, list[int]]:
    """The variables that hold it, and their places. After `pm.do` the stock's priors would give other parts."""
    indices, parts = list(model.coords["index"]), dict[str, list[int]]()
    while model["q"] in model.deterministics and (labels := model.coords.get(f"q_{len(parts) + 1}_index")):
        parts[f"q_{len(parts) + 1}"] = [indices.index(label) for label in labels]
    return parts or {"q": list(range(len(indices)))}
