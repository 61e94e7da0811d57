"""Numbers as people write them, with a decimal point or comma and perhaps a mark between thousands."""

import re
from collections.abc import Iterable

POINT, COMMA = STYLES = ".", ","
MISSING = {"", "na", "n/a", "nan", "#n/a"}
# A space of any width, or an apostrophe, can only be between thousands.
_SPACES = " \u00a0\u2009\u202f'\u2019"
_PLAIN = {mark: re.compile(rf"[+-]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][+-]?\d+)?", re.ASCII) for mark in STYLES}
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other}{_SPACES}])\d{{3}}(\1\d{{3}})*([{mark}]\d+)?", re.ASCII)
    for mark, other in (STYLES, STYLES[::-1])
}


def read_number(cell: str, mark: str) -> float | None:
    """With that decimal mark, or None if it is no number."""
    if grouped := _GROUPED[mark].fullmatch(cell):
        return float(cell.replace(grouped[1], "").replace(mark, "."))
    return float(cell.replace(mark, ".")) if _PLAIN[mark].fullmatch(cell) else None


def is_number(cell: str) -> bool:
    return any(read_number(cell, mark) is not None for mark in STYLES)


def proven_marks(cells: Iterable[str]) -> list[str]:
    """The decimal mark of each cell that can be read with only one."""
    readable = ([mark for mark in STYLES if read_number(cell, mark) is not None] for cell in cells)
    return [marks[0] for marks in readable if len(marks) == 1]


def is_doubtful(cell: str) -> bool:
    """As 1,200 and 1.200 are."""
    one, other = (read_number(cell, mark) for mark in STYLES)
    return one is not None and other is not None and one != other


def leaves_thousands_unmarked(cell: str) -> bool:
    return bool(re.match(r"[+-]?\d{4}", cell))
