"""A catch table, an index table and perhaps one of standard errors, joined on year and series name."""

import math
import re
from pathlib import Path

from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.inputs.imports.imported import Imported, Series
from bayes_aspm.inputs.imports.series_table import SeriesTable, file_of, read_series_table
from bayes_aspm.inputs.text import split_sheet

CATCH_NAME = re.compile(r"catch|landing|yield|removal|discard", re.IGNORECASE)
RATE_NAME = re.compile(r"cpue|lpue|(^|[^a-z])per([^a-z]|$)|rate|index|survey|effort", re.IGNORECASE)
# Published totals are rounded.
SAME_TOTAL = 0.01


def read_production_tables(catch: Path, index: Path, errors: Path | None, catch_column: str | None) -> Imported:
    catches, indices = read_series_table(catch), read_series_table(index)
    is_one_file = _is_same(catch, index)
    files = dict.fromkeys(path.name for path in (catch, index, errors) if path)
    imported = Imported(
        "", f"Imported from {', '.join(files)}", notes=catches.notes + indices.notes * (not is_one_file)
    )
    imported.catches = _choose_catches(catches, catch_column, is_one_file, imported.notes)
    for series in indices.series:
        if is_one_file and series in imported.catches:
            continue
        if _is_catch(series) or series.name.casefold() == "effort":
            imported.notes.append(f"{indices.file}: {series.name} is not an index, and was left out.")
        else:
            imported.indices.append(series)
    if errors:
        _join_errors(imported, read_series_table(errors), is_index_file=_is_same(errors, index))
    return imported


def _is_same(one: Path, other: Path) -> bool:
    return file_of(one).samefile(file_of(other)) and split_sheet(one.name)[1] == split_sheet(other.name)[1]


def _is_catch(series: Series) -> bool:
    return bool(CATCH_NAME.search(series.name)) and not RATE_NAME.search(series.name)


def _choose_catches(table: SeriesTable, column: str | None, is_one_file: bool, notes: list[str]) -> list[Series]:
    """The series whose sum is the catch."""
    by_name = {series.name.casefold(): series for series in table.series}
    if column is not None:
        if column.casefold() not in by_name:
            raise InputError(f"{table.file}: {unknown_name('column', column, (each.name for each in table.series))}")
        return [by_name[column.casefold()]]
    chosen = [each for each in table.series if (_is_catch(each) if is_one_file else not RATE_NAME.search(each.name))]
    if not chosen:
        names = ", ".join(series.name for series in table.series)
        raise InputError(f"{table.file}: none of {names} is named as a catch; choose one with --catch-column")
    if not is_one_file:
        notes += [
            f"{table.file}: {each.name} is not a catch, and was left out."
            for each in table.series
            if each not in chosen
        ]
    for total in chosen if len(chosen) > 1 else []:
        parts = [series for series in chosen if series is not total]
        if _is_total(total, parts):
            notes.append(
                f"{table.file}: {total.name} is the total of {', '.join(p.name for p in parts)}, and is the catch."
            )
            return [total]
    for series in chosen if len(chosen) > 1 else []:
        if "total" in series.name.casefold():
            raise InputError(
                f"{table.file}: {series.name} is named as a total, but is not the sum of the other columns; "
                "choose one with --catch-column"
            )
    return chosen


def _is_total(total: Series, parts: list[Series]) -> bool:
    """A few years may disagree, as they do after a revision. Two equal fleets are not a part and its total."""
    agree = [
        math.isclose(value, sum(part.values.get(year, 0) for part in parts), rel_tol=SAME_TOTAL)
        for year, value in total.values.items()
        if value > 0
    ]
    return (len(parts) > 1 or "total" in total.name.casefold()) and sum(agree) > 0.8 * len(agree)


def _join_errors(imported: Imported, table: SeriesTable, is_index_file: bool) -> None:
    if is_index_file:
        raise InputError(f"{table.file} is the index table: head its errors 'se' or 'NAME_se', and leave out --se")
    by_name = {series.name.casefold(): series for series in imported.indices}
    for errors in table.series:
        name = errors.name.casefold()
        owner = by_name.get(name) or by_name.get(re.sub(r"[_. -](se|cv|sd)$", "", name))
        if owner is None and len(table.series) == len(by_name) == 1:
            owner = imported.indices[0]
        if owner is None:
            raise InputError(f"{table.file}: {unknown_name('index', errors.name, (s.name for s in imported.indices))}")
        owner.errors = errors.values
    imported.notes += table.notes
