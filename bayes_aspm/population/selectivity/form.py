"""What a form of selectivity holds. Its file imports neither numba nor PyTensor at the top, so `check` stays quick."""

from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple

import numpy as np


class Block(NamedTuple):
    """One curve in one block of years: its keys in stock.toml, its ages or lengths, and any row of a table.

    All curves' steps in log selectivity stand in one vector of `step_count`, and its own begin at `first_step`.
    """

    label: str
    keys: Any
    classes: np.ndarray
    given: Any
    first_step: int
    step_count: int = 0


class Shape(NamedTuple):
    """A parameter with a value for each block.

    `default` gives its prior from the age at maturity and the number of ages, or the length at maturity and L_infinity.
    """

    name: str
    dim: str
    meaning: str
    default: Callable[[float, float], str]
    reason: str
    range: tuple[float, float, str] = (0, np.inf, "()")


class Form(NamedTuple):
    """`curves` gives selectivity by block and class. It takes any steps, then the `shapes`, then the `arrays`.

    It builds a PyTensor graph, unless it has an `adjoint`. Then both are plain loops, which numba compiles: they are
    annotated and named as a kernel and its adjoint are.
    `arrays` gives one block's data, and `steps` the two classes that each of its steps joins. `needs` is the key that
    stock.toml must give, and a `file` that `has_blanks` leaves some ages free.
    """

    curves: Callable[..., Any]
    arrays: Callable[[Block], dict[str, Any]]
    shapes: tuple[Shape, ...] = ()
    steps: Callable[[Block], Iterable[tuple[float, float]]] | None = None
    adjoint: Callable[..., Any] | None = None
    needs: Literal["ages", "knots", "file"] | None = None
    has_blanks: bool = False


def list_shapes(forms: dict[str, Form]) -> list[Shape]:
    return list(dict.fromkeys(shape for form in forms.values() for shape in form.shapes))
