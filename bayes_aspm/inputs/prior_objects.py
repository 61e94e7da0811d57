"""PyMC's and PreliZ's distributions as the text that a run records. Neither is imported until it is given."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.distributions import FAMILIES, Distribution, checked_arguments

# Text, a number, or a distribution of PyMC or PreliZ, whose classes cannot be named without importing them.
type Specification = str | float | Any

IN_LIBRARIES = [name for name in FAMILIES if name not in ("SoftUniform", "SqrtInverseGamma")]
ACCEPTED = (
    "give a number, text such as 'LogNormal(mu=0, sigma=1)', or a distribution with fixed numbers such as "
    "pm.LogNormal.dist(mu=0, sigma=1) or pz.LogNormal(0, 1)"
)


def as_text(label: str, given: Specification) -> str:
    """The specification of the prior `label`, with every figure kept."""
    distribution = _converted(label, given)
    return str(given) if distribution is None else distribution.written()


def describe_alternative(priors: Mapping[str, Specification]) -> str:
    """A label for a table. Text and numbers stand as they were typed, and objects are rounded."""
    return ", ".join(f"{label}={_converted(label, given) or given}" for label, given in priors.items())


def _converted(label: str, given: Specification) -> Distribution | None:
    try:
        found = _family_and_arguments(given)
        return None if found is None else _checked(*found)
    except InputError as error:
        raise InputError(f"prior {label}: {error}") from None


def _family_and_arguments(given: Any) -> tuple[str, list[Any]] | None:
    """None for what is no library's, which is read as text."""
    if isinstance(given, tuple) and list(map(_library_of, given)) == ["preliz", "matplotlib"]:
        given = given[0]  # `maxent` and its like also return their plot
    library = _library_of(given)
    if library == "scipy":
        raise InputError(f"SciPy's distributions are not accepted; {ACCEPTED}")
    if library not in ("pymc", "pytensor", "preliz"):
        return None
    if name := getattr(given, "__qualname__", None):
        raise InputError(f"{name} is a class or function that has not been called; {ACCEPTED}")
    return _from_preliz(given) if library == "preliz" else _from_pymc(given)


def _library_of(given: Any) -> str:
    return str(getattr(given, "__module__", "")).partition(".")[0]


def _from_preliz(given: Any) -> tuple[str, list[Any]]:
    family = type(given).__name__
    if family == "Truncated":
        if (inner := type(given.dist).__name__) != "Normal":
            raise _no_such_family(f"Truncated{inner}")
        return "TruncatedNormal", [*_from_preliz(given.dist)[1], given.lower, given.upper]
    if family not in IN_LIBRARIES:
        raise _no_such_family(family)
    # Not `is_frozen`, which is false for a normal that is truncated on one side.
    values = [getattr(given, argument, None) for argument in FAMILIES[family].arguments]
    if any(value is None for value in values):
        raise InputError(f"this {family} is not frozen: give all its parameters, or find them with pz.maxent")
    return family, values


def _from_pymc(given: Any) -> tuple[str, list[Any]]:
    import pymc as pm
    from pymc.logprob.abstract import MeasurableOp

    node = getattr(given, "owner", None)
    if node is None or not isinstance(node.op, MeasurableOp):
        raise InputError(f"this is a tensor or an expression, and not a distribution; {ACCEPTED}")
    family = next((name for name in IN_LIBRARIES if isinstance(node.op, getattr(pm, name))), None)
    if family is None:
        raise _no_such_family(getattr(node.op, "_print_name", [node.op])[0])
    if given.ndim:
        raise _not_scalar(family)
    parameters = list(node.op.dist_params(node))
    if family == "HalfNormal" and _value(parameters.pop(0)) != 0:
        raise InputError("a HalfNormal must start at 0: use a TruncatedNormal")
    if family in ("Exponential", "Gamma"):
        return family, [*map(_value, parameters[:-1]), _rate(parameters[-1])]
    return family, list(map(_value, parameters))


def _rate(scale: Any) -> Any:
    """PyMC keeps a rate as its reciprocal. Inverting that again would turn 49 into 49.00000000000001."""
    import pytensor.tensor as pt

    if scale.owner and scale.owner.op == pt.reciprocal:
        return _value(scale.owner.inputs[0])
    return _value(pt.reciprocal(scale))


def _value(parameter: Any) -> np.ndarray:
    """Worked out in double precision, since PyTensor may hold 3 as an int8 and take its root as a float32."""
    import pytensor.tensor as pt
    from pytensor.compile.mode import Mode
    from pytensor.graph.replace import clone_replace
    from pytensor.graph.traversal import graph_inputs

    leaves = list(graph_inputs([parameter]))
    if not all(isinstance(leaf, pt.TensorConstant) for leaf in leaves):
        raise InputError(f"a parameter depends on another variable, such as a hyperprior or pm.Data; {ACCEPTED}")
    narrow = [leaf for leaf in leaves if leaf.dtype in ("int8", "int16", "float16", "float32") and not leaf.ndim]
    doubles = {leaf: pt.constant(leaf.data, dtype="float64") for leaf in narrow}
    with np.errstate(all="ignore"):
        return clone_replace(parameter, doubles, rebuild_strict=False).eval(mode=Mode("py", None))


def _checked(family: str, values: list[Any]) -> Distribution:
    if any(np.ndim(value) for value in values):
        raise _not_scalar(family)
    arguments = dict(zip(FAMILIES[family].arguments, map(float, values), strict=True))
    for argument, value in arguments.items():
        if not math.isfinite(value) and value != FAMILIES[family].defaults.get(argument):
            raise InputError(f"{family} needs a finite {argument}, not {value}")
    return Distribution(family, checked_arguments(family, arguments))


def _no_such_family(name: str) -> InputError:
    only_normal = ", since only a Normal can be truncated" * name.startswith("Truncated")
    return InputError(f"{name} is not accepted{only_normal}; the distributions are {', '.join(IN_LIBRARIES)}")


def _not_scalar(family: str) -> InputError:
    return InputError(f"this {family} is a vector: give one distribution, or one for each series by name, as in q[eu]")
