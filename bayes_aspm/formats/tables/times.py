"""When a value was observed, from a cell that holds a year, a fishing year, a date or a time of year."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from bayes_aspm.formats.tables.vocabulary import MONTH_NAMES, QUARTER, words_of
from bayes_aspm.inputs.tables import PLAUSIBLE_YEAR

MONTHS, QUARTERS, DAYS = 12, 4, 366
_YEAR = r"(?P<year>1[6-9]\d\d|2[01]\d\d)"
# A footnote's mark, as in "2021*" or "2021 (provisional)".
_MARKED = re.compile(r"(.*\d)\s*([*†‡¹²³]+|\(.*\)|[a-z]\)?|[pP]r[a-z.]+)")
# R heads a year's column "X1991", and a spreadsheet may group its thousands.
_WHOLE = re.compile(r"[XY\[]?(\d)[ ,.]?(\d{3})(?:[.,]0+)?[\]年]?", re.ASCII)
_FRACTION = re.compile(rf"{_YEAR}[.,](?P<part>\d+)", re.ASCII)
_PAIR = re.compile(rf"{_YEAR} ?[-/_\u2013] ?(?P<part>\d{{4}}|\d\d?)", re.ASCII)
_IN_QUARTER = re.compile(rf"{_YEAR}[-_ /.]?[QqT](?P<part>[1-4])", re.ASCII)
_ISO_DATE = re.compile(rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)([ T]\d.*)?", re.ASCII)
_DATE = re.compile(rf"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.]{_YEAR}", re.ASCII)


class When(NamedTuple):
    """`timing` is the fraction of the year gone, if known. With `parts`, it is the middle of a month or quarter."""

    year: int
    timing: float | None = None
    parts: int = 0
    is_fishing_year: bool = False


def middle_of(year: int, part: float, parts: int) -> When:
    return When(year, (part - 0.5) / parts, parts)


def read_times(cells: Sequence[str], is_named: bool = False) -> list[When | None]:
    """None where a cell is no time. A column that `is_named` as the year may also count its years from 1."""
    bare = [marked[1] if (marked := _MARKED.fullmatch(cell)) else cell for cell in cells]
    # The column as a whole tells 2009-10 from October 2009, and 2009.1 from the first quarter.
    pairs = [pair for cell in bare if (pair := _PAIR.fullmatch(cell))]
    has_months = not all(map(_is_fishing_year, pairs)) and all(1 <= int(pair["part"]) <= MONTHS for pair in pairs)
    has_quarters = {found["part"] for cell in bare if (found := _FRACTION.fullmatch(cell))} == set("1234")
    dates = [date for cell in bare if (date := _DATE.fullmatch(cell))]
    orders = [own for own in (("month", "day"), ("day", "month")) if all(int(d[own[0]]) <= MONTHS for d in dates)]

    def read(cell: str) -> When | None:
        if (found := _WHOLE.fullmatch(cell)) and PLAUSIBLE_YEAR.fullmatch(year := found[1] + found[2]):
            return When(int(year))
        if is_named and (found := re.fullmatch(r"(\d{1,4})([.,]0+)?", cell, re.ASCII)):
            return When(int(found[1]))
        if found := _IN_QUARTER.fullmatch(cell) or (_FRACTION.fullmatch(cell) if has_quarters else None):
            return middle_of(int(found["year"]), int(found["part"]), QUARTERS) if int(found["part"]) else None
        if found := _FRACTION.fullmatch(cell):
            return When(int(found["year"]), float(f"0.{found['part']}"))
        if found := _PAIR.fullmatch(cell):
            if has_months:
                return middle_of(int(found["year"]), int(found["part"]), MONTHS)
            return When(int(found["year"]), is_fishing_year=True) if _is_fishing_year(found) else None
        if found := _ISO_DATE.fullmatch(cell):
            return _on_date(int(found["year"]), int(found["month"]), int(found["day"]))
        if (found := _DATE.fullmatch(cell)) and orders:
            # Where no cell says whether the day or the month is first, only the year is sure.
            readings = {_on_date(int(found["year"]), *(int(found[part]) for part in own)) for own in orders}
            return readings.pop() if len(readings) == 1 else When(int(found["year"]))
        return None

    return [read(cell) for cell in bare]


def is_unordered_date(cell: str, time: When) -> bool:
    return time.timing is None and bool(_DATE.fullmatch(cell))


def _is_fishing_year(pair: re.Match[str]) -> bool:
    return str(int(pair["year"]) + 1).endswith(pair["part"])


def _on_date(year: int, month: int, day: int) -> When | None:
    return (
        When(year, round((month - 1 + (day - 1) / 31) / MONTHS, 4)) if 1 <= month <= MONTHS and 1 <= day <= 31 else None
    )


def named_part(text: str) -> tuple[int, int] | None:
    """A month or quarter that is written out, as "Oct" or "Q4" are: its number, and how many a year has."""
    words = words_of(text)
    if len(words) == 2 and (words[0] in ("q", "t") or words[0] in QUARTER) and words[1] in list("1234"):
        return int(words[1]), QUARTERS
    months = [number for number, names in enumerate(MONTH_NAMES, 1) if len(words) == 1 and words[0] in names]
    return (months[0], MONTHS) if months else None


def within_year(year: int, value: float, parts: int) -> When | None:
    """From a month, quarter or day of the year, or with no `parts` from a fraction of it. None if out of range."""
    if not parts:
        return When(year, value) if 0 <= value <= 1 else None
    if parts == QUARTERS and not value.is_integer():
        return None
    if parts == DAYS or not value.is_integer():
        return When(year, round((value - 1) / parts, 4)) if 1 <= value < parts + 1 else None
    return middle_of(year, value, parts) if 1 <= value <= parts else None
