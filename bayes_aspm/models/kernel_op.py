"""A numba kernel with a hand-written adjoint, as a PyTensor Op.

A kernel takes its parameters, then its data, and returns a tuple: its results, then any work tables. The adjoint
takes all of those, then a cotangent for each result, and returns a cotangent for each parameter.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

import numpy as np
import pytensor.tensor as pt
from numba.core import types
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.graph.replace import _vectorize_node
from pytensor.link.numba.cache import compile_numba_function_src
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from bayes_aspm.integrity import source_digest
from bayes_aspm.models.linking import linked_by_name

Slot = tuple[str, int]


@dataclass(frozen=True)
class Kernel:
    """Call it on tensors to get its results, then its work tables. `outputs` gives the rank of each."""

    forward: Any
    adjoint: Any
    parameter_count: int
    result_count: int
    output_ranks: tuple[int, ...]

    def __repr__(self) -> str:
        return self.forward.__name__

    def __call__(self, *inputs: Any) -> list[Any]:
        return ForwardOp(self)(*inputs, return_list=True)


class _CompiledOp(Op):
    """Calls one compiled function. Inputs in `zeros_like` are left out and filled with zeros in its place."""

    __props__: tuple[str, ...] = ("kernel",)
    zeros_like: tuple[tuple[int, int], ...] = ()

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel

    @property
    def function(self) -> Any:
        raise NotImplementedError

    def output_ranks(self, inputs: Sequence[Any]) -> Sequence[int]:
        raise NotImplementedError

    def make_node(self, *inputs: Any) -> Apply:
        tensors = [pt.as_tensor_variable(value) for value in inputs]
        # pm.Data stores whole numbers as int32.
        tensors = [t.astype("float64" if t.dtype.startswith("float") else "int32") for t in tensors]
        return Apply(self, tensors, [pt.tensor(dtype="float64", shape=(None,) * n) for n in self.output_ranks(tensors)])

    def with_zeros(self, arguments: Sequence[Any], zeros: Any) -> list[Any]:
        filled = list(arguments)
        for position, model in self.zeros_like:
            filled.insert(position, zeros(filled[model]))
        return filled

    def compile(self, node: Apply) -> tuple[Any, ...]:
        """Compile, or load, the function for this node's types. Read-only types admit every array."""
        argument_types = []
        for tensor in self.with_zeros(node.inputs, lambda like: like):
            element = getattr(types, tensor.dtype)
            argument_types.append(types.Array(element, tensor.ndim, "C", readonly=True) if tensor.ndim else element)
        self.function.compile(tuple(argument_types))
        return tuple(argument_types)

    def perform(self, node: Apply, inputs: Sequence[Any], output_storage: list[list[Any]]) -> None:
        arguments = self.with_zeros(
            [_read_only(value) for value in inputs], lambda like: _read_only(np.zeros_like(like))
        )
        for storage, value in zip(output_storage, self.function(*arguments), strict=True):
            storage[0] = np.asarray(value)


class ForwardOp(_CompiledOp):
    @property
    def function(self) -> Any:
        return self.kernel.forward

    def output_ranks(self, inputs: Sequence[Any]) -> Sequence[int]:
        return self.kernel.output_ranks

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], cotangents: Sequence[Any]) -> list[Any]:
        used = [not isinstance(cotangent.type, DisconnectedType) for cotangent in cotangents]
        if any(used[self.kernel.result_count :]):
            raise NotImplementedError(f"the work tables of {self} have no gradient")
        first_cotangent = len(inputs) + len(outputs)
        unused = [result for result in range(self.kernel.result_count) if not used[result]]
        adjoint = AdjointOp(self.kernel, tuple((first_cotangent + result, len(inputs) + result) for result in unused))
        given = [cotangent for cotangent, is_used in zip(cotangents, used, strict=True) if is_used]
        gradients = adjoint(*inputs, *outputs, *given, return_list=True)
        data = range(self.kernel.parameter_count, len(inputs))
        return [*gradients, *(grad_not_implemented(self, position, inputs[position]) for position in data)]


class AdjointOp(_CompiledOp):
    __props__ = ("kernel", "zeros_like")

    def __init__(self, kernel: Kernel, zeros_like: tuple[tuple[int, int], ...]) -> None:
        super().__init__(kernel)
        self.zeros_like = zeros_like

    @property
    def function(self) -> Any:
        return self.kernel.adjoint

    def output_ranks(self, inputs: Sequence[Any]) -> Sequence[int]:
        return [tensor.ndim for tensor in inputs[: self.kernel.parameter_count]]


class BatchedOp(Op):
    """A kernel run once for each draw: the inputs marked in `batched` have a leading draw axis."""

    __props__ = ("kernel", "batched")

    def __init__(self, kernel: Kernel, batched: tuple[bool, ...]) -> None:
        self.kernel, self.batched = kernel, batched

    def make_node(self, *inputs: Any) -> Apply:
        ranks = self.kernel.output_ranks
        return Apply(self, list(inputs), [pt.tensor(dtype="float64", shape=(None,) * (n + 1)) for n in ranks])

    def perform(self, node: Apply, inputs: Sequence[Any], output_storage: list[list[Any]]) -> None:
        arrays = [_read_only(value) for value in inputs]
        count = max(len(array) for array, batched in zip(arrays, self.batched, strict=True) if batched)
        columns = [
            array if batched and len(array) == count else [array[0] if batched else array] * count
            for array, batched in zip(arrays, self.batched, strict=True)
        ]
        outputs = [self.kernel.forward(*arguments) for arguments in zip(*columns, strict=True)]
        for storage, values in zip(output_storage, zip(*outputs, strict=True), strict=True):
            storage[0] = np.array(values)


def _read_only(value: Any) -> Any:
    """The form in which a value matches the compiled signature, so that numba compiles no second one."""
    array = np.asarray(value, order="C").view()
    array.flags.writeable = False
    return array if array.ndim else array[()]


@_vectorize_node.register(ForwardOp)
def _vectorize(op: ForwardOp, node: Apply, *inputs: Any) -> Apply:
    extra_axes = [new.ndim - old.ndim for new, old in zip(inputs, node.inputs, strict=True)]
    if max(extra_axes) > 1:
        raise NotImplementedError(f"{op} takes one batch axis: stack chains and draws")
    if max(extra_axes) == 0:
        return op.make_node(*inputs)
    return BatchedOp(op.kernel, tuple(map(bool, extra_axes))).make_node(*inputs)


@register_funcify_and_cache_key(_CompiledOp)
def _to_numba(op: _CompiledOp, node: Apply, **kwargs: Any) -> tuple[Any, str]:
    argument_types = op.compile(node)
    # The return type is in the name too: code cached against one signature must never reach another.
    signature = str(op.function.overloads[argument_types].signature)
    name = op.function.__name__
    symbol = f"bayes_aspm_{name}_{sha256(signature.encode()).hexdigest()[:16]}"

    names = [f"input_{position}" for position in range(len(node.inputs))]
    arguments = [
        f"np.ascontiguousarray({given})" if tensor.ndim else f"{given}.item()"
        for given, tensor in zip(names, node.inputs, strict=True)
    ]
    arguments = op.with_zeros(arguments, lambda like: "0.0" if "item" in like else f"np.zeros({like}.shape)")
    outputs = [f"out[{n}]" if tensor.ndim else f"np.asarray(out[{n}])" for n, tensor in enumerate(node.outputs)]
    source = (
        f"def {name}({', '.join(names)}):\n"
        f"    arguments = ({', '.join(arguments)},)\n"
        "    out = call(arguments)\n"
        f"    return {', '.join(outputs)}\n"
    )
    namespace = {"__name__": __name__, "np": np, "call": linked_by_name(op.function, argument_types, symbol)}
    function = compile_numba_function_src(source, name, namespace)
    return numba_njit(function), sha256((symbol + source + source_digest(__name__)).encode()).hexdigest()
