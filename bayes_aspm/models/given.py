"""The numbers that a model is given: hyperparameters, tables and layouts.

To PyMC each is a constant, so none clutters the model's graph or can be changed behind the stock's back. Inference
turns each into an input, so that one compiled density serves any values and lengths.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.tensor.variable import TensorConstant


class _Given(TensorConstant):
    """Unlike a constant of an equation."""


class _OfAnyLength(Op):
    """Hides a constant's shape, which would otherwise be written into all that is computed from it."""

    __props__ = ()

    def make_node(self, array: Any) -> Apply:
        return Apply(self, [array], [pt.tensor(dtype=array.dtype, shape=(None,) * array.ndim)])

    def perform(self, node: Apply, inputs: Sequence[Any], output_storage: list[list[Any]]) -> None:
        output_storage[0][0] = inputs[0].copy()

    def infer_shape(self, node: Apply, shapes: list[Any]) -> list[Any]:
        return shapes


def given(values: Any) -> Any:
    """Whole numbers become int32, as the kernels take them."""
    array = np.asarray(values)
    array = array.astype(np.int32 if np.issubdtype(array.dtype, np.integer) else np.float64)
    constant = _Given(pt.TensorType(array.dtype.name, array.shape), array)
    return _OfAnyLength()(constant) if array.ndim else constant


def all_given(arrays: Mapping[str, Any]) -> dict[str, Any]:
    return {name: given(array) for name, array in arrays.items()}


def given_value(variable: Any) -> np.ndarray | None:
    """The numbers behind a variable that `given` returned, and None for any other."""
    if variable.owner and isinstance(variable.owner.op, _OfAnyLength):
        return variable.owner.inputs[0].data
    return variable.data if isinstance(variable, _Given) else None
