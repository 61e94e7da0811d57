"""The two kinds of file in the Lowestoft VPA format: a table by year and age, and a list of surveys."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.imports.at_age import AtAge
from bayes_aspm.inputs.limits import MOST_AGES, MOST_SERIES, MOST_YEARS, refuse_past
from bayes_aspm.inputs.number_styles import MISSING, POINT, read_number
from bayes_aspm.inputs.text import read_text

# By layout code: whether there is a row for each year, and a column for each age.
LAYOUTS = {1: (True, True), 2: (False, True), 3: (False, False), 5: (True, False)}


@dataclass(frozen=True)
class Survey:
    """Catch per unit of effort. An index of spawning biomass has the one age -1."""

    name: str
    timing: float
    numbers: AtAge


class _Lines:
    """Those after the title, without blank ones and comments."""

    def __init__(self, path: Path) -> None:
        _, *lines = read_text(path.parent, path.name).replace("\x1a", "").split("\n")
        self.file, self._number = path.name, 1
        kept = ((number, line.partition("#")[0].strip(" \t,;")) for number, line in enumerate(lines, 2))
        self.left = [(number, line) for number, line in kept if line][::-1]

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.file}, line {self._number}: {problem}")

    def text(self, what: str) -> str:
        if not self.left:
            raise InputError(f"{self.file} ends before {what}")
        self._number, line = self.left.pop()
        return line

    def numbers(self, what: str, count: int, may_run_on: bool = False) -> list[float]:
        """Words may follow them, but no further number: it would mean that the header is wrong."""
        values: list[float] = []
        while not values or (may_run_on and len(values) < count):
            for cell in re.split(r"\s*[,;]\s*|\s+", self.text(what)):
                value = math.nan if cell.casefold() in MISSING else read_number(cell, POINT)
                if value is None and len(values) >= count:
                    break
                if value is None or math.isinf(value):
                    raise self.error(f"{cell!r} is not a number, in {what}")
                values.append(value)
        if len(values) != count:
            raise self.error(f"expected {count} number{'s' * (count > 1)} for {what}, but found {len(values)}")
        return values

    def span(self, noun: str, limit: int, least: int = 0) -> np.ndarray:
        first, last = self.numbers(f"the first and last {noun}", 2)
        if not (first.is_integer() and last.is_integer() and least <= first <= last <= 9999):
            raise self.error(f"{first:g} and {last:g} are not a first and a last {noun}")
        refuse_past(limit, int(last - first + 1), f"{noun}s", self.file)
        return np.arange(int(first), int(last) + 1)


def read_table(path: Path) -> AtAge:
    """A negative value is unknown."""
    lines = _Lines(path)
    lines.text("its second line")
    years, ages = lines.span("year", MOST_YEARS), lines.span("age", MOST_AGES)
    (code,) = lines.numbers("the layout code", 1)
    if code not in LAYOUTS:
        raise lines.error(f"the layout code must be 1, 2, 3 or 5, not {code:g}")
    by_year, by_age = LAYOUTS[int(code)]
    labels = [f"the values of {year}" for year in years] if by_year else ["the values"]
    rows = np.array([lines.numbers(label, len(ages) if by_age else 1, may_run_on=True) for label in labels])
    if lines.left:
        lines.text("")
        raise lines.error(f"there are more rows than layout {code:g} has for {years[0]}-{years[-1]}")
    return AtAge(years, ages, np.broadcast_to(np.where(rows < 0, np.nan, rows), (len(years), len(ages))).copy())


def read_surveys(path: Path) -> list[Survey]:
    """The count on the second line is often wrong, so they are read to the end."""
    lines, surveys = _Lines(path), list[Survey]()
    lines.text("its second line")
    while lines.left:
        name = lines.text("a name")
        if len(cells := name.replace(",", " ").split()) > 1 and all(read_number(c, POINT) is not None for c in cells):
            raise lines.error("expected a survey's name, but found numbers: the last one has more rows than years")
        years = lines.span("year", MOST_YEARS)
        *_, start, end = lines.numbers(f"the sex, effort code, start and end of {name}", 4)
        if not 0 <= start <= end <= 1:
            raise lines.error(f"{name} must start and end at fractions of the year, not {start:g} and {end:g}")
        ages = lines.span("age", MOST_AGES, least=-1)
        rows = np.array([lines.numbers(f"the effort and catch of {name} in {y}", len(ages) + 1, True) for y in years])
        effort, caught = rows[:, :1], rows[:, 1:]
        with np.errstate(all="ignore"):
            rates = np.where((effort > 0) & (caught >= 0), caught / effort, np.nan)
        surveys.append(Survey(name, (start + end) / 2, AtAge(years, ages, rates)))
        refuse_past(MOST_SERIES, len(surveys), "surveys", lines.file)
    if not surveys:
        raise InputError(f"{lines.file} holds no survey")
    return surveys
