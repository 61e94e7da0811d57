"""A sheet of an .xlsx workbook as CSV text, so that one reader takes both and a run can keep it."""

import csv
import io
import warnings
import zipfile
from itertools import islice
from typing import Any

from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.inputs.limits import MOST_BYTES, MOST_COLUMNS, MOST_ROWS, refuse_past

# A sheet's XML is about this many times the size of its values.
UNPACKED_PER_BYTE = 5


def sheet_text(content: bytes, file: str, sheet: str) -> str:
    """With no `sheet`, it is the only one that holds anything."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
        refuse_past(UNPACKED_PER_BYTE * MOST_BYTES, unpacked, "bytes once unpacked", file)
        title, formulas = _cells(content, file, sheet, as_values=False)
        values = _cells(content, file, title, as_values=True)[1]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML readers raise
        raise InputError(f"{file} is damaged, or is not an .xlsx workbook: {error}") from None
    for row, written in zip(values, formulas, strict=True):
        for cell, formula in zip(row, written, strict=True):
            # Read as a blank, it would silently become an unknown value. One that gave empty text is marked as text.
            if cell.value is None and formula.data_type == "f" and cell.data_type == "n":
                raise InputError(f"{file}, cell {formula.coordinate}: its formula has no saved value; open and save it")
    table = [["" if cell.value is None else str(cell.value) for cell in row] for row in values]
    width, text = max(map(len, table)), io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in table)
    return text.getvalue()


def _cells(content: bytes, file: str, sheet: str, as_values: bool) -> tuple[str, list[tuple[Any, ...]]]:
    """The sheet's title and rows."""
    import openpyxl  # slow to import, and most stocks have no workbook

    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=as_values)
        sheets = {own.title: own for own in book.worksheets}
        wanted = [title for title in sheets if not sheet or title.strip().casefold() == sheet.strip().casefold()]
        if not wanted:
            raise InputError(f"{file}: {unknown_name('sheet', sheet, sheets)}")
        found = {}
        for title in wanted:
            # Some programs save the wrong extent.
            sheets[title].reset_dimensions()
            rows = [row[: MOST_COLUMNS + 1] for row in islice(sheets[title].iter_rows(), MOST_ROWS + 1)]
            if as_values or any(cell.value is not None for row in rows for cell in row):
                found[title] = rows
    if len(found) != 1:
        several = f"has the sheets {', '.join(found)}: name one, as in '{file}:{next(iter(found), '')}'"
        raise InputError(f"{file} {several if found else 'has no values' + f' in {sheet}' * bool(sheet)}")
    return next(iter(found.items()))
