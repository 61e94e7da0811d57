"""Named priors as PyMC variables. A fixed value is `pm.Data`."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms
from pytensor.tensor.random.basic import LogNormalRV

from bayes_aspm.inputs.distributions import Distribution
from bayes_aspm.inputs.priors import Prior
from bayes_aspm.models.given import given
from bayes_aspm.models.laws import Law, declare, following

# The parameters that set a stock's size, and how far above their medians `pm.sample` starts them.
SIZES, LOG_SIZE_AT_START = ("K", "R0"), 2


def declare_parameter(name: str, priors: Sequence[Prior], dim: str | None = None) -> Any:
    """Add a parameter to the model in context: a scalar, or a vector along `dim` with a prior for each element.

    Where those are of several kinds, each kind is a variable of its own, and the parameter joins them.
    """
    model, parts = pm.modelcontext(None), _name_parts(name, priors)
    if name in parts:
        variable = _declare_alike(name, list(priors), dim)
    else:
        variables = []
        for part, places in parts.items():
            model.add_coord(f"{part}_{dim}", [model.coords[dim][place] for place in places])
            variables.append(_declare_alike(part, [priors[place] for place in places], f"{part}_{dim}"))
        variable = pm.Deterministic(name, join_groups(variables, list(parts.values())), dims=dim)
    variable.tag.priors = list(priors)
    return variable


def _name_parts(name: str, priors: Sequence[Prior]) -> dict[str, list[int]]:
    """The name of each variable that holds some of a parameter, and the positions that it holds."""
    groups: dict[Any, list[int]] = {}
    for position, prior in enumerate(priors):
        value = prior.value
        key = (
            (value.family, prior.bounds, prior.is_truncated, *map(math.isinf, value.arguments.values()))
            if isinstance(value, Distribution)
            else None
        )
        groups.setdefault(key, []).append(position)
    return {f"{name}_{n}" if len(groups) > 1 else name: places for n, places in enumerate(groups.values(), 1)}


def join_groups(parts: Sequence[Any], groups: Sequence[list[int]]) -> Any:
    """One vector from parts that hold these positions of it."""
    order = np.argsort(np.concatenate(groups))
    return parts[0] if len(parts) == 1 else picked(pt.concatenate(parts), order.tolist(), len(order))


def picked(values: Any, places: list[int], count: int) -> Any:
    """An index and its gradient take seconds to compile, so one that would change nothing is left out."""
    return values if places == list(range(count)) else values[np.array(places)]


def _declare_alike(name: str, priors: list[Prior], dim: str | None) -> Any:
    def packed(values: list[float]) -> np.ndarray:
        return np.array(values if dim else values[0], float)

    first, medians = priors[0], packed([prior.median for prior in priors])
    distributions = [prior.value for prior in priors if isinstance(prior.value, Distribution)]
    if not distributions:
        variable = pm.Data(name, medians, dims=dim)
    else:
        family, transform = distributions[0].family, _transform(*first.bounds)
        hyperparameters = {
            argument: given(packed([own.arguments[argument] for own in distributions]))
            for argument, value in distributions[0].arguments.items()
            if math.isfinite(value)
        }
        if first.is_truncated or family in _NOT_IN_PYMC:
            log_mass = given(np.log(packed([prior.mass_in_range for prior in priors])))
            law = _Stated(priors, family, list(hyperparameters))
            drawn = following(law, *hyperparameters.values(), log_mass, given(medians))
            variable = declare(name, drawn, (dim,) if dim else (), default_transform=transform)
        elif family == "LogNormal":
            kind = _LargeLogNormal if first.parameter.name in SIZES else _MedianLogNormal
            variable = kind(name, **hyperparameters, dims=dim, default_transform=transform)
            # `fit` looks for modes from PyMC's usual start, the mean.
            logs = [own.arguments["mu"] + own.arguments["sigma"] ** 2 / 2 for own in distributions]
            variable.tag.search_from = np.exp(packed(logs))
        else:
            variable = getattr(pm, family)(name, **hyperparameters, dims=dim, default_transform=transform)
    variable.tag.priors = priors
    return variable


class _MedianLogNormal(pm.LogNormal):
    """PyMC would start a chain at the mean, which for a vague prior is far out. `initval` would stop `pm.do`."""

    class Variable(LogNormalRV): ...

    rv_op = Variable()

    def support_point(rv: Any, size: Any, mu: Any, sigma: Any) -> Any:
        return pt.full_like(rv, pt.exp(mu))


class _LargeLogNormal(pm.LogNormal):
    """A chain that starts with a stock too small for its catches may never leave it."""

    class Variable(LogNormalRV): ...

    rv_op = Variable()

    def support_point(rv: Any, size: Any, mu: Any, sigma: Any) -> Any:
        return pt.full_like(rv, pt.exp(mu + LOG_SIZE_AT_START))


class _Stated(Law):
    """A prior that is cut to its parameter's range, or that PyMC lacks.

    Its parameters are the hyperparameters, the log of the mass that is left, and the median. `pm.Truncated` would work
    that mass out again at every gradient, and can start a chain outside the range.
    """

    def __init__(self, priors: list[Prior], family: str, arguments: list[str]) -> None:
        self._priors, self._family, self._arguments = priors, family, arguments
        self.label = "Truncated" * priors[0].is_truncated + family.removeprefix("Truncated")
        self.signature = f"{'(),' * len(arguments)}(),()->()"

    def log_density(self, value: Any, *parameters: Any) -> Any:
        *hyperparameters, log_mass, _ = parameters
        if self._family in _NOT_IN_PYMC:
            uncut = _NOT_IN_PYMC[self._family](value, *hyperparameters)
        else:
            named = dict(zip(self._arguments, hyperparameters, strict=True))
            uncut = pm.logp(getattr(pm, self._family).dist(**named), value)
        lower, upper = map(np.float64, self._priors[0].bounds)
        return pt.switch((value < lower) | (value > upper), -np.inf, uncut - log_mass)

    def draw(self, random: np.random.Generator, *parameters: np.ndarray) -> np.ndarray:
        shares = random.random(parameters[-1].shape)
        by_prior = zip(self._priors, shares.reshape(-1, len(self._priors)).T, strict=True)
        return np.column_stack([prior.quantile(own) for prior, own in by_prior]).reshape(shares.shape)

    def typical(self, *parameters: Any) -> Any:
        return parameters[-1]


def _soft_uniform_log_density(value: Any, lower: Any, upper: Any, power: Any) -> Any:
    distance = pt.abs(2 * (value - lower) / (upper - lower) - 1)
    return -(distance**power) - pt.log(upper - lower) - pt.gammaln(1 + 1 / power)


def _sqrt_inverse_gamma_log_density(value: Any, alpha: Any, beta: Any) -> Any:
    return np.log(2) + alpha * pt.log(beta) - pt.gammaln(alpha) - (2 * alpha + 1) * pt.log(value) - beta / value**2


_NOT_IN_PYMC: dict[str, Callable[..., Any]] = {
    "SoftUniform": _soft_uniform_log_density,
    "SqrtInverseGamma": _sqrt_inverse_gamma_log_density,
}


def _transform(lower: float, upper: float) -> Any:
    if math.isinf(lower) and math.isinf(upper):
        return None
    if lower == 0 and math.isinf(upper):
        return transforms.log
    return transforms.Interval(*(None if math.isinf(bound) else np.float64(bound) for bound in (lower, upper)))
