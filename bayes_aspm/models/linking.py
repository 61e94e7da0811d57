"""Calling a compiled kernel from other numba code by name, without copying its code in.

numba links a callee's code into each caller and optimises it again, at every level of a PyTensor graph. That
is most of a cold compile. It also bakes the kernel into PyTensor's disk cache, where an edit would not reach it.
"""

from typing import Any

from llvmlite import binding
from numba.core import cgutils, types
from numba.extending import intrinsic


def linked_by_name(kernel: Any, argument_types: tuple[Any, ...], symbol: str) -> Any:
    """A stand-in for `kernel` that numba code calls with one tuple of its arguments."""
    compiled = kernel.overloads[argument_types]
    return_type = compiled.signature.return_type
    binding.add_symbol(symbol, compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))

    @intrinsic
    def call(typing_context: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            convention = context.call_conv
            declared = cgutils.get_or_insert_function(
                builder.module, convention.get_function_type(return_type, argument_types), symbol
            )
            given = zip(cgutils.unpack_tuple(builder, values[0]), arguments, argument_types, strict=True)
            converted = [context.cast(builder, value, actual, wanted) for value, actual, wanted in given]
            status, result = convention.call_function(builder, declared, return_type, argument_types, converted)
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            return result

        for actual, wanted in zip(arguments, argument_types, strict=True):
            if isinstance(wanted, types.Array) and not typing_context.can_convert(actual, wanted):
                raise TypeError(f"{symbol} takes {wanted}, not {actual}")
        return return_type(arguments), generate

    return call
