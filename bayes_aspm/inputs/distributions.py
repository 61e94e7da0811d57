"""Prior specifications such as `LogNormal(mu=5.04, sigma=0.52)`: parsed, never evaluated."""

import ast
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from bayes_aspm.errors import InputError, unknown_name


@dataclass(frozen=True)
class Family:
    """A distribution's arguments, named as in PyMC, and the SciPy distribution that equals it."""

    arguments: tuple[str, ...]
    positive: tuple[str, ...]
    to_scipy: Callable[..., Any]
    defaults: dict[str, float] = field(default_factory=dict)
    from_mean_and_sd: Callable[[float, float], tuple[float, float]] | None = None


def _beta_shapes(mean: float, sd: float) -> tuple[float, float]:
    total = mean * (1 - mean) / sd**2 - 1
    return mean * total, (1 - mean) * total


FAMILIES = {
    "Beta": Family(("alpha", "beta"), ("alpha", "beta"), lambda s, a, b: s.beta(a, b), from_mean_and_sd=_beta_shapes),
    "Exponential": Family(("lam",), ("lam",), lambda s, lam: s.expon(scale=1 / lam)),
    "Gamma": Family(
        ("alpha", "beta"),
        ("alpha", "beta"),
        lambda s, a, b: s.gamma(a, scale=1 / b),
        from_mean_and_sd=lambda mean, sd: ((mean / sd) ** 2, mean / sd**2),
    ),
    "HalfCauchy": Family(("beta",), ("beta",), lambda s, beta: s.halfcauchy(scale=beta)),
    "HalfNormal": Family(("sigma",), ("sigma",), lambda s, sigma: s.halfnorm(scale=sigma)),
    "InverseGamma": Family(
        ("alpha", "beta"),
        ("alpha", "beta"),
        lambda s, a, b: s.invgamma(a, scale=b),
        from_mean_and_sd=lambda mean, sd: (2 + (mean / sd) ** 2, mean * (1 + (mean / sd) ** 2)),
    ),
    "LogNormal": Family(("mu", "sigma"), ("sigma",), lambda s, mu, sigma: s.lognorm(sigma, scale=math.exp(mu))),
    "Normal": Family(("mu", "sigma"), ("sigma",), lambda s, mu, sigma: s.norm(mu, sigma)),
    # Proportional to exp(-|2 (x - lower) / (upper - lower) - 1| ** power): flat inside, with steep, smooth walls.
    "SoftUniform": Family(
        ("lower", "upper", "power"),
        ("power",),
        lambda s, lower, upper, power: s.gennorm(power, (lower + upper) / 2, (upper - lower) / 2),
    ),
    # An sd whose square is InverseGamma, so whose precision is Gamma: the usual prior of BUGS and JAGS models.
    "SqrtInverseGamma": Family(("alpha", "beta"), ("alpha", "beta"), lambda s, a, b: s.gengamma(a, -2, scale=b**0.5)),
    "StudentT": Family(("nu", "mu", "sigma"), ("nu", "sigma"), lambda s, nu, mu, sigma: s.t(nu, mu, sigma)),
    "TruncatedNormal": Family(
        ("mu", "sigma", "lower", "upper"),
        ("sigma",),
        lambda s, mu, sigma, lower, upper: s.truncnorm((lower - mu) / sigma, (upper - mu) / sigma, mu, sigma),
        defaults={"lower": -math.inf, "upper": math.inf},
    ),
    "Uniform": Family(("lower", "upper"), (), lambda s, lower, upper: s.uniform(lower, upper - lower)),
}
LARGEST_LOG = 300


@dataclass(frozen=True)
class Distribution:
    family: str
    arguments: dict[str, float]

    def __str__(self) -> str:
        return self.written(".6g")

    def written(self, number_format: str = "") -> str:
        """By default with every figure, so that it is parsed to the same numbers."""
        given = (f"{name}={value:{number_format}}" for name, value in self.arguments.items() if math.isfinite(value))
        return f"{self.family}({', '.join(given)})"

    def to_scipy(self) -> Any:
        from scipy import stats  # slow to import, and listing stocks does not need it

        return FAMILIES[self.family].to_scipy(stats, *self.arguments.values())


def parse_specification(specification: str | float) -> Distribution | float:
    """A distribution in PyMC's names, or the number at which a parameter is fixed."""
    text = str(specification).strip()
    try:
        node = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise _malformed(text) from None
    if not isinstance(node, ast.Call):
        return _number(node, text)
    if not isinstance(node.func, ast.Name):
        raise _malformed(text)
    name = node.func.id
    if name not in FAMILIES:
        raise unknown_name("distribution", name, FAMILIES)
    if node.args:
        example = ", ".join(f"{argument}=..." for argument in FAMILIES[name].arguments)
        raise InputError(f"name the arguments of {name}, as in {name}({example})")
    given = {str(keyword.arg): _number(keyword.value, text) for keyword in node.keywords}
    if len(given) < len(node.keywords):
        raise InputError(f"{text!r} gives an argument twice")
    return Distribution(name, checked_arguments(name, given))


def checked_arguments(name: str, given: dict[str, float]) -> dict[str, float]:
    family = FAMILIES[name]
    if family.from_mean_and_sd and set(given) & {"mu", "sigma"}:
        if set(given) != {"mu", "sigma"}:
            raise InputError(f"{name} takes either alpha and beta, or mu and sigma")
        possible = all(1e-100 < value < 1e100 for value in given.values())
        shapes = family.from_mean_and_sd(given["mu"], given["sigma"]) if possible else (0.0, 0.0)
        if min(shapes) <= 0:
            raise InputError(f"no {name} has mean {given['mu']:g} and sd {given['sigma']:g}")
        given = dict(zip(family.arguments, shapes, strict=True))
    for argument in given:
        if argument not in family.arguments:
            raise unknown_name(f"{name} argument", argument, family.arguments)
    given = family.defaults | given
    if missing := [argument for argument in family.arguments if argument not in given]:
        raise InputError(f"{name} needs {' and '.join(missing)}")
    for argument in family.positive:
        if given[argument] <= 0:
            raise InputError(f"{name} needs {argument} above 0, not {given[argument]:g}")
    if "lower" in given and given["lower"] >= given["upper"]:
        raise InputError(f"{name} needs lower below upper")
    if name == "LogNormal" and abs(given["mu"]) > LARGEST_LOG:
        raise InputError(f"LogNormal's mu is the logarithm of the median, so {given['mu']:g} is too extreme")
    return {argument: given[argument] for argument in family.arguments}


def _number(node: ast.expr, text: str) -> float:
    try:
        value = ast.literal_eval(node)
        if type(value) in (int, float) and math.isfinite(value):
            return float(value)
    except (ValueError, TypeError, OverflowError):
        pass
    raise _malformed(text)


def _malformed(text: str) -> InputError:
    return InputError(f"{text!r} is neither a number nor a distribution such as LogNormal(mu=0, sigma=1)")
