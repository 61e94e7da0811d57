"""The lines of a Lowestoft file, and the rows of numbers on them."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.limits import refuse_past
from bayes_aspm.inputs.number_styles import COMMA, MISSING, POINT, is_doubtful, is_number, proven_marks, read_number
from bayes_aspm.inputs.text import read_text

YEARS = re.compile(r"(1[6-9]|2[01])\d\d(\.0*)?[\s,;]+(1[6-9]|2[01])\d\d(\.0*)?([\s,;]+[^\d\s,;.+-].*)?", re.ASCII)
INNER_COMMA = re.compile(r"\d,\d")
MOST_HEADING_LINES = 8


@dataclass(frozen=True)
class Line:
    number: int
    text: str

    @property
    def words(self) -> list[str]:
        return re.split(r"[\s,;]+", self.text)

    @property
    def is_years(self) -> bool:
        return bool(YEARS.fullmatch(self.text))

    @property
    def is_data(self) -> bool:
        """A remark may start with a number, but then its words outnumber its numbers."""
        numeric = [is_number(word) or word.casefold() in MISSING for word in self.words]
        return numeric[0] and 2 * sum(numeric) >= len(numeric)


class Lines:
    """Those after the title, without blank ones and comments. `left` has the ones still to be read, last first."""

    def __init__(self, path: Path, notes: list[str]) -> None:
        self.all = read_text(path.parent, path.name).replace("\x1a", "").replace('"', "").split("\n")
        self.file, self._number, self._notes = path.name, 1, notes
        kept = (Line(number, text.partition("#")[0].strip().strip(" \t,;")) for number, text in enumerate(self.all, 1))
        self.left = [line for line in kept if line.text and line.number > 1][::-1]
        self.years_line = next((line for line in self.left[::-1][:MOST_HEADING_LINES] if line.is_years), None)

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.file}, line {self._number}: {problem}")

    def take(self, what: str) -> Line:
        if not self.left:
            raise InputError(f"{self.file} ends before {what}")
        self._number = self.left[-1].number
        return self.left.pop()

    def take_heading(self) -> list[Line]:
        """All that stands between the title and the first years. If those are no calendar years, that is one line."""
        if self.years_line is None:
            return [self.take("its second line")]
        return [self.take("") for _ in self.left[self.left.index(self.years_line) + 1 :]]

    def numbers(self, what: str, count: int, may_run_on: bool = False, may_be_longer: bool = False) -> list[float]:
        """Words may follow them. A row that runs on to further lines must end with its last number."""
        values: list[float] = []
        while not values or (may_run_on and len(values) < count):
            line, may_be_longer = self.take(what), may_be_longer and not values
            for cell in self._cells(line):
                value = math.nan if cell.casefold() in MISSING else read_number(cell, self._mark or POINT)
                if value is None and len(values) >= count:
                    break
                if value is None or math.isinf(value):
                    raise self.error(f"{cell!r} is not a number, in {what}")
                values.append(value)
            # The surplus could come from a comma that was meant to be inside a number.
            may_be_longer &= bool(self._mark or self._is_comma_separated or not INNER_COMMA.search(line.text))
        if len(values) < count or (len(values) > count and not may_be_longer):
            raise self._miscount(what, count, len(values))
        return values

    def span(self, noun: str, limit: int, least: int = 0, may_be_longer: bool = False) -> np.ndarray:
        first, last, *_ = self.numbers(f"the first and last {noun}", 2, may_be_longer=may_be_longer)
        if not (first.is_integer() and last.is_integer() and least <= first <= last <= 9999):
            raise self.error(f"{first:g} and {last:g} are not a first and a last {noun}")
        refuse_past(limit, int(last - first + 1), f"{noun}s", self.file)
        return np.arange(int(first), int(last) + 1)

    def rows(self, what: str, years: np.ndarray | None, count: int) -> np.ndarray:
        """One for each year, or one in all. Surplus columns are left out if every row has them."""
        labels = [what] if years is None else [f"{what} {year}" for year in years]
        read = [(self.numbers(label, count, True, True), self._number) for label in labels]
        widths = [len(values) for values, _ in read]
        usual = max(sorted(set(widths)), key=widths.count)
        for label, (values, self._number) in zip(labels, read, strict=True):
            if len(values) != usual:
                raise self._miscount(label, usual, len(values))
        rows = np.array([values for values, _ in read])
        where = f"{self.file}, lines {read[0][1]}-{read[-1][1]}" if len(read) > 1 else self.file
        if years is not None and len(years) > 2 and _are_row_labels(rows[:, 0], years, usual > count):
            if usual == count:
                raise InputError(f"{where}: the first column holds the years, so each row is one number short")
            self._notes.append(f"{where}: the first column only labels the rows, and was left out.")
            rows = rows[:, 1:]
        if rows.shape[1] > count:
            self._note_surplus(where, rows[:, :count], rows[:, count:], years, usual - rows.shape[1])
        return rows[:, :count]

    def leave_remarks(self, remarks: list[Line]) -> None:
        if remarks:
            first = remarks[0]
            self._notes.append(f"{self.file}: the text from line {first.number} was left out ({first.text[:60]!r}).")

    def _note_surplus(
        self, where: str, kept: np.ndarray, surplus: np.ndarray, years: np.ndarray | None, labels: int
    ) -> None:
        first, last = labels + kept.shape[1] + 1, labels + kept.shape[1] + surplus.shape[1]
        columns = f"column {first} was" if first == last else f"columns {first}-{last} were"
        sums = [np.nansum(part.clip(min=0), axis=1) for part in (kept, kept[:, 1:])]
        if years is not None and (surplus == years[:, None]).all():
            why = ". It holds the years"
        elif first == last and any(np.allclose(surplus[:, 0], own, rtol=0.005) for own in sums):
            why = ". It holds the rows' sums"
        elif kept.shape[1] > 1:
            why = ", as SAM and FLR do beyond the ages that the file states. If they are older ages, correct that range"
        elif (surplus == kept).all():
            return
        else:
            raise InputError(f"{where}: the layout code allows one number in a row, but there are {last}")
        self._notes.append(f"{where}: {columns} left out{why}.")

    def _miscount(self, what: str, count: int, found: int) -> InputError:
        return self.error(f"expected {count} number{'s' * (count > 1)} for {what}, but found {found}")

    @property
    def _is_comma_separated(self) -> bool:
        return self.years_line is not None and COMMA in self.years_line.text

    def _cells(self, line: Line) -> list[str]:
        """Two tabs may be padding, but two commas or semicolons enclose a missing value."""
        return re.split(r"\s*;\s*|\s+" if self._mark else r"\s*[,;]\s*|\s+", line.text)

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark, if this file's commas stand inside its numbers and not between them."""
        rows = [re.split(r"[\s;]+", line.text) for line in self.left if line.is_data]
        inner = [cell for cells in rows for cell in cells if INNER_COMMA.search(cell)]
        if self._is_comma_separated or not inner or not all(map(is_number, inner)):
            return None
        marks = set(proven_marks(cell for cells in rows for cell in cells))
        if not marks:
            raise InputError(
                f"{self.file}: the comma in {inner[0]!r} could mark decimals or thousands; "
                "save the file with decimal points and no thousands separators"
            )
        return marks.pop() if len(marks) == 1 else POINT if any(map(is_doubtful, inner)) else None


def _are_row_labels(column: np.ndarray, years: np.ndarray, is_spare: bool) -> bool:
    return bool((column == years).all() or (is_spare and (column == 1 + np.arange(len(years))).all()))
