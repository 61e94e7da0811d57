"""How numba compiles this package's kernels."""

from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba

# NaN and infinity must survive, because the sampler reads them as a rejected step.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "arcp", "nsz"}, "no_cfunc_wrapper": True}

_STEPS_DIGEST = sha256(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))).hexdigest()

NO_DEVIATION = -1


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python or a PyTensor graph calls, and keep the result on disk."""
    dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    # numba watches only the kernel's own file, and would go on using an old copy of a step from another.
    index = dispatcher._cache._cache_file
    index._source_stamp = (index._source_stamp, _STEPS_DIGEST)
    return dispatcher


def step(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. From Python, use its `py_func`.

    It cannot allocate, and in return counts no references to its arrays, which would cost more than its arithmetic.
    """
    return numba.njit(no_cpython_wrapper=True, forceinline=True, _nrt=False, **_OPTIONS)(function)
