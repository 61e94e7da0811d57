"""How a kernel declares its arguments, and calling it by their names.

Each argument is annotated as a number, as one of the kinds of array below, or as a group: a NamedTuple of those. A
caller names the members and never builds a group. Members of the group called `data` may come from a mapping instead.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numpy as np

Vector = Annotated[np.ndarray, "float64", 1]
Matrix = Annotated[np.ndarray, "float64", 2]
Array3 = Annotated[np.ndarray, "float64", 3]
# pm.Data stores whole numbers as int32.
IntVector = Annotated[np.ndarray, "int32", 1]
IntMatrix = Annotated[np.ndarray, "int32", 2]
IntArray3 = Annotated[np.ndarray, "int32", 3]
_NUMBERS = {float: ("float64", 0), int: ("int32", 0)}


@dataclass(frozen=True)
class Slot:
    """One number or array that a kernel takes or returns."""

    name: str
    dtype: str
    rank: int

    def check(self, value: Any) -> Any:
        if value.ndim != self.rank or not np.can_cast(value.dtype, self.dtype, "same_kind"):
            raise TypeError(f"{self.name} takes {self.dtype} of rank {self.rank}, not {value.dtype} of {value.ndim}")
        return value

    def filled(self, value: Any) -> Any:
        """Read-only, a type that admits every array, so that numba compiles a kernel only once."""
        array = np.asarray(value, self.dtype, order="C").view()
        array.flags.writeable = False
        return array if array.ndim else array[()]


class Signature:
    """A kernel's `arguments` and what it `returns`, as tuples and groups of slots."""

    def __init__(self, kernel: Any) -> None:
        declared = {name: _slots(name, hint) for name, hint in _hints(kernel.py_func).items()}
        self._kernel, self.name = kernel, kernel.__name__
        self.returns, self.arguments = declared.pop("return"), tuple(declared.values())
        self.inputs, self.outputs, self._data = flat(self.arguments), flat(self.returns), flat(declared.get("data", ()))

    def in_order(self, data: Mapping[str, Any] | None = None, prefix: str = "", **named: Any) -> list[Any]:
        """A value for each input. A member of `data` that is not named is looked up as `prefix` and its name."""
        if data is not None:
            named |= {slot.name: data[prefix + slot.name] for slot in self._data if slot.name not in named}
        if wrong := named.keys() ^ {slot.name for slot in self.inputs}:
            raise TypeError(f"{self.name} lacks, or does not take, {', '.join(sorted(wrong))}")
        return [named[slot.name] for slot in self.inputs]

    def call(self, filled: Iterable[Any]) -> Any:
        """Run the kernel on a value for each input, in order."""
        return self._kernel(*shaped_as(self.arguments, iter(filled)))


signature_of = cache(Signature)


def on_arrays(kernel: Any) -> Callable[..., Any]:
    """The kernel as a function of NumPy arrays, with the keywords of `Signature.in_order`."""
    signature = signature_of(kernel)

    def call(**named: Any) -> Any:
        given = zip(signature.inputs, signature.in_order(**named), strict=True)
        return signature.call(slot.filled(slot.check(np.asarray(value))) for slot, value in given)

    return call


def flat(tree: Any) -> list[Any]:
    """What is in nested tuples and groups."""
    return [leaf for member in tree for leaf in flat(member)] if isinstance(tree, tuple) else [tree]


def shaped_as(tree: Any, leaves: Iterator[Any]) -> Any:
    """The reverse of `flat`."""
    if not isinstance(tree, tuple):
        return next(leaves)
    return getattr(tree, "_make", tuple)([shaped_as(member, leaves) for member in tree])


def _hints(owner: Any) -> dict[str, Any]:
    return get_type_hints(owner, include_extras=True)


def _slots(name: str, hint: Any) -> Any:
    if get_origin(hint) is tuple:
        return tuple(_slots(name, member) for member in get_args(hint))
    if hasattr(hint, "_fields"):
        return hint(*(_slots(*member) for member in _hints(hint).items()))
    return Slot(name, *(_NUMBERS.get(hint) or hint.__metadata__))
