"""A stock's model at one point."""

import numpy as np
import pytensor
from pymc.model.transform.conditioning import remove_value_transforms

import bayes_aspm
from bayes_aspm.inference.groups import GroupBuilder
from bayes_aspm.inference.space import INTERPRETED


def sampled_model(stock, **options):
    """In the coordinates that `fit` starts with."""
    return stock.family.geometry.sampled(bayes_aspm.build_model(stock), stock, **options)


def somewhere(stock, **options):
    """The model's space, a point at which the stock supplies its catches, and all the groups there."""
    space = stock.family.geometry.space(sampled_model(stock, **options))
    point = space.start + np.random.default_rng(0).normal(0, 0.2, space.size)
    point[space.scales] += 1
    groups = GroupBuilder(stock, space)(point[None, None])
    return space, point, {name: group.squeeze(set(group.dims) & {"chain", "draw"}) for name, group in groups.items()}


def own_log_density_at(model, values):
    """A generative model's, as PyMC works it out, from each free variable's values by point."""
    plain = remove_value_transforms(model)
    density = pytensor.function(plain.value_vars, plain.logp(), mode=INTERPRETED)
    return np.array([density(*own) for own in zip(*(values[each.name] for each in plain.free_RVs), strict=True)])
