"""A stock's model at one point."""

import numpy as np

import bayes_aspm
from bayes_aspm.inference.groups import GroupBuilder


def somewhere(stock, model=None):
    """The model's space, a point at which the stock supplies its catches, and all the groups there."""
    space = stock.family.geometry.space(bayes_aspm.build_model(stock) if model is None else model)
    point = space.start + np.random.default_rng(0).normal(0, 0.2, space.size)
    point[space.scales] += 1
    groups = GroupBuilder(stock, space)(point[None, None])
    return space, point, {name: group.squeeze(set(group.dims) & {"chain", "draw"}) for name, group in groups.items()}
