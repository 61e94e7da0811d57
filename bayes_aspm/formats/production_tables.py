"""A catch table, an index table and perhaps one of standard errors, joined on year and series name."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from bayes_aspm.errors import InputError
from bayes_aspm.formats.imported import Imported, Series
from bayes_aspm.formats.tables.account import account_for
from bayes_aspm.formats.tables.choices import Choice, Choices
from bayes_aspm.formats.tables.column import Column, label_fishing_years
from bayes_aspm.formats.tables.names import ERRORS, TIMES, Role
from bayes_aspm.formats.tables.owners import join_errors
from bayes_aspm.formats.tables.reading import file_of, read_columns
from bayes_aspm.formats.tables.roles import assign_roles
from bayes_aspm.formats.tables.series import (
    catch_rates,
    catch_series,
    check_usable,
    index_series,
    seasons_in,
    with_absent_rows,
)
from bayes_aspm.formats.tables.times import middle_of, named_part
from bayes_aspm.formats.tables.uncertainty import log_sds
from bayes_aspm.inputs.text import split_sheet


def read_production_tables(catch: Path, index: Path, errors: Path | None, choices: Choices | None = None) -> Imported:
    choices, files = choices or Choices(), dict.fromkeys(path.name for path in (catch, index, errors) if path)
    imported = Imported("", f"Imported from {', '.join(files)}")
    notes, both = imported.notes, {Role.CATCH, Role.INDEX}
    given = [(catch, both)] if _is_same(catch, index) else [(catch, {Role.CATCH}), (index, {Role.INDEX})]
    if errors and _is_same(errors, index):
        raise InputError(f"{errors.name} is the index table: head its errors 'se' or 'NAME_se', and leave out --se")
    tables = [read_columns(path, choices, both - holds, notes) for path, holds in given]
    of_errors = read_columns(errors, choices, both, notes) if errors else []
    columns = [column for table in (*tables, of_errors) for column in table]
    choices.refuse_unused([name for column in columns for name in (column.name, column.header)])
    label_fishing_years(columns, choices.fishing_year, notes)
    for table, (_, holds) in zip(tables, given, strict=True):
        assign_roles(table, holds, choices)
    catches = [own for own in tables[0] if own.role == Role.CATCH]
    indices = [own for own in tables[-1] if own.role == Role.INDEX]
    join_errors([own for own in of_errors if own.listed], tables[-1])
    for column in columns:
        if choices.se_scale and column.role in ERRORS and not column.stated:
            column.role, column.stated = choices.se_scale, Choice(column.name, choices.se_scale)

    imported.catches = _catches(catches, tables[0], columns, notes)
    for column in indices:
        check_usable(column)
        candidates = [own for own in columns if own.owner is column] + [own for own in tables[-1] if own.owner is None]
        dates = [own for own in candidates if own.role in TIMES and own.listed]
        sds = log_sds(column, columns, notes)
        imported.indices += index_series(column, sds, dates[0] if dates else None, notes)
    imported.indices += catch_rates(tables[-1], catches, notes, has_index=bool(indices))
    if not imported.indices:
        names = ", ".join(own.name for own in tables[-1] if own.listed)
        raise InputError(f"{index.name}: none of {names} seems to be an index; choose one with --index-column")
    account_for(columns, imported)
    return imported


def _is_same(one: Path, other: Path) -> bool:
    is_one_file = file_of(one).is_file() and file_of(other).is_file() and file_of(one).samefile(file_of(other))
    return is_one_file and split_sheet(one.name)[1] == split_sheet(other.name)[1]


def _catches(catches: list[Column], table: list[Column], columns: list[Column], notes: list[str]) -> list[Series]:
    if not catches:
        names = ", ".join(own.name for own in table if own.listed)
        raise InputError(
            f"{table[0].file}: none of {names} holds a catch, by its name and values; choose one with --catch-column"
        )
    sds = {}
    for column in catches:
        check_usable(column)
        sds[column] = log_sds(column, columns, notes)
    if by_season := _joined_seasons(catches):
        catches, sds = [by_season], {by_season: {}}
    parts = seasons_in(catches)
    return with_absent_rows([catch_series(column, sds[column], parts, catches, notes) for column in catches], notes)


def _joined_seasons(catches: list[Column]) -> Column | None:
    """Columns that are headed by the months or quarters are one catch."""
    parts = [named_part(column.name) for column in catches]
    if len(catches) < 2 or set(parts) != {(number + 1, len(catches)) for number in range(len(catches))}:
        return None
    joined = replace(
        catches[0], name="catch", values={}, listed=[], missing=sum((c.missing for c in catches), Counter())
    )
    for column, part in zip(catches, filter(None, parts), strict=True):
        joined.listed += [middle_of(time.year, *part) for time in column.listed]
        joined.values |= {middle_of(time.year, *part): value for time, value in column.values.items()}
    return joined
