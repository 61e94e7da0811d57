"""An SS3 file as the numbers that it holds between comments."""

import math
import re
from pathlib import Path

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.text import read_text

END_OF_LIST = -9999
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([de][+-]?\d+)?", re.ASCII | re.IGNORECASE)


class Stream:
    """SS3 pays no heed to line breaks. Here a table's row must end its line, so that a slip is found where it is."""

    def __init__(self, path: Path) -> None:
        self.file, self.text = path.name, read_text(path.parent, path.name).replace("\x1a", "")
        lines = ((number, line.partition("#")[0].split()) for number, line in enumerate(self.text.split("\n"), 1))
        self._left, self._number = [(number, words) for number, words in lines if words][::-1], 0

    @property
    def is_finished(self) -> bool:
        return not self._left

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.file}, line {self._number}: {problem}")

    def words(self, what: str) -> list[str]:
        """What is left of the line."""
        if not self._left:
            raise InputError(f"{self.file} ends before {what}")
        self._number, words = self._left.pop()
        return words

    def as_numbers(self, words: list[str], what: str) -> list[float]:
        values = [float(word.lower().replace("d", "e")) if NUMBER.fullmatch(word) else math.nan for word in words]
        for word in (word for word, value in zip(words, values, strict=True) if not abs(value) < 1e100):
            raise self.error(f"{word!r} is not a number, in {what}")
        return values

    def numbers(self, count: int, what: str, ends_line: bool = False) -> np.ndarray:
        values: list[float] = []
        while len(values) < count:
            words, wanted = self.words(what), count - len(values)
            values += self.as_numbers(words[:wanted], what)
            # Words after the numbers are a remark that lacks its "#".
            if len(words) > wanted and NUMBER.fullmatch(words[wanted]):
                if ends_line:
                    raise self.error(f"expected {count} numbers in {what}, but a number is missing or extra")
                self._left.append((self._number, words[wanted:]))
        return np.array(values)

    def number(self, what: str) -> float:
        return float(self.numbers(1, what)[0])

    def whole(self, what: str, least: int = 0, most: int = 9999) -> int:
        if not (value := self.number(what)).is_integer() or not least <= value <= most:
            raise self.error(f"{what} must be a whole number from {least} to {most}, not {value:g}")
        return int(value)

    def rows(self, count: int, width: int, what: str) -> np.ndarray:
        return np.array([self.numbers(width, what, ends_line=True) for _ in range(count)]).reshape(count, width)

    def listed(self, width: int, what: str) -> np.ndarray:
        """Rows up to the one that starts with -9999."""
        rows = []
        while not self._ends_list(what):
            rows.append(self.numbers(width, what, ends_line=True))
        return np.array(rows).reshape(len(rows), width)

    def skip_list(self, what: str) -> int:
        """And return its number of lines."""
        count = 0
        while not self._ends_list(what):
            count += bool(self.words(what))
        return count

    def rows_of_width(self, width: int, what: str) -> np.ndarray:
        """Lines, for as long as each has this many numbers. It spares counting the parameters of every option."""
        rows = []
        while self._left and sum(map(bool, map(NUMBER.fullmatch, self._left[-1][1]))) == width:
            rows.append(self.numbers(width, what))
        return np.array(rows).reshape(len(rows), width)

    def _ends_list(self, what: str) -> bool:
        words = self.words(f"the line of {END_OF_LIST} that ends {what}")
        if self.as_numbers(words[:1], what) == [END_OF_LIST]:
            return True
        self._left.append((self._number, words))
        return False
