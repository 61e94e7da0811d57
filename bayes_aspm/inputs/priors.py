"""Named parameters, and the prior that each ends up with after every override."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayes_aspm.errors import InputError, raise_all, unknown_name
from bayes_aspm.inputs.distributions import Distribution, parse_specification

# As a penalty, it leaves the parameter with its default prior, which `mode` drops.
NO_PENALTY = "none"
# A prior that puts nearly all its mass on impossible values is a mistake, not a truncation.
LEAST_MASS_IN_RANGE = 0.1


@dataclass(frozen=True)
class Range:
    """The values that a parameter can take. `ends` marks each end as closed or open, as in "(]"."""

    lower: float
    upper: float
    ends: str = "()"

    def __contains__(self, value: float) -> bool:
        above = value >= self.lower if self.ends[0] == "[" else value > self.lower
        below = value <= self.upper if self.ends[1] == "]" else value < self.upper
        return above and below

    def __str__(self) -> str:
        return f"{self.ends[0]}{self.lower:g}, {self.upper:g}{self.ends[1]}"


POSITIVE = Range(0, math.inf)
NOT_NEGATIVE = Range(0, math.inf, "[)")
ANY = Range(-math.inf, math.inf)


@dataclass(frozen=True)
class Parameter:
    """`defaults` has a specification for each series, or one under "" for a scalar; None means required.

    One that `is_latent` stands in for data, so even its default prior is part of the penalised likelihood.
    """

    name: str
    meaning: str
    range: Range
    defaults: Mapping[str, str | float | None]
    reason: str
    is_latent: bool = False


@dataclass(frozen=True)
class Prior:
    """What one parameter, or one series of it, is given: a distribution or a fixed number."""

    parameter: Parameter
    component: str
    value: Distribution | float
    reason: str
    is_default: bool

    @property
    def label(self) -> str:
        return f"{self.parameter.name}[{self.component}]" if self.component else self.parameter.name

    @property
    def is_fixed(self) -> bool:
        return not isinstance(self.value, Distribution)

    @cached_property
    def _scipy(self) -> Any:
        assert isinstance(self.value, Distribution)
        return self.value.to_scipy()

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The distribution's support, cut to the parameter's range."""
        lower, upper = self._scipy.support()
        return max(float(lower), self.parameter.range.lower), min(float(upper), self.parameter.range.upper)

    @cached_property
    def is_truncated(self) -> bool:
        return self.bounds != tuple(self._scipy.support())

    @property
    def mass_in_range(self) -> float:
        lower, upper = self.bounds
        return max(float(self._scipy.cdf(upper) - self._scipy.cdf(lower)), 0.0)

    @cached_property
    def median(self) -> float:
        if not isinstance(self.value, Distribution):
            return self.value
        return float(self.quantile(0.5))

    @cached_property
    def log_density_at_median(self) -> float:
        """Before any truncation, so that a normal penalty is the usual z^2 / 2."""
        return float(self._scipy.logpdf(self._scipy.median()))

    def quantile(self, probability: Any) -> Any:
        """Of the distribution as truncated. It turns uniform draws into draws from the prior."""
        return self._scipy.ppf(self._scipy.cdf(self.bounds[0]) + self.mass_in_range * probability)

    def log_density(self, values: Any) -> Any:
        """Less the constant of any truncation."""
        return self._scipy.logpdf(values)

    def normal_score(self, values: Any) -> Any:
        """The values on the scale where this prior is a standard normal. Each tail is taken from its own end."""
        from scipy.special import ndtri  # slow to import, and listing stocks does not need it

        below = (self._scipy.cdf(values) - self._scipy.cdf(self.bounds[0])) / self.mass_in_range
        above = (self._scipy.sf(values) - self._scipy.sf(self.bounds[1])) / self.mass_in_range
        return np.where(below < above, 1, -1) * ndtri(np.minimum(below, above).clip(1e-300))

    def __str__(self) -> str:
        if self.is_fixed:
            return f"fixed at {self.value:g}"
        return f"{self.value}, truncated to {self.parameter.range}" if self.is_truncated else str(self.value)


Priors = dict[str, dict[str, Prior]]


def resolve_priors(parameters: list[Parameter], overrides: Iterable[tuple[str, str | float | None, str]]) -> Priors:
    """Apply (label, specification, reason) overrides in order. `q` sets every series and `q[eu]` one.

    A specification of None restores the default.
    """
    by_name = {parameter.name: parameter for parameter in parameters}
    priors: Priors = {
        parameter.name: {
            component: Prior(parameter, component, parse_specification(default), parameter.reason, True)
            for component, default in parameter.defaults.items()
            if default is not None
        }
        for parameter in parameters
    }
    defaults = {name: dict(components) for name, components in priors.items()}
    errors = []
    for label, specification, reason in overrides:
        try:
            parameter, components = find_parameter(label, by_name)
            priors[parameter.name] |= _stated(
                label, parameter, components, specification, reason, defaults[parameter.name]
            )
        except InputError as error:
            errors.append(error)
    for parameter in parameters:
        unset = [component for component in parameter.defaults if component not in priors[parameter.name]]
        if unset and not any(re.match(rf"prior {parameter.name}\b", str(error)) for error in errors):
            is_partial = parameter.is_latent or priors[parameter.name]
            errors.append(
                InputError(
                    f"{parameter.name}{f'[{unset[0]}]' if is_partial else ''} ({parameter.meaning}) has no default: "
                    "give it a number or a distribution under [priors] in stock.toml"
                )
            )
    raise_all(errors)
    return {p.name: {component: priors[p.name][component] for component in p.defaults} for p in parameters}


def _stated(
    label: str,
    parameter: Parameter,
    components: list[str],
    given: str | float | None,
    reason: str,
    defaults: dict[str, Prior],
) -> dict[str, Prior]:
    if given is None:
        if not set(components) <= set(defaults):
            raise InputError(f"prior {label}: it has no default, so its penalty cannot be {NO_PENALTY!r}")
        return {component: defaults[component] for component in components}
    try:
        value = parse_specification(given)
        return {component: _checked(Prior(parameter, component, value, reason, False)) for component in components}
    except InputError as error:
        raise InputError(f"prior {label}: {error}") from None


def find_parameter(label: str, parameters: dict[str, Parameter]) -> tuple[Parameter, list[str]]:
    """The parameter that a label names, and the series of it that the label covers."""
    parts = re.fullmatch(r"(\w+)\[(.*)\]", label)
    name = parts[1] if parts else label
    if name not in parameters:
        raise unknown_name("prior", name, parameters)
    parameter = parameters[name]
    if not parts:
        return parameter, list(parameter.defaults)
    if "" in parameter.defaults:
        raise InputError(f"prior {label}: {name} is a single number, so it takes no series name")
    if parts[2] not in parameter.defaults:
        raise InputError(f"prior {label}: {unknown_name('series', parts[2], parameter.defaults)}")
    return parameter, [parts[2]]


def _checked(prior: Prior) -> Prior:
    allowed = prior.parameter.range
    if not isinstance(prior.value, Distribution):
        if prior.value not in allowed:
            raise InputError(f"{prior.value:g} is outside {prior.parameter.name}'s range {allowed}")
    elif not prior.mass_in_range >= LEAST_MASS_IN_RANGE:
        raise InputError(
            f"{prior.value} has only {prior.mass_in_range:.1%} of its mass in {prior.parameter.name}'s range {allowed}"
        )
    return prior
