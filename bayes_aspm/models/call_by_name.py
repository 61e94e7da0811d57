"""Calling a compiled kernel from other numba code by its name, as a program calls a shared library.

numba otherwise copies a callee's code into each caller and optimises it again, at every level of a PyTensor graph. That
is most of a cold compile. It also bakes the kernel into PyTensor's disk cache, where an edit would not reach it.
"""

from typing import Any

from llvmlite import binding
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def called_by_name(compiled: Any, symbol: str) -> Any:
    """A stand-in for one of a kernel's overloads. It takes a flat tuple and returns one, whatever the groups are."""
    argument_types, return_type = compiled.signature.args, compiled.signature.return_type
    binding.add_symbol(symbol, compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = zip(cgutils.unpack_tuple(builder, values[0]), signature.args[0], strict=True)

        def packed(kind: Any) -> Any:
            if isinstance(kind, types.BaseTuple):
                return context.make_tuple(builder, kind, [packed(member) for member in kind])
            return context.cast(builder, *next(given), kind)

        def unpacked(kind: Any, value: Any) -> list[Any]:
            if not isinstance(kind, types.BaseTuple):
                return [value]
            return [leaf for each in map(unpacked, kind, cgutils.unpack_tuple(builder, value)) for leaf in each]

        convention, arguments = context.call_conv, list(map(packed, argument_types))
        declared = cgutils.get_or_insert_function(
            builder.module, convention.get_function_type(return_type, argument_types), symbol
        )
        status, result = convention.call_function(builder, declared, return_type, argument_types, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return context.make_tuple(builder, signature.return_type, unpacked(return_type, result))

    @intrinsic
    def call(typing_context: Any, arguments: Any) -> Any:
        for actual, wanted in zip(arguments, _flat(types.Tuple(argument_types)), strict=True):
            if isinstance(wanted, types.Array) and not typing_context.can_convert(actual, wanted):
                raise TypeError(f"{symbol} takes {wanted}, not {actual}")
        return types.Tuple(_flat(return_type))(arguments), generate

    return call


def _flat(kind: Any) -> list[Any]:
    return [leaf for member in kind for leaf in _flat(member)] if isinstance(kind, types.BaseTuple) else [kind]
