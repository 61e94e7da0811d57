"""Named priors as PyMC variables. Hyperparameters and fixed values are `pm.Data`, so they change no graph."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms

from bayes_aspm.inputs.distributions import Distribution
from bayes_aspm.inputs.priors import Prior


def declare_parameter(name: str, priors: Sequence[Prior], dim: str | None = None) -> Any:
    """Add a parameter to the model in context: a scalar, or a vector along `dim` with a prior for each element."""
    groups = group_alike(priors)
    if len(groups) == 1:
        return declare_group(name, list(priors), dim, scalar=dim is None)
    parts = [declare_group(f"{name}_{n}", [priors[i] for i in group]) for n, group in enumerate(groups, 1)]
    return pm.Deterministic(name, join_groups(parts, groups), dims=dim)


def group_alike(priors: Sequence[Prior]) -> list[list[int]]:
    """The positions of the priors that one vectorised variable can hold, group by group."""
    groups: dict[Any, list[int]] = {}
    for position, prior in enumerate(priors):
        value = prior.value
        key = (
            (value.family, prior.bounds, *map(math.isinf, value.arguments.values()))
            if isinstance(value, Distribution)
            else None
        )
        groups.setdefault(key, []).append(position)
    return list(groups.values())


def join_groups(parts: Sequence[Any], groups: Sequence[list[int]]) -> Any:
    """Undo `group_alike`."""
    order = np.argsort(np.concatenate(groups))
    return parts[0] if len(parts) == 1 else picked(pt.concatenate(parts), order.tolist(), len(order))


def picked(values: Any, places: list[int], count: int) -> Any:
    """An index and its gradient take seconds to compile, so one that would change nothing is left out."""
    return values if places == list(range(count)) else values[np.array(places)]


def declare_group(name: str, priors: list[Prior], dim: str | None = None, scalar: bool = False) -> Any:
    """One variable for priors that are alike."""
    pack: Callable[[list[float]], np.ndarray] = only if scalar else np.array
    medians = pack([prior.median for prior in priors])
    first = priors[0]
    if not isinstance(first.value, Distribution):
        return pm.Data(name, medians, dims=dim)
    variable = pm.modelcontext(None).register_rv(
        distribution_of(name, priors, pack),
        name,
        dims=(dim,) if dim else None,
        default_transform=_transform(*first.bounds),
        # PyMC's own start may lie in the part that was cut off.
        initval=medians if any(prior.is_truncated for prior in priors) else None,
    )
    variable.tag.priors = priors
    return variable


def declare_level(name: str) -> Any:
    """The coordinate that the sampler moves in place of a scalar parameter, which `declare_derived` then adds."""
    level = pm.Flat(f"{name}_level")
    level.tag.is_change_of_variable = True
    return level


def declare_derived(prior: Prior, value: Any, log_slope: Any) -> Any:
    """Add a parameter as a function of its level, with its prior. `log_slope` is that function's log derivative."""
    name = prior.parameter.name
    pm.Potential(f"{name}_prior", pm.logp(distribution_of(name, [prior], only), value)).tag.priors = [prior]
    pm.Potential(f"{name}_jacobian", log_slope.copy()).tag.is_change_of_variable = True
    return pm.Deterministic(name, value)


def only(values: list[float]) -> np.ndarray:
    return np.array(values[0])


def distribution_of(name: str, priors: list[Prior], pack: Callable[[list[float]], np.ndarray] = np.array) -> Any:
    """The unnamed PyMC distribution of priors that are alike."""
    distributions = [prior.value for prior in priors if isinstance(prior.value, Distribution)]
    hyperparameters = {
        argument: pm.Data(f"{name}_prior_{argument}", pack([d.arguments[argument] for d in distributions]))
        for argument, value in distributions[0].arguments.items()
        if math.isfinite(value)
    }
    if (family := distributions[0].family) in _NOT_IN_PYMC:
        logp, support_point = _NOT_IN_PYMC[family]
        return pm.CustomDist.dist(*hyperparameters.values(), logp=logp, support_point=support_point, class_name=family)
    return getattr(pm, family).dist(**hyperparameters)


def _soft_uniform_log_density(value: Any, lower: Any, upper: Any, power: Any) -> Any:
    distance = pt.abs(2 * (value - lower) / (upper - lower) - 1)
    return -(distance**power) - pt.log(upper - lower) - pt.gammaln(1 + 1 / power)


def _middle(variable: Any, size: Any, lower: Any, upper: Any, power: Any) -> Any:
    return (lower + upper) / 2


def _sqrt_inverse_gamma_log_density(value: Any, alpha: Any, beta: Any) -> Any:
    return np.log(2) + alpha * pt.log(beta) - pt.gammaln(alpha) - (2 * alpha + 1) * pt.log(value) - beta / value**2


def _peak_on_log_scale(variable: Any, size: Any, alpha: Any, beta: Any) -> Any:
    return pt.sqrt(beta / alpha)


_NOT_IN_PYMC: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "SoftUniform": (_soft_uniform_log_density, _middle),
    "SqrtInverseGamma": (_sqrt_inverse_gamma_log_density, _peak_on_log_scale),
}


def _transform(lower: float, upper: float) -> Any:
    """Keeping the sampler inside the bounds is what truncates a prior to its parameter's range."""
    if math.isinf(lower) and math.isinf(upper):
        return None
    if lower == 0 and math.isinf(upper):
        return transforms.log
    return transforms.Interval(*(None if math.isinf(bound) else np.float64(bound) for bound in (lower, upper)))
