"""The headers of a table with a column for each age or length class."""

import re
from dataclasses import dataclass

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.tables import Table

EXAMPLES = {"age": "an age, such as '5' or '14+'", "length": "a whole length, such as '20', '10-' or '55+'"}


@dataclass(frozen=True)
class Columns:
    """Smallest class first. A minus or plus group also holds every class beyond it."""

    headers: list[str]
    classes: np.ndarray

    @property
    def starts_in_minus(self) -> bool:
        return self.headers[0].endswith("-")

    @property
    def ends_in_plus(self) -> bool:
        return self.headers[-1].endswith("+")


def read_columns(table: Table, noun: str, step: int = 1) -> Columns:
    """`noun` is "age" or "length", and `step` the distance between classes."""
    header_of: dict[int, str] = {}
    for header in table.cells:
        parts = re.fullmatch(rf"(?:{noun}|x)?[ _]?(\d{{1,4}})(?:\.0)? ?[+-]?", header, re.IGNORECASE | re.ASCII)
        if not parts:
            raise InputError(f"{table.file}, column {header!r}: expected {EXAMPLES[noun]}")
        if int(parts[1]) in header_of:
            raise InputError(f"{table.file}, column {header!r}: {noun} {int(parts[1])} stands twice")
        header_of[int(parts[1])] = header
    first, last = min(header_of), max(header_of)
    for value, header in header_of.items():
        if (value - first) % step:
            raise InputError(f"{table.file}, column {header!r}: the model's classes are {step} apart (length_step)")
        for mark, end, word in (("+", last, "last"), ("-", first, "first")):
            if header.endswith(mark) and value != end:
                raise InputError(f"{table.file}, column {header!r}: only the {word} {noun} can end in {mark!r}")
    classes = range(first, last + 1, step)
    for value in sorted(set(classes) - set(header_of)):
        raise InputError(f"{table.file} has no column for {noun} {value}")
    return Columns([header_of[value] for value in classes], np.array(classes))
