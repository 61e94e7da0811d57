"""A numba kernel with a hand-written adjoint, as a PyTensor Op.

The adjoint is the kernel's reverse-mode derivative. A cotangent, written `d_x`, is the log density's slope in x.

    def name(parameters, data) -> result, work tables
    def name_adjoint(parameters, data, result, work tables, d_result) -> d_parameters

Work tables are what the kernel leaves for its adjoint, and have no gradient. Each part may be one argument, several or
a group. The annotations, which `population/arguments.py` describes, give every count and rank.
"""

import sys
from collections.abc import Callable, Sequence
from hashlib import sha256
from typing import Any

import numba
import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.graph.replace import _vectorize_node
from pytensor.link.numba.cache import compile_numba_function_src
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from bayes_aspm.integrity import source_digest
from bayes_aspm.models.call_by_name import called_by_name
from bayes_aspm.population.arguments import Slot, flat, shaped_as, signature_of
from bayes_aspm.population.compiled import as_kernel


def on_tensors(kernel: Any) -> Callable[..., Any]:
    """The kernel as a function of tensors, with the keywords of `Signature.in_order`."""
    signature = signature_of(kernel)

    def call(**named: Any) -> Any:
        return shaped_as(signature.returns, iter(KernelOp(kernel).make_node(*signature.in_order(**named)).outputs))

    return call


def adjoint_of(kernel: Any) -> Any:
    return as_kernel(getattr(sys.modules[kernel.__module__], f"{kernel.__name__}_adjoint"))


class KernelOp(Op):
    """Calls a kernel or an adjoint. `zeros_like` pairs each input that is left out with the one whose shape it has."""

    __props__ = ("kernel", "zeros_like")

    def __init__(self, kernel: Any, zeros_like: tuple[tuple[int, int], ...] = ()) -> None:
        self.kernel, self.zeros_like, self.signature = kernel, zeros_like, signature_of(kernel)

    def __str__(self) -> str:
        return self.signature.name

    def make_node(self, *inputs: Any) -> Apply:
        slots = [slot for position, slot in enumerate(self.signature.inputs) if position not in dict(self.zeros_like)]
        tensors = [slot.check(pt.as_tensor(x)).astype(slot.dtype) for slot, x in zip(slots, inputs, strict=True)]
        return Apply(self, tensors, self.output_tensors())

    def output_tensors(self, extra_axes: int = 0) -> list[Any]:
        return [pt.tensor(dtype=s.dtype, shape=(None,) * (s.rank + extra_axes)) for s in self.signature.outputs]

    def with_zeros(self, arguments: Sequence[Any], zeros: Any) -> list[Any]:
        filled = list(arguments)
        for position, model in self.zeros_like:
            filled.insert(position, zeros(filled[model]))
        return filled

    def filled(self, inputs: Sequence[Any]) -> list[Any]:
        return list(map(Slot.filled, self.signature.inputs, self.with_zeros(inputs, np.zeros_like)))

    def perform(self, node: Apply, inputs: Sequence[Any], output_storage: list[list[Any]]) -> None:
        for storage, value in zip(output_storage, flat(self.signature.call(self.filled(inputs))), strict=True):
            storage[0] = np.asarray(value)

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], cotangents: Sequence[Any]) -> list[Any]:
        if self.signature.name.endswith("_adjoint"):
            raise NotImplementedError("kernels give first derivatives only")
        adjoint, first_cotangent = adjoint_of(self.kernel), len(inputs) + len(outputs)
        result_count = len(signature_of(adjoint).inputs) - first_cotangent
        used = [not isinstance(cotangent.type, DisconnectedType) for cotangent in cotangents]
        if any(used[result_count:]):
            raise NotImplementedError(f"the work tables of {self} have no gradient")
        unused = tuple((first_cotangent + n, len(inputs) + n) for n in range(result_count) if not used[n])
        given = [cotangent for cotangent, is_used in zip(cotangents, used, strict=True) if is_used]
        gradients = KernelOp(adjoint, unused)(*inputs, *outputs, *given, return_list=True)
        data = range(len(gradients), len(inputs))
        return [*gradients, *(grad_not_implemented(self, position, inputs[position]) for position in data)]


class BatchedOp(Op):
    """A kernel run once for each draw: the inputs marked in `batched` have a leading draw axis."""

    __props__ = ("op", "batched")

    def __init__(self, op: KernelOp, batched: tuple[bool, ...]) -> None:
        self.op, self.batched = op, batched

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, list(inputs), self.op.output_tensors(extra_axes=1))

    def perform(self, node: Apply, inputs: Sequence[Any], output_storage: list[list[Any]]) -> None:
        arrays = list(zip(self.op.filled(inputs), self.op.with_zeros(self.batched, bool), strict=True))
        count = max(len(array) for array, batched in arrays if batched)
        columns = [
            array if batched and len(array) == count else [array[0] if batched else array] * count
            for array, batched in arrays
        ]
        # Grouping whole columns spares a walk through the groups for each draw.
        arguments = map(_by_draw, shaped_as(self.op.signature.arguments, iter(columns)))
        for storage, values in zip(output_storage, _stacked(list(map(self.op.kernel, *arguments))), strict=True):
            storage[0] = values


def _by_draw(columns: Any) -> Any:
    return map(columns._make, zip(*map(_by_draw, columns), strict=True)) if hasattr(columns, "_make") else columns


def _stacked(draws: Sequence[Any]) -> list[np.ndarray]:
    if not isinstance(draws[0], tuple):
        return [np.array(draws)]
    return [array for member in zip(*draws, strict=True) for array in _stacked(member)]


@_vectorize_node.register(KernelOp)
def _vectorize(op: KernelOp, node: Apply, *inputs: Any) -> Apply:
    extra_axes = [new.ndim - old.ndim for new, old in zip(inputs, node.inputs, strict=True)]
    if max(extra_axes) == 0:
        return op.make_node(*inputs)
    if max(extra_axes) > 1:
        raise NotImplementedError(f"{op} takes one batch axis: stack chains and draws")
    return BatchedOp(op, tuple(map(bool, extra_axes))).make_node(*inputs)


@register_funcify_and_cache_key(KernelOp)
def _to_numba(op: KernelOp, node: Apply, **kwargs: Any) -> tuple[Any, str]:
    examples = shaped_as(op.signature.arguments, (s.filled(np.zeros((1,) * s.rank)) for s in op.signature.inputs))
    argument_types = tuple(map(numba.typeof, examples))
    op.kernel.compile(argument_types)
    compiled = op.kernel.overloads[argument_types]
    # Code that was cached against one order of members, or one set of types, must never reach another.
    interface = f"{op.signature.arguments} {op.signature.returns} {compiled.signature}"
    symbol = f"bayes_aspm_{op}_{sha256(interface.encode()).hexdigest()[:16]}"

    names = [f"input_{position}" for position in range(len(node.inputs))]
    arguments = [
        f"np.ascontiguousarray({given})" if tensor.ndim else f"{given}.item()"
        for given, tensor in zip(names, node.inputs, strict=True)
    ]
    arguments = op.with_zeros(arguments, lambda like: "0.0" if "item" in like else f"np.zeros({like}.shape)")
    outputs = [f"out[{n}]" if tensor.ndim else f"np.asarray(out[{n}])" for n, tensor in enumerate(node.outputs)]
    source = (
        f"def {op}({', '.join(names)}):\n"
        f"    arguments = ({', '.join(arguments)},)\n"
        "    out = call(arguments)\n"
        f"    return {', '.join(outputs)}\n"
    )
    namespace = {"__name__": __name__, "np": np, "call": called_by_name(compiled, symbol)}
    function = compile_numba_function_src(source, str(op), namespace)
    return numba_njit(function), sha256((symbol + source + source_digest(__name__)).encode()).hexdigest()
