"""How numba compiles this package's kernels."""

from collections.abc import Callable
from typing import Any

import numba

from bayes_aspm.population.compile_cache import checked_cache

# NaN and infinity must survive, because the sampler reads them as a rejected step.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "arcp", "nsz"}, "no_cfunc_wrapper": True}

NO_DEVIATION = -1


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python or a PyTensor graph calls, and keep the result on disk."""
    return numba.njit(cache=checked_cache(), **_OPTIONS)(function)


def step(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. From Python, use its `py_func`.

    It cannot allocate, and in return counts no references to its arrays, which would cost more than its arithmetic.
    """
    return numba.njit(no_cpython_wrapper=True, forceinline=True, _nrt=False, **_OPTIONS)(function)
