"""A CSV table of series by year: wide, with a column for each, or long, with a column that names them."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.imports.imported import Series
from bayes_aspm.inputs.number_styles import MISSING, is_number
from bayes_aspm.inputs.tables import Table, parse_rows
from bayes_aspm.inputs.text import read_text, split_sheet

YEAR_HEADERS = ("year", "yr", "years")
SERIES_HEADERS = {"series", "name", "survey", "fleet", "index", "index_name", "gear"}
VALUE_HEADERS = {"value", "index", "cpue", "obs", "biomass", "catch", "landings"}
ERROR_HEADER = re.compile(r"(?:(.+?)[_. -])?(?:log[_. ]?)?(?:se|cv|sd)", re.IGNORECASE)
MISSING_CODE = re.compile(r"-(1|999)([.,]0*)?")
NUMERIC = re.compile(r"[+-]?[\d.,]*\d[\d.,]*([eE][+-]?\d+)?")


@dataclass(frozen=True)
class SeriesTable:
    """`notes` count the missing values, and name what was not read."""

    file: str
    series: list[Series]
    notes: list[str]


def file_of(path: Path) -> Path:
    """Without the name of any sheet."""
    return Path(split_sheet(str(path))[0])


def read_series_table(path: Path) -> SeriesTable:
    if not file_of(path).is_file():
        raise InputError(f"{path} is not a file")
    table = parse_rows(path.name, read_text(path.parent, path.name), YEAR_HEADERS)
    naming = _naming_columns(table)
    others = [header for header in table.cells if header not in naming]
    notes = [f"{table.file}: column {h!r} holds no numbers, and was left out." for h in others if _is_text(table, h)]
    numeric = [header for header in others if not _is_text(table, header)]
    errors = _error_columns(numeric)
    values = [header for header in numeric if header not in errors.values()]
    if not values:
        raise InputError(f"{table.file} has no column of numbers besides the year")
    names = ["_".join(cells) for cells in zip(*(table.cells[header] for header in naming), strict=True)]
    _refuse_two_spellings(table, names)
    if naming and len(values) > 1:
        if len(likely := [header for header in values if header.casefold() in VALUE_HEADERS]) != 1:
            raise InputError(
                f"{table.file} names its series in {naming[0]!r}, but their values could be in any of "
                f"{', '.join(values)}: head that column 'value'"
            )
        notes += [f"{table.file}: column {header!r} was left out." for header in values if header not in likely]
        values = likely

    found, codes = [], Counter[str]()
    for header in values:
        labels = names or [header] * len(table.years)
        numbers = _numbers(table, header, labels, codes)
        beside = errors.get(header.casefold()) or (errors.get("") if len(values) == 1 else None)
        sds = _numbers(table, beside, labels, Counter()) if beside else np.full(len(numbers), np.nan)
        found += [_one_series(table, name, np.array(labels) == name, numbers, sds) for name in dict.fromkeys(labels)]
    if "" in errors and len(values) > 1 and (bare := errors[""]):
        notes.append(f"{table.file}: column {bare!r} was left out, since it does not say which series it is of.")
    if codes:
        counts = ", ".join(f"{count} {code}" for code, count in codes.most_common())
        notes.append(f"{table.file}: {codes.total()} missing value{'s' * (codes.total() > 1)} ({counts}).")
    return SeriesTable(table.file, found, notes)


def _refuse_two_spellings(table: Table, names: list[str]) -> None:
    """They would silently become two series, each with its own q."""
    seen: dict[str, str] = {}
    for name, row in zip(names, table.rows, strict=False):
        plain = re.sub(r"[\s_.-]+", " ", unicodedata.normalize("NFKC", name).casefold()).strip()
        if seen.setdefault(plain, name) != name:
            raise InputError(
                f"{table.file}, row {row}: is {name!r} the series {seen[plain]!r}? Spell them alike, or further apart"
            )


def _is_text(table: Table, header: str) -> bool:
    """Words and no numbers. One stray word in a column of numbers is an error, which reading it reports."""
    filled = [cell for cell in table.cells[header] if cell.casefold() not in MISSING]
    return bool(filled) and not any(NUMERIC.fullmatch(cell) or is_number(cell) for cell in filled)


def _naming_columns(table: Table) -> list[str]:
    """Those that tell a long table's series apart, or none if it is wide."""
    repeats = len(set(table.years)) < len(table.years)
    text = [header for header, cells in table.cells.items() if _is_text(table, header) and all(cells)]
    numbered = [header for header in table.cells if repeats and header.casefold() in ("series", "name", "fleet")]
    named = [header for header in table.cells if header.casefold() in SERIES_HEADERS and header in text + numbered]
    for header in named:
        for position in (place for place, cell in enumerate(table.cells[header]) if not cell):
            raise table.error(position, header, "this row names no series")
    keys = set(zip(table.years, *(table.cells[header] for header in named), strict=True))
    return named if len(keys) == len(table.years) else list(dict.fromkeys(named + text))


def _error_columns(headers: list[str]) -> dict[str, str]:
    """Headers such as "cpue_se" by the lower-case header that they belong to, and a bare "se" or "cv" under ""."""
    folded = [header.casefold() for header in headers]
    matches = {header: ERROR_HEADER.fullmatch(header) for header in headers}
    owners = {(match[1] or "").casefold(): header for header, match in matches.items() if match}
    return {owner: header for owner, header in owners.items() if len(headers) > 1 and owner in ["", *folded]}


def _numbers(table: Table, header: str, labels: list[str], codes: Counter[str]) -> np.ndarray:
    cells = list(table.cells[header])
    for position, cell in enumerate(cells):
        if (code := MISSING_CODE.fullmatch(cell)) or cell.casefold() in MISSING:
            codes[f"coded -{code[1]}" if code else "NA" if cell else "blank"] += 1
            cells[position] = ""
        elif cell.startswith("-") and NUMERIC.fullmatch(cell):
            problem = f"{labels[position]} is negative in {table.years[position]} ({cell})"
            raise table.error(position, header, f"{problem}; mark a missing value by a blank, NA, -1 or -999")
    return replace(table, cells={header: cells}).numbers([header])[:, 0]


def _one_series(table: Table, name: str, is_own: np.ndarray, numbers: np.ndarray, sds: np.ndarray) -> Series:
    series, rows = Series(name), dict[int, int]()
    for position in np.flatnonzero(is_own):
        year = int(table.years[position])
        if year in rows:
            raise InputError(f"{table.file}: {name} has {year} twice, in rows {rows[year]} and {table.rows[position]}")
        rows[year] = table.rows[position]
        series.listed.append(year)
        for known, column in ((series.values, numbers), (series.errors, sds)):
            if np.isfinite(column[position]):
                known[year] = float(column[position])
    return series
