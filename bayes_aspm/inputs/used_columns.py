"""A stock's files cut down to the columns that it reads, since a run holds them and may be passed on."""

import csv
import io
from dataclasses import asdict, dataclass, field
from functools import cache, lru_cache
from typing import Any

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.number_styles import is_doubtful
from bayes_aspm.inputs.reading import read_family
from bayes_aspm.inputs.stock_file import STOCK_FILE, parse_stock_file
from bayes_aspm.inputs.tables import Table, parse_table


@dataclass(frozen=True)
class _WatchedTable(Table):
    """Notes which columns are asked for by name, and the numbers that any column is read as."""

    named: set[str] = field(default_factory=set, kw_only=True)
    read: dict[str, np.ndarray] = field(default_factory=dict, kw_only=True)

    def find_column(self, *arguments: Any, **options: Any) -> str:
        self.named.add(header := super().find_column(*arguments, **options))
        return header

    def numbers(self, columns: list[str], *arguments: Any, **options: Any) -> np.ndarray:
        values = super().numbers(columns, *arguments, **options)
        self.read.update(zip(columns, values.T.copy(), strict=True))
        return values


def without_unused_columns(files: dict[str, str], scenario: str) -> dict[str, str]:
    """A table by age or length is used whole. So is any that would read differently once cut down."""
    return dict(_trimmed(tuple(files.items()), scenario))


@lru_cache(4)
def _trimmed(texts: tuple[tuple[str, str], ...], scenario: str) -> dict[str, str]:
    files = dict(texts)
    data, tables = _read(files, scenario)
    cut = {file: _used_text(table, key) for (file, key), table in tables.items() if _has_unused(table)}
    if not cut or _gives(data, files | cut, scenario):
        return files | cut
    return files | {file: text for file, text in cut.items() if _gives(data, files | {file: text}, scenario)}


def _read(files: dict[str, str], scenario: str) -> tuple[Any, dict[tuple[str, str], _WatchedTable]]:
    tables = {}

    @cache
    def table(file: str, key: str) -> Table:
        tables[file, key] = _WatchedTable(**vars(parse_table(file, files[file], key)))
        return tables[file, key]

    return read_family(parse_stock_file(files[STOCK_FILE]).settings(scenario), STOCK_FILE, table)[1], tables


def _has_unused(table: _WatchedTable) -> bool:
    return bool(table.named) and bool(table.cells.keys() - table.named - table.read.keys())


def _used_text(table: _WatchedTable, key: str) -> str:
    """Numbers are written afresh, since it may have been another column that showed their decimal mark."""
    columns = {key: list(map(str, table.years))} | {
        header: list(map(_plain, table.read[header])) if header in table.read else cells
        for header, cells in table.cells.items()
        if header in table.named or header in table.read
    }
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([list(columns), *zip(*columns.values(), strict=True)])
    return text.getvalue()


def _plain(value: float) -> str:
    cell = "" if np.isnan(value) else repr(float(value))
    return cell + "0" * is_doubtful(cell)


def _gives(data: Any, files: dict[str, str], scenario: str) -> bool:
    try:
        return _are_equal(asdict(data), asdict(_read(files, scenario)[0]))
    except InputError:
        return False


def _are_equal(one: Any, other: Any) -> bool:
    if isinstance(one, dict):
        return isinstance(other, dict) and _are_equal(list(one.items()), list(other.items()))
    if isinstance(one, list | tuple):
        return type(one) is type(other) and len(one) == len(other) and all(map(_are_equal, one, other))
    return np.array_equal(one, other, equal_nan=np.asarray(one).dtype.kind == np.asarray(other).dtype.kind == "f")
