"""An input file of ASAP 3 (Legault and Restrepo 1999): one stream of numbers, between comments."""

import math
from pathlib import Path

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.limits import MOST_AGES, MOST_SERIES, MOST_YEARS, refuse_past
from bayes_aspm.inputs.number_styles import POINT, read_number
from bayes_aspm.inputs.text import read_text

END_MARK = -23456
SIZES = {"years": MOST_YEARS, "first year": 9999, "ages": MOST_AGES, "fleets": MOST_SERIES}
SIZES |= {"selectivity blocks": 10 * MOST_SERIES, "indices": MOST_SERIES}


class AsapFile:
    """`file[name]` is that part's numbers. `names` are those of the fleets and then the indices, if it lists them."""

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"{path} is not a file")
        lines = [line.strip() for line in read_text(path.parent, path.name).replace("\x1a", "").split("\n")]
        comments = [line.removeprefix("#").strip() for line in lines if line.startswith("#")]
        if comments and comments[0].upper().startswith("ASAP VERSION") and comments[0].split()[-1][0] != "3":
            raise InputError(f"{path.name} is for {comments[0]}, and only ASAP 3 is read")
        self.name, self.title = path.name, (comments[1:2] or [""])[0] if lines[0].upper().startswith("# ASAP") else ""
        self.names = [comment[1:].strip() for comment in comments if comment.startswith("$")]
        self._cells = [(n, cell) for n, line in enumerate(lines, 1) for cell in line.partition("#")[0].split()]
        self._place, self._parts = 0, dict[str, np.ndarray]()
        self._read_all()

    def __getitem__(self, part: str) -> np.ndarray:
        return self._parts[part]

    def whole(self, part: str, least: int, most: int) -> np.ndarray:
        values = self[part]
        for value in values[(values != values.round()) | (values < least) | (values > most)]:
            raise InputError(f"{self.name}: {part} must be a whole number from {least} to {most}, not {value:g}")
        return values.astype(int)

    def _read_all(self) -> None:
        read, sizes = self._read, []
        for noun, limit in SIZES.items():
            part = noun if noun == "first year" else f"the number of {noun}"
            refuse_past(limit, int(read(part)), noun, self.name)
            sizes.append(int(self.whole(part, 1 + (noun == "ages"), limit)))
        years, first, ages, fleets, blocks, indices = sizes
        read("natural mortality", years, ages)
        read("the fecundity option")
        read("the time of spawning")
        read("maturity", years, ages)
        read("the number of weight tables")
        read("weights", int(self.whole("the number of weight tables", 1, 10 * MOST_SERIES)), years, ages)
        read("a pointer to weights", 2 * fleets + 4)
        read("a selectivity block", fleets, years)
        read("a block's selectivity option", blocks)
        read("the blocks' selectivity", blocks, ages + 6, 4)
        read("a fleet's first age", fleets)
        read("a fleet's last age", fleets)
        read("the ages of mean F", 2)
        read("the reporting options", 2)
        read("release mortality", fleets)
        read("catch", fleets, years, ages + 1)
        read("discards", fleets, years, ages + 1)
        read("release", fleets, years, ages)
        for part in ("unit", "unit at age", "weights", "month", "fleet", "selectivity option", "first age", "last age"):
            read(f"an index's {part}", indices)
        read("whether an index has ages", indices)
        read("whether an index is used", indices)
        read("the indices' selectivity", indices, ages + 6, 4)
        read("indices", indices, years, ages + 4)
        read("the phases", 8)
        read("the CVs of recruitment", years)
        read("the indices' lambdas", indices)
        read("the fleets' lambdas", 2, fleets)
        for part in ("catch CVs", "discards CVs", "catch sample sizes", "discards sample sizes"):
            read(part, years, fleets)
        read("the penalties", 4 * fleets + 3 + 4 * indices + 4)
        read("the first guesses", 1 + ages + fleets + indices + 5)
        read("the projection's options", 1 + fleets)
        read("the projection's last year")
        read("the projection", max(int(self.whole("the projection's last year", 0, 9999)) - first - years + 1, 0), 5)
        read("the MCMC options", 9)
        if read("the test value") != END_MARK:
            line = self._cells[self._place - 1][0]
            raise InputError(
                f"{self.name}, line {line}: expected the test value {END_MARK}, so a number is missing or extra"
            )

    def _read(self, part: str, *shape: int) -> np.ndarray:
        count = math.prod(shape)
        if self._place + count > len(self._cells):
            raise InputError(f"{self.name} ends before {part}: a number is missing, or it is not an ASAP 3 input")
        values = []
        for line, cell in self._cells[self._place : self._place + count]:
            if (value := read_number(cell, POINT)) is None or math.isinf(value) or "," in cell:
                raise InputError(f"{self.name}, line {line}: {cell!r} is not a number, in {part}")
            values.append(value)
        self._place += count
        self._parts[part] = np.array(values).reshape(shape)
        return self._parts[part]
