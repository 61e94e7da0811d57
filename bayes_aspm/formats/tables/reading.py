"""A file's columns of numbers, each by time. A long table gives one for each series that its rows name."""

import re
import shlex
import unicodedata
from collections import Counter
from pathlib import Path

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.tables import vocabulary as known
from bayes_aspm.formats.tables.choices import Choices
from bayes_aspm.formats.tables.column import Column, parts_of_year
from bayes_aspm.formats.tables.encodings import in_own_script
from bayes_aspm.formats.tables.layout import Block, read_blocks
from bayes_aspm.formats.tables.names import MEASURES, TIMES, Role, is_generic, role_by_name, stem_of
from bayes_aspm.formats.tables.numbers import Numbers, is_text, read_numbers
from bayes_aspm.formats.tables.times import DAYS, MONTHS, When, middle_of, named_part, read_times, within_year
from bayes_aspm.formats.tables.vocabulary import words_of
from bayes_aspm.inputs.limits import MOST_COLUMNS, refuse_past
from bayes_aspm.inputs.tables import Table
from bayes_aspm.inputs.text import read_text, split_sheet


def file_of(path: Path) -> Path:
    """Without the name of any sheet."""
    return Path(split_sheet(str(path))[0])


def read_columns(path: Path, choices: Choices, refused: set[Role], notes: list[str]) -> list[Column]:
    """Those that give the year, the time of year or a series' name have their roles, and no values."""
    if not file_of(path).is_file():
        raise InputError(f"{path} is not a file")
    text = in_own_script(path.name, read_text(path.parent, path.name), notes)
    blocks = read_blocks(path.name, text, choices.year_headers(path.name), notes)
    columns = [column for block in blocks for column in _BlockReader(block, choices, refused).columns()]
    if not any(column.listed for column in columns):
        raise InputError(f"{path.name} has no column of numbers besides the year")
    return columns


class _BlockReader:
    def __init__(self, block: Block, choices: Choices, refused: set[Role]) -> None:
        self._block, self._table, self._choices, self._refused = block, block.table, choices, refused
        self._times = list(block.times)
        self._stated = {header: choices.of(self._table.file, [header], refused) for header in self._table.cells}
        self._numbers = {
            header: read_numbers(self._table, header, choices.decimal_mark)
            for header, cells in self._table.cells.items()
            if not is_text(cells)
        }
        self._settled: dict[str, Column] = {}
        choices.of(self._table.file, [block.year_header])
        self._settle(block.year_header, Role.YEAR)

    def columns(self) -> list[Column]:
        self._read_time_of_year()
        labels = self._read_labels()
        for header in self._table.cells:
            is_years = self._holds_years(header)
            if header not in self._settled and (header not in self._numbers or (is_years and not self._stated[header])):
                self._settle(header, Role.IGNORE, "more years" if is_years else "no numbers")
        headers = [header for header in self._numbers if header not in self._settled]
        measured = [h for h in headers if self._role(h) in MEASURES or h.casefold() in known.VALUE]
        if len(set(labels)) == 1 and len(measured) > 1:
            labels = [""] * len(labels)
        if any(labels):
            self._numbers |= {h: read_numbers(self._table, h, self._choices.decimal_mark, labels) for h in headers}
        refuse_past(MOST_COLUMNS, len(set(labels)) * len(headers), "series of numbers", self._table.file)
        return list(self._settled.values()) + [
            self._column(header, label, np.flatnonzero(np.array(labels) == label), [header] in (measured, headers))
            for label in dict.fromkeys(labels)
            for header in headers
        ]

    def _holds_years(self, header: str) -> bool:
        """By its name, or because it keeps within a decade of each row's own year."""
        cells = self._table.cells[header]
        times = [(time, own) for cell, time, own in zip(cells, read_times(cells), self._times, strict=True) if cell]
        is_near = all(time and abs(time.year - own.year) < 10 for time, own in times) and len(times) > 3
        return is_near or (known.YEAR.among(words_of(header)) and all(time for time, _ in times))

    def _settle(self, header: str, role: Role, remark: str = "") -> None:
        self._settled[header] = Column(self._table.file, header, header, role=role, remark=remark)

    def _role(self, header: str) -> Role:
        if stated := self._stated[header]:
            return stated.role
        role, cells = role_by_name(words_of(header)), self._table.cells[header]
        is_months = {cell.lstrip("0") for cell in cells} == set(map(str, range(1, MONTHS + 1))) and self._repeat()
        return Role.MONTH if role == Role.SOME_SERIES and is_months and not self._is_code(header) else role

    def _repeat(self) -> bool:
        """Whether some rows share their time."""
        return self._distinct_rows() < len(self._times)

    def _distinct_rows(self, *headers: str) -> int:
        return len(set(zip(self._times, *(self._table.cells[header] for header in headers), strict=True)))

    def _read_time_of_year(self) -> None:
        """One column that is about no one series dates every row. Of several, it is the finest."""
        found = {}
        for header in self._table.cells:
            stated, words = self._stated[header], words_of(header)
            is_shared = not stated.owner if stated else is_generic(stem_of(words)) or self._repeat()
            is_repeated = bool({f"{header}.1", re.sub(r"\.\d+$", "", header)} & (set(self._table.cells) - {header}))
            if self._role(header) in TIMES and is_shared and not is_repeated and (times := self._times_in(header)):
                found[header] = times
        finest = max(
            found, key=lambda h: max(time.parts or DAYS for time in found[h] if time.timing is not None), default=""
        )
        for header in found:
            if header != finest or any(time.timing is not None for time in self._times):
                self._settle(header, Role.IGNORE, "the time of year is taken from another column")
            else:
                self._settle(header, self._role(header))
        if finest and self._settled[finest].role != Role.IGNORE:
            self._times = [
                new._replace(is_fishing_year=old.is_fishing_year)
                for old, new in zip(self._times, found[finest], strict=True)
            ]

    def _times_in(self, header: str) -> list[When] | None:
        """None unless every filled cell is a time of year."""
        cells, years = self._table.cells[header], [time.year for time in self._times]
        found: list[When | None]
        if all(dates := read_times([cell for cell in cells if cell])) and dates:
            found = [date and date._replace(year=year) for date, year in zip(read_times(cells), years, strict=True)]
        elif header not in self._numbers:
            found = [
                (part := named_part(cell)) and middle_of(year, *part) for cell, year in zip(cells, years, strict=True)
            ]
        else:
            if problem := self._numbers[header].problem:
                raise problem
            values = self._numbers[header].values
            parts = parts_of_year(self._role(header), words_of(header), values)
            found = [within_year(year, value, parts) for value, year in zip(values.tolist(), years, strict=True)]
            cells = ["" if np.isnan(value) else "given" for value in values]
        if any(cell and not time for cell, time in zip(cells, found, strict=True)):
            return None
        times = [time or When(year) for time, year in zip(found, years, strict=True)]
        return times if any(time.timing is not None for time in times) else None

    def _read_labels(self) -> list[str]:
        """The series that each row is of, or blanks if the table is wide."""
        table, holds = self._table, {Role.CATCH, Role.INDEX} - self._refused
        free = [h for h in table.cells if h not in self._settled and (self._stated[h] is None)]
        text = [header for header in free if header not in self._numbers]
        naming = [h for h in table.cells if (stated := self._stated[h]) and stated.role == Role.SERIES]
        naming += [h for h in text if _names_series(h, known.SERIES) and not naming]
        coded = [h for h in free if h in self._numbers and self._is_code(h) and len(self._numbers) > 1]
        has_values = any(self._role(h) in MEASURES for h in self._numbers if h not in coded)
        varied = [h for h in coded if len(set(table.cells[h])) > 1]
        naming += [h for h in varied if _names_series(h, known.SERIES) and has_values and not naming]
        for header in naming:
            for position in (place for place, cell in enumerate(table.cells[header]) if not cell):
                raise table.error(position, header, "this row names no series")
        units = [h for h in text if _names_series(h, known.UNIT) and len(set(table.cells[h]) - {""}) > 1]
        naming += units
        for header in [h for h in text if all(table.cells[h])] + coded:
            if self._distinct_rows(header, *naming) > self._distinct_rows(*naming):
                naming.append(header)
        for header in naming:
            kinds = sorted(set(table.cells[header]))
            is_mixture = _names_series(header, known.NOT_TO_ADD) or (header in units and Role.CATCH in holds)
            if is_mixture and len(kinds) > 1 and not (self._stated[header] or holds <= self._choices.only):
                raise InputError(
                    f"{table.file} has rows for more than one {header} ({', '.join(kinds[:6])}), which may not belong "
                    "together. Name the series to use with --catch-column or --index-column, or give --column "
                    f"{shlex.quote(f'{header}=series')} to add up every catch and fit every index as it stands"
                )
            self._settle(header, Role.SERIES)
        for header in (h for h in coded if h not in varied and has_values):
            self._settle(header, Role.IGNORE, "one code in every row")
        naming.sort(key=list(table.cells).index)
        labels = ["_".join(table.cells[header][row] for header in naming) for row in range(len(self._times))]
        _refuse_two_spellings(table, labels)
        return labels

    def _is_code(self, header: str) -> bool:
        """Numbers or short codes that name fleets, areas or seasons."""
        cells = self._table.cells[header]
        is_named = any(_names_series(header, kind) for kind in (known.SERIES, known.PLACES, known.NOT_TO_ADD))
        return is_named and all(re.fullmatch(r"\d[\w.]*", cell) for cell in cells) and len(set(cells)) <= len(cells) / 2

    def _column(self, header: str, label: str, positions: np.ndarray, is_only_measure: bool) -> Column:
        table, numbers = self._table, self._numbers[header]
        name = label if label and is_only_measure else f"{label} {header}".strip()
        # R tells repeated headers apart by a number, which is no part of the name.
        base = re.sub(r"\.\d+$", "", header)
        own = base if base in table.cells else header
        own_words = words_of(f"{own} {self._block.units.get(header, '')} {'%' * numbers.is_percent}")
        words = words_of(label) + [word for word in own_words if not (label and word in known.VALUE)]
        stated = self._choices.of(table.file, [name], self._refused) or self._stated[header]
        column = Column(
            table.file, name, header, label, words, problem=numbers.problem, stated=stated, note=numbers.note
        )
        role = Role.SOME_SERIES if label and known.VALUE.among(own_words) else role_by_name(own_words)
        column.role = stated.role if stated else role_by_name(words) if role in MEASURES else role
        column.missing = numbers.missing if positions[0] == 0 else Counter()
        self._fill(column, numbers, positions)
        return column

    def _fill(self, column: Column, numbers: Numbers, positions: np.ndarray) -> None:
        table, rows = self._table, dict[When, int]()
        for position in positions:
            time, value, row = self._times[position], float(numbers.values[position]), table.rows[position]
            if time in rows:
                raise InputError(
                    f"{table.file}: {column.name} has {time.year} twice, in rows {rows[time]} and {row}. If a column "
                    "gives each row's fleet, survey or time of year, give --column NAME=series, NAME=quarter or "
                    "NAME=month with that column's name"
                )
            rows[time] = row
            if not np.isnan(value):
                column.values[time] = value
        column.listed = list(rows)


def _names_series(header: str, kind: known.Words) -> bool:
    words = [word for word in words_of(header) if word not in ("id", "code", "no", "number", "un", "year")]
    return bool(words) and kind.among(words) and all(word in kind or word in known.SERIES for word in words)


def _refuse_two_spellings(table: Table, names: list[str]) -> None:
    """They would silently become two series, each with its own q."""
    seen: dict[str, str] = {}
    for name, row in zip(names, table.rows, strict=True):
        plain = re.sub(r"[\s_.-]+", " ", unicodedata.normalize("NFKC", name).casefold()).strip()
        if seen.setdefault(plain, name) != name:
            raise InputError(
                f"{table.file}, row {row}: is {name!r} the series {seen[plain]!r}? Spell them alike, or further apart"
            )
