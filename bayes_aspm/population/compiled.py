"""How numba compiles this package's kernels, which are its inner loops, and the steps that they are made of."""

from collections.abc import Callable
from functools import cache, update_wrapper
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import extending, types

from bayes_aspm.population.compile_cache import checked_cache

# NaN and infinity must survive, because the sampler reads them as a rejected step.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "arcp", "nsz"}, "no_cfunc_wrapper": True}

NO_DEVIATION = -1


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python or a PyTensor graph calls, and keep the result on disk."""
    return numba.njit(cache=checked_cache(), **_OPTIONS)(function)


def step(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. From Python, use its `py_func`.

    It cannot allocate or return an array, since it counts no references: that would cost more than its arithmetic.
    """
    return numba.njit(no_cpython_wrapper=True, forceinline=True, _nrt=False, **_OPTIONS)(function)


@cache
def as_kernel(function: Any) -> Any:
    """A kernel as it is, or the kernel of a plain function."""
    return function if extending.is_jitted(function) else kernel(update_wrapper(with_steps(function), function))


def with_steps(plain: Any) -> Any:
    """A copy of a function from a file that must not import numba, in which the functions that it calls are steps."""
    named = {name: plain.__globals__.get(name) for name in plain.__code__.co_names}
    steps = {name: _step_of(each) for name, each in named.items() if isinstance(each, FunctionType)}
    return FunctionType(plain.__code__, plain.__globals__ | steps)


def one_of(*plain: Any) -> Any:
    """A step that takes a place among these plain functions, then the arguments with which to call that one."""
    lines = [f"    if place == {place}: return choice_{place}(*given)" for place in range(len(plain) - 1)]
    scope = {"__name__": __name__} | {f"choice_{place}": _step_of(each) for place, each in enumerate(plain)}
    # numba cannot index a list of functions, and would take longer to compile a chain of closures.
    exec("\n".join(["def chosen(place, *given):", *lines, f"    return choice_{len(lines)}(*given)"]), scope)
    return step(scope["chosen"])  # type: ignore[arg-type]


@extending.intrinsic
def zeros_like(typing_context: Any, group: Any) -> Any:
    """Inside a kernel, a group of the same class and shapes that is full of zeros."""
    kinds = [kind.copy(readonly=False) if isinstance(kind, types.Array) else kind for kind in group]

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        members = [
            context.compile_internal(builder, _zeros, kind(group[place]), [builder.extract_value(given[0], place)])
            if isinstance(kind, types.Array)
            else context.get_constant(kind, 0)
            for place, kind in enumerate(kinds)
        ]
        return context.make_tuple(builder, signature.return_type, members)

    return types.BaseTuple.from_types(kinds, group.instance_class)(group), generate


def _zeros(array: np.ndarray) -> np.ndarray:
    return np.zeros(array.shape)


@cache
def _step_of(plain: Any) -> Any:
    return step(with_steps(plain))
