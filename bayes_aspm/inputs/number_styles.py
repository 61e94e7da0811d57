"""Numbers as people write them, with a decimal point or comma and perhaps a mark between thousands."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

POINT, COMMA = STYLES = ".", ","
MISSING = {"", "na", "n/a", "nan", "#n/a"}
# The two readings of "1.234" are a thousand times apart. One fits if it is this near the values around it.
NEAR = 10
# A space of any width, or an apostrophe, can only be between thousands.
_SPACES = " \u00a0\u2009\u202f'\u2019"
_PLAIN = {mark: re.compile(rf"[+-]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][+-]?\d+)?", re.ASCII) for mark in STYLES}
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other}{_SPACES}])\d{{3}}(\1\d{{3}})*([{mark}]\d+)?", re.ASCII)
    for mark, other in (STYLES, STYLES[::-1])
}


@lru_cache(maxsize=2**15)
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


def marks_by_size(cells: list[str], labels: list[str] | None = None) -> set[str] | None:
    """The marks under which a column's doubtful cells do not leap from the sure ones beside them.

    None if the sizes say nothing. `labels` name each cell's series, where the column holds several.
    """
    if not any(map(is_doubtful, cells)):
        return None
    labels = labels or [""] * len(cells)
    readings = [{mark: value for mark in STYLES if (value := read_number(cell, mark))} for cell in cells]
    filled = sorted((place for place, own in enumerate(readings) if own), key=labels.__getitem__)
    fits: list[set[str]] = []
    for pair in pairwise(filled):
        sure, unsure = sorted(pair, key=lambda place: is_doubtful(cells[place]))
        if labels[sure] == labels[unsure] and is_doubtful(cells[unsure]) and not is_doubtful(cells[sure]):
            size = abs(next(iter(readings[sure].values())))
            fits.append({mark for mark, value in readings[unsure].items() if size / NEAR < abs(value) < size * NEAR})
    votes = Counter(mark for marks in fits for mark in marks)
    fitting = {mark for mark, count in votes.items() if count > len(fits) / 2}
    # Noisy data do leap. A lone "2.773" is a decimal in a column that has "12.5" and other small values too.
    for mark in set(proven_marks(cells)) - fitting if fitting else ():
        sizes = [
            abs(own[mark]) for own, cell in zip(readings, cells, strict=True) if mark in own and not is_doubtful(cell)
        ]
        is_decimal = all(mark in cell for cell in cells if is_doubtful(cell))
        fitting |= {mark} if is_decimal and min(sizes, default=0) < NEAR**2 else set()
    return fitting or None
