"""An input file of ASAP 3 (Legault and Restrepo 1999): one stream of numbers, between comments."""

import math
import re
from pathlib import Path

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.limits import MOST_AGES, MOST_SERIES, MOST_YEARS, refuse_past
from bayes_aspm.inputs.number_styles import POINT, read_number
from bayes_aspm.inputs.text import read_text

END_MARK = -23456
SIZES = {"years": MOST_YEARS, "first year": 9999, "ages": MOST_AGES, "fleets": MOST_SERIES}
SIZES |= {"selectivity blocks": 10 * MOST_SERIES, "indices": MOST_SERIES}
PHASES = (
    "the first year's F", "changes in F", "recruitment deviations", "the first year's numbers", "q", "changes in q",
    "the unfished stock", "steepness",
)  # fmt: skip


class AsapFile:
    """`file[name]` is that part's numbers. `names` are those of the fleets and then the indices, if it lists them."""

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"{path} is not a file")
        text = read_text(path.parent, path.name).replace("\x1a", "")
        # A spreadsheet quotes a comment that holds a comma.
        lines = [line.strip().strip('"') for line in text.split("\n")]
        comments = [line.removeprefix("#").strip() for line in lines if line.startswith("#")]
        version = re.match(r"ASAP\s+VERSION\s*(\d+)", comments[0] if comments else "", re.IGNORECASE)
        if version and version[1] != "3":
            raise InputError(f"{path.name} is for {comments[0]}, and only ASAP 3 is read")
        self.name, self.title = path.name, (comments[1:2] or [""])[0] if version else ""
        self.names = [comment[1:].strip() for comment in comments if comment.startswith("$")]
        self._cells: list[tuple[int, str]] = []
        self._breaks: set[int] = set()
        for number, line in enumerate([*lines, "#"], 1):
            self._breaks |= {len(self._cells)} if line.startswith("#") else set()
            self._cells += [(number, cell) for cell in line.partition("#")[0].split()]
        self._place, self._parts, self._miscounts = 0, dict[str, np.ndarray](), list[str]()
        self._read_all()

    def __getitem__(self, part: str) -> np.ndarray:
        return self._parts[part]

    def whole(self, part: str, least: int, most: int, place: int | np.ndarray | None = None) -> np.ndarray:
        values = self[part] if place is None else np.asarray(self[part][place])
        for value in values[(values != values.round()) | (values < least) | (values > most)]:
            raise InputError(f"{self.name}: {part} must be a whole number from {least} to {most}, not {value:g}")
        return values.astype(int)

    def _read_all(self) -> None:
        sizes = []
        for noun, limit in SIZES.items():
            part = noun if noun == "first year" else f"the number of {noun}"
            refuse_past(limit, int(self._read(part)), noun, self.name)
            sizes.append(int(self.whole(part, 1 + (noun == "ages"), limit)))
        # ASAP's own editor puts a comment before every part. In such a file, they show where the count went wrong.
        is_commented = not self._miscounts
        try:
            self._read_data(*sizes)
            self._read_controls(*sizes)
        except InputError:
            if is_commented and self._miscounts:
                raise InputError(self._miscounts[0]) from None
            raise

    def _read_data(self, years: int, first: int, ages: int, fleets: int, blocks: int, indices: int) -> None:
        read = self._read
        read("natural mortality", years, ages)
        read("the fecundity option")
        read("the time of spawning")
        read("maturity", years, ages)
        read("the number of weight tables")
        read("weights", int(self.whole("the number of weight tables", 1, 10 * MOST_SERIES)), years, ages, by_table=True)
        read("a pointer to weights", 2 * fleets + 4)
        read("the selectivity block pointers", fleets, years, by_table=True)
        read("a block's selectivity option", blocks)
        read("the blocks' selectivity", blocks, ages + 6, 4, by_table=True)
        read("a fleet's first age", fleets)
        read("a fleet's last age", fleets)
        read("the ages of mean F", 2)
        read("the weighting of mean F")
        read("the option for likelihood constants")
        read("release mortality", fleets)
        read("catch", fleets, years, ages + 1, by_table=True)
        read("discards", fleets, years, ages + 1, by_table=True)
        read("release", fleets, years, ages, by_table=True)
        for part in ("unit", "unit at age", "weights", "month", "fleet", "selectivity option", "first age", "last age"):
            read(f"an index's {part}", indices)
        read("whether an index has ages", indices)
        read("whether an index is used", indices)
        read("the indices' selectivity", indices, ages + 6, 4, by_table=True)
        read("indices", indices, years, ages + 4, by_table=True)

    def _read_controls(self, years: int, first: int, ages: int, fleets: int, blocks: int, indices: int) -> None:
        read = self._read
        for what in PHASES:
            read(f"the phase of {what}")
        read("the CVs of recruitment", years)
        read("index lambdas", indices)
        read("catch lambdas", fleets)
        read("discards lambdas", fleets)
        for part in ("catch CVs", "discards CVs", "catch sample sizes", "discards sample sizes"):
            read(part, years, fleets)
        penalties = {"the first year's F": fleets, "changes in F": fleets, "the first year's numbers": 1}
        penalties |= {"recruitment deviations": 1, "q": indices, "changes in q": indices}
        for what, count in (penalties | {"steepness": 1, "the unfished stock": 1}).items():
            read(f"the lambda of {what}", count)
            if what != "recruitment deviations":
                read(f"the CV of {what}", count)
        read("the option for the first year's numbers")
        read("the guess of the first year's numbers", ages)
        read("the guess of the first year's F", fleets)
        read("the guess of q", indices)
        for part in ("the option for the unfished stock", "the guess of the unfished stock", "the guess of steepness"):
            read(part)
        for part in ("the largest F", "whether guesses are ignored", "whether to project"):
            read(part)
        read("whether a fleet is directed", fleets)
        read("the projection's last year")
        read("the projection", max(int(self.whole("the projection's last year", 0, 9999)) - first - years + 1, 0), 5)
        read("whether to run MCMC")
        read("the MCMC and export options", 8, by_table=True)
        if read("the test value") != END_MARK:
            line = self._cells[self._place - 1][0]
            raise InputError(
                f"{self.name}, line {line}: expected the test value {END_MARK}, so a number is missing or extra"
            )

    def _read(self, part: str, *shape: int, by_table: bool = False) -> np.ndarray:
        """If `by_table`, a comment may stand between the entries of its first axis."""
        count = math.prod(shape)
        if by_table:
            for table in range(shape[0]):
                self._check_count(part, self._place + table * (count // shape[0]), count // shape[0])
        else:
            self._check_count(part, self._place, count)
        if self._place + count > len(self._cells):
            raise InputError(f"{self.name} ends before {part}: a number is missing, or it is not an ASAP 3 input")
        values = []
        for line, cell in self._cells[self._place : self._place + count]:
            if (value := read_number(cell, POINT)) is None or math.isinf(value) or "," in cell:
                self._miscounts.clear()
                raise InputError(f"{self.name}, line {line}: {cell!r} is not a number, in {part}")
            values.append(value)
        self._place += count
        self._parts[part] = np.array(values).reshape(shape)
        return self._parts[part]

    def _check_count(self, part: str, start: int, count: int) -> None:
        if count and start < len(self._cells) and not self._miscounts:
            found = min(place for place in self._breaks if place > start) - start
            if found != count:
                self._miscounts.append(
                    f"{self.name}, line {self._cells[start][0]}: expected {count} number{'s' * (count > 1)} for "
                    f"{part}, but found {found} before the next comment. ASAP too would misread all that follows"
                )
