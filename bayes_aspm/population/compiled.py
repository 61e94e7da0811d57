"""How numba compiles this package's kernels."""

from collections.abc import Callable
from typing import Any

import numba

# NaN and infinity must survive, because the sampler reads them as a rejected step.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "arcp", "nsz"}, "no_cfunc_wrapper": True}

NO_DEVIATION = -1


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python or a PyTensor graph calls, and keep the result on disk."""
    return numba.njit(cache=True, **_OPTIONS)(function)


def step(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
