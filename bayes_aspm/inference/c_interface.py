"""The C interface through which nutpie calls a density, and the raw addresses that numba code needs for it."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from bayes_aspm.population.compile_cache import checked_cache

_DOUBLES = types.CPointer(types.float64)
# status = density(dimension, point's address, gradient, log density, table); a positive status rejects the step.
DENSITY_SIGNATURE = types.int64(types.int64, types.int64, _DOUBLES, _DOUBLES, types.CPointer(types.int64))
# status = expand(dimension, stored_dimension, point, stored, table)
EXPAND_SIGNATURE = types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, types.voidptr)
SUCCESS, NOT_FINITE = 0, 1


@cache
def c_function(function: Callable[..., int], signature: Any = DENSITY_SIGNATURE) -> Any:
    return numba.cfunc(signature, cache=checked_cache(), error_model="numpy", fastmath={"contract", "reassoc"})(
        function
    )


@intrinsic
def as_pointer(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], cgutils.voidptr_t)

    return types.voidptr(address), generate


@intrinsic
def call_density(typing_context: Any, address: Any, arguments: Any) -> Any:
    """Call the density at `address`. Its five `arguments` are given as whole numbers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        dimension, *addresses = cgutils.unpack_tuple(builder, values[1])
        pointers = [builder.inttoptr(value, cgutils.voidptr_t) for value in addresses]
        function_type = ir.FunctionType(ir.IntType(64), [dimension.type, *[cgutils.voidptr_t] * 4])
        return builder.call(builder.inttoptr(values[0], function_type.as_pointer()), [dimension, *pointers])

    return types.int64(address, arguments), generate
