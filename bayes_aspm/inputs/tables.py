"""CSV text to a table of numbers by year or by age, with errors that give the file, row and column."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from bayes_aspm.errors import InputError, raise_all, unknown_name
from bayes_aspm.inputs.limits import MOST_COLUMNS, MOST_ROWS, refuse_past
from bayes_aspm.inputs.number_styles import (
    COMMA,
    MISSING,
    POINT,
    is_doubtful,
    is_number,
    leaves_thousands_unmarked,
    proven_marks,
    read_number,
)

PLAUSIBLE_YEAR = re.compile(r"(1[6-9]|2[01])\d\d", re.ASCII)
# What R and pandas call row numbers that were saved and then read back.
ROW_NUMBER_HEADERS = ("X", "...1", "Unnamed: 0")


@dataclass(frozen=True)
class Table:
    """Cells by year, or by age in `years`' place, smallest first.

    A column is parsed when asked for, so unused ones may hold notes.
    """

    file: str
    years: np.ndarray
    rows: list[int]
    cells: dict[str, list[str]]
    delimiter: str
    is_transposed: bool = False

    def error(self, position: int | np.integer, column: str, problem: str) -> InputError:
        if self.is_transposed:
            return InputError(f"{self.file}, row {column!r}, year {self.years[position]}: {problem}")
        return _cell_error(self.file, self.rows[position], column, problem)

    def find_column(self, name: str | None) -> str:
        """The header that `name` means, whatever its case. No name means the only column."""
        if name is None:
            if len(self.cells) != 1:
                raise InputError(f"{self.file} has columns {', '.join(self.cells)}: choose one with 'column'")
            return next(iter(self.cells))
        for header in self.cells:
            if header.casefold().split() == name.casefold().split():
                return header
        raise InputError(f"{self.file}: {unknown_name('column', name, self.cells)}")

    def numbers(self, columns: list[str], mark: str | None = None, signed: bool = False) -> np.ndarray:
        """Values by year and column, with NaN for a blank. The cells settle the decimal `mark`, if none is given."""
        mark, errors = mark or self.decimal_mark(columns), []
        values = np.full((len(self.years), len(columns)), np.nan)
        for place, column in enumerate(columns):
            is_ungrouped = any(map(leaves_thousands_unmarked, self.cells[column]))
            for position, cell in enumerate(self.cells[column]):
                if cell.casefold() in MISSING:
                    continue
                value, problem = read_number(cell, mark), ""
                if value is None or not np.isfinite(value):
                    hint = f", with {mark!r} as the decimal mark" * bool(re.fullmatch(r"[\d.,'\s]+", cell))
                    problem = f"{cell!r} is not a number{hint}"
                elif value < 0 and not signed:
                    problem = f"{cell} is negative; leave an unknown value blank ({self.years[position]})"
                elif is_ungrouped and is_doubtful(cell) and mark not in cell:
                    problem = f"{cell!r} is not a number, since the column's others have no thousands separator"
                errors += [self.error(position, column, problem)] if problem else []
                values[position, place] = np.nan if value is None else value
        raise_all(errors)
        return values

    def marks_in_numeric_columns(self) -> list[str]:
        numeric = (
            cells for cells in self.cells.values() if all(is_number(c) or c.casefold() in MISSING for c in cells)
        )
        return proven_marks(cell for cells in numeric for cell in cells)

    def decimal_mark(self, columns: list[str]) -> str:
        """As these columns show it, or else as the table's other columns of numbers agree."""
        own = [cell for column in columns for cell in self.cells[column]]
        if not (doubtful := [cell for cell in own if is_doubtful(cell)]):
            marks = proven_marks(own)
            return COMMA if marks.count(COMMA) > marks.count(POINT) else POINT
        marks = proven_marks(own) or self.marks_in_numeric_columns()
        # Between commas, a point is decimal unless the column itself says otherwise.
        is_point = all(POINT in cell for cell in doubtful)
        if is_point and self.delimiter == "," and COMMA not in proven_marks(own):
            return POINT
        if len(set(marks)) == 1 or proven_marks(own):
            return max(marks, key=marks.count)
        if is_point and self.delimiter != ";":
            return POINT
        cell = next(cell for cell in doubtful if is_point or COMMA in cell)
        column = next(column for column in columns if cell in self.cells[column])
        problem = "could be a decimal or thousands; save the file with decimal points and no thousands separators"
        raise self.error(self.cells[column].index(cell), column, f"{cell!r} {problem}, or as .xlsx")


# From a file's name and its key column.
ReadTable = Callable[[str, str], Table]


def parse_table(file: str, text: str, key: str = "year") -> Table:
    """Parse a table whose `key` column is "year" or "age", with one row for each."""
    table = table_of_records(file, *_split(file, text, key), key)
    raise_all(
        table.error(later, key, f"{table.years[later]} is already in row {table.rows[later - 1]}")
        for later in np.flatnonzero(np.diff(table.years) == 0) + 1
    )
    return table


def table_of_records(file: str, delimiter: str, header_row: int, records: list[list[str]], key: str) -> Table:
    """Years may repeat. Rows are numbered as in a spreadsheet."""
    headers = records[header_row - 1]
    body = {row: cells for row, cells in enumerate(records, 1) if row > header_row and any(cells)}
    if not body:
        raise InputError(f"{file} has a header but no rows")
    refuse_past(MOST_COLUMNS, max(map(len, records)), "columns", file)
    headers = _without_row_names(headers, list(body.values()), key)

    folded = [header.casefold() for header in headers]
    for header in headers:
        if header and folded.count(header.casefold()) > 1:
            raise _cell_error(file, header_row, header, "this header stands twice")
    width = max(place for place, header in enumerate(headers, 1) if header)
    year_place = folded.index(key)

    year_of_row: dict[int, int] = {}
    longest = max(min(map(len, body.values())), len(headers))
    for row, cells in body.items():
        # A stray delimiter lengthens one row, and shifts its values even if the last cell is blank.
        if not width <= len(cells) <= longest or any(cells[width:]):
            raise InputError(f"{file}, row {row}: {len(cells)} cells, but the header has {width}")
        # Only the first column may go unnamed, as R's row names do.
        for place in range(1, width):
            if cells[place] and not headers[place]:
                raise InputError(f"{file}, row {row}: column {place + 1} holds {cells[place]!r} but has no header")
        whole = re.fullmatch(r"(\d{1,4})([.,]0+)?" + r"( ?\+)?" * (key == "age"), cells[year_place], re.ASCII)
        if not whole:
            raise _cell_error(file, row, key, f"{cells[year_place]!r} is not {'an age' if key == 'age' else 'a year'}")
        year_of_row[row] = int(whole[1])

    rows = sorted(year_of_row, key=year_of_row.__getitem__)
    columns = {
        header: [body[row][place] for row in rows]
        for place, header in enumerate(headers)
        if header and place != year_place
    }
    if not columns:
        raise InputError(f"{file} has no column besides {key!r}")
    return Table(file, np.array([year_of_row[row] for row in rows]), rows, columns, delimiter)


def split_records(file: str, text: str, delimiter: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        records = [[cell.strip() for cell in cells] for cells in islice(reader, MOST_ROWS + 1)]
    except csv.Error as error:
        raise InputError(f"{file}, row {reader.line_num}: {error}") from None
    if len(records) > MOST_ROWS:
        raise InputError(f"{file} has more than the limit of {MOST_ROWS:,} rows")
    return records


def _split(file: str, text: str, key: str) -> tuple[str, int, list[list[str]]]:
    """Find the delimiter and header row: the first row with the `key` beside another cell."""
    split = {}
    for delimiter in ",;\t":
        split[delimiter] = records = split_records(file, text, delimiter)
        for row, cells in enumerate(records, 1):
            if len(cells) > 1 and any(cell.casefold() == key for cell in cells):
                return delimiter, row, records
    # R writes a matrix with its years as row names, under no header.
    for delimiter, records in split.items() if key == "year" else ():
        first = next((row for row, cells in enumerate(records) if cells and PLAUSIBLE_YEAR.fullmatch(cells[0])), 0)
        if first and len(headers := records[first - 1]) > 1 and not headers[0] and headers[1]:
            headers[0] = "year"
            return delimiter, first, records
    named = "an 'age'" if key == "age" else "a 'year'"
    raise InputError(f"{file} has no header row with {named} column; separate columns by commas, semicolons or tabs")


def _without_row_names(headers: list[str], body: list[list[str]], key: str) -> list[str]:
    """The headers, with a blank one over any first column of row names."""
    first = [cells[0] for cells in body]
    if headers[0] in ROW_NUMBER_HEADERS and first in ([str(n + start) for n in range(len(body))] for start in (0, 1)):
        return ["", *headers[1:]]
    # R's write.table leaves that header out.
    year = next(place for place, header in enumerate(headers, 1) if header.casefold() == key)
    if all(
        len(cells) == len(headers) + 1
        and PLAUSIBLE_YEAR.fullmatch(cells[year])
        and not PLAUSIBLE_YEAR.match(cells[year - 1])
        for cells in body
    ):
        return ["", *headers]
    return headers


def _cell_error(file: str, row: int, column: str, problem: str) -> InputError:
    return InputError(f"{file}, row {row}, column {column!r}: {problem}")
