"""A column's numbers. Unlike a stock's own tables, an import never takes a doubtful decimal mark on trust."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.number_styles import (
    COMMA,
    MISSING,
    POINT,
    is_doubtful,
    is_number,
    marks_by_size,
    proven_marks,
    read_number,
)
from bayes_aspm.inputs.tables import Table

MISSING_CODE = re.compile(r"-(1|9|99|999|9999)([.,]0*)?")
MISSING_WORDS = MISSING | {"null", "none", "nd", "n.d.", "n.a.", "s/d", ".", "..", "..."}
# In a table of catches a dash is as often none as unknown.
DASHES = {"-", "--", "\u2013", "\u2014"}
NUMERIC = re.compile(r"[+-]?[\d.,]*\d[\d.,]*([eE][+-]?\d+)? ?%?")
UNSURE = "could be a decimal or thousands; say which mark is the decimal one, by --decimal point or --decimal comma"


@dataclass(frozen=True)
class Numbers:
    """By the table's rows. A `problem` matters only if the column is used, and its values are then a best reading."""

    values: np.ndarray
    problem: InputError | None = None
    missing: Counter[str] = field(default_factory=Counter)
    is_percent: bool = False
    note: str = ""


def is_text(cells: list[str]) -> bool:
    """Words and no numbers. One stray word in a column of numbers is an error, which reading it reports."""
    filled = [cell for cell in cells if cell.casefold() not in MISSING_WORDS | DASHES]
    # Numbers that each carry a flag or an error, as "1416 E" does, are still not text.
    if len({cell for cell in filled if re.match(r"[\d.,]+\s*[\s*±(]", cell)}) > len(filled) / 2:
        return False
    return bool(filled) and not any(NUMERIC.fullmatch(cell) or is_number(cell) for cell in filled)


def read_numbers(table: Table, header: str, stated_mark: str | None, labels: list[str] | None = None) -> Numbers:
    """`labels` name each row's series, in a long table."""
    cells, missing = [], Counter[str]()
    for cell in table.cells[header]:
        if (code := MISSING_CODE.fullmatch(cell)) or cell.casefold() in MISSING_WORDS | DASHES:
            missing[f"coded -{code[1]}" if code else "dash" if cell in DASHES else "NA" if cell else "blank"] += 1
            cell = ""
        cells.append(cell.replace("\u2212", "-"))
    is_percent = any(cells) and all(cell.endswith("%") for cell in cells if cell)
    cells = [cell.removesuffix("%").strip() for cell in cells] if is_percent else cells
    table = replace(table, cells=table.cells | {header: cells})
    try:
        mark, note = (stated_mark, "") if stated_mark else _decimal_mark(table, header, labels or [""] * len(cells))
        return Numbers(table.numbers([header], mark, signed=True)[:, 0], None, missing, is_percent, note)
    except InputError as problem:
        read = [read_number(cell, POINT) or read_number(cell, COMMA) for cell in cells]
        return Numbers(np.array([v if v and np.isfinite(v) else np.nan for v in read]), problem, missing, is_percent)


def _decimal_mark(table: Table, header: str, labels: list[str]) -> tuple[str, str]:
    """And a note, if it took the sizes of the column's values to settle it."""
    cells = table.cells[header]
    if not (doubtful := [place for place, cell in enumerate(cells) if is_doubtful(cell)]):
        return table.decimal_mark([header]), ""
    cell = cells[doubtful[0]]
    own, others = set(proven_marks(cells)), set(table.marks_in_numeric_columns())
    by_style = own or others or ({POINT} if table.delimiter == "," and POINT in cell else set())
    by_size = marks_by_size(cells, labels)
    if len(by_style) == 1 and by_size is not None and not by_style & by_size:
        mixed = "seems to have another decimal mark than the rest of its column; write them all one way"
        raise table.error(doubtful[0], header, f"{cell!r} {mixed if own else UNSURE}")
    if own:
        return table.decimal_mark([header]), ""
    if len(by_style) == 1:
        return by_style.pop(), ""
    if by_size is not None and len(by_size) == 1:
        read = read_number(cell, mark := by_size.pop())
        note = f"{table.file}: {cell!r} in {header!r} was read as {read:g}, to be of a size with the values around it."
        return mark, note
    if table.delimiter == "," and all(POINT in cells[place] for place in doubtful):
        return POINT, ""
    raise table.error(doubtful[0], header, f"{cell!r} {UNSURE}")
