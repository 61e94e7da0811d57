"""The change from q to each index's *level*, since data fix q times abundance far better than either.

A level is log q plus a function of the other parameters, so the Jacobian is q. A fixed q, or one whose prior has a
bound that the level would hit like a wall, is left as it is.
"""

import math
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_aspm.inference.change import Change
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.given import given
from bayes_aspm.models.priors import join_groups, name_parts


class IndexLevels:
    """By index, `anchor` is the level where `is_level` is one, and otherwise log q.

    For the papers' `closed_form` of q, the levels are held at zero.
    """

    def __init__(self, change: Change, stock: Stock, closed_form: bool = False) -> None:
        model, priors = change.model, list(stock.priors["q"].values())
        self._change, self._parts = change, name_parts("q", priors)
        if not all(name in model.named_vars for name in self._parts) or model["q"] in model.data_vars:
            # `pm.do` has set some of it, so the model's parts are not the stock's.
            self._parts = {}
        self._changed = [
            name
            for name, places in self._parts.items()
            if change.is_free(name) and not priors[places[0]].is_fixed and priors[places[0]].bounds == (0, math.inf)
        ]
        anchors, is_level = [], np.zeros(len(priors))
        for name, places in self._parts.items():
            if name in self._changed:
                anchors.append(given(np.zeros(len(places))) if closed_form else change.coordinate(name, name))
                is_level[places] = 1
            else:
                anchors.append(pt.log(model[name]))
        self.anchor = join_groups(anchors, list(self._parts.values())) if anchors else pt.log(model["q"])
        self.is_level = given(is_level)

    def define(self, log_q: Any) -> None:
        for name in self._changed:
            own = log_q if name == "q" else log_q[np.array(self._parts[name])]
            self._change.define(name, pt.exp(own))
            self._change.add(f"{name}_jacobian", own)
