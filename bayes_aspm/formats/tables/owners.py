"""Which series an error, a limit or a time of year describes."""

from itertools import permutations

import numpy as np

from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.formats.tables.choices import folded
from bayes_aspm.formats.tables.column import Column, parts_of_year, side_by_side
from bayes_aspm.formats.tables.doubts import LEAST_VALUES, correlation
from bayes_aspm.formats.tables.names import (
    ATTRIBUTES,
    ERRORS,
    LIMITS,
    MEASURES,
    TIMES,
    Role,
    as_series,
    is_generic,
    role_by_name,
    stem_of,
)
from bayes_aspm.formats.tables.times import within_year
from bayes_aspm.formats.tables.vocabulary import words_of

# Searching every three columns for limits is for tables of an ordinary width.
MOST_SEARCHED = 30
# As a multiple of the series itself.
FARTHEST_LIMIT = 5


def find_owner(column: Column, series: list[Column], columns: list[Column], wanted: list[Role]) -> None:
    """Or else decide that it is a series after all, or is in doubt. `columns` are all of its file's."""
    if column.label and column.name != column.label:
        series = [own for own in series if own.label == column.label]
    if column.stated:
        column.owner = stated_owner(column, series) or owner_by_name(column, series, columns)
        if column.role in TIMES:
            return
        column.owner = column.owner or _owner_by_place(column, series, columns)
        if column.owner is None:
            raise InputError(
                f"{column.file}: say which series {column.name!r} is of, by {column.option(_role_with_owner(column))}"
            )
        return
    is_bare = is_generic(stem_of(words_of(column.label if column.name == column.label else column.header)))
    if column.role in TIMES and not _holds_times(column):
        if is_bare and column.words != ["q"]:
            column.doubt(f"is named as a {column.role}, but its values are not one", *wanted)
        else:
            column.settle(as_series(column.words))
        return
    if column.role in LIMITS:
        # In a table of fleets, one that is always the larger is no limit of another.
        named = [own for own in series if own.role != Role.SOME_SERIES or Role.INDEX in wanted]
        series = [own for own in named if _lies_beyond(column, own)]
    column.owner = owner_by_name(column, series, columns)
    if column.owner:
        return
    follows_one = any(own in series for own in columns[: columns.index(column)])
    if column.role in TIMES or (column.role in ERRORS and is_bare and len(series) > 1 and follows_one):
        column.settle(
            Role.IGNORE, f"it does not say which series it is of, as {column.option(_role_with_owner(column))} would"
        )
    # Whether such catches are alternatives or fleets is judged with the other catches.
    elif column.role in LIMITS and (Role.CATCH in wanted or not (is_bare or _has_twin(column, columns))):
        column.settle(as_series(column.words))
    else:
        column.doubt("is named as an error or a limit, but not of which series", _role_with_owner(column), *wanted)


def _role_with_owner(column: Column) -> str:
    return f"{Role.LOG_SE if column.role == Role.SOME_SE else column.role}:SERIES"


def _holds_times(column: Column) -> bool:
    parts = parts_of_year(column.role, column.words, column.array)
    return all(within_year(0, value, parts) for value in column.array.tolist())


def _has_twin(column: Column, columns: list[Column]) -> bool:
    """Another limit that goes up and down with it. "Upper bay" and "lower bay" need not."""
    twins = [own for own in columns if own is not column and stem_of(own.words) == stem_of(column.words)]
    near = [own for own in twins if own.values and 0.1 < own.array.mean() / column.array.mean() < 10]
    return any(correlation(column, own) > 0.9 for own in near)


def _lies_beyond(limit: Column, series: Column) -> bool:
    own, middle = side_by_side(limit, series)
    gaps = (own - middle) * (1 if limit.role == Role.UPPER else -1)
    is_beyond = len(gaps) > len(limit.values) / 2 and (gaps >= 0).mean() >= 0.9
    return is_beyond and np.median(gaps) < FARTHEST_LIMIT * np.median(middle)


def stated_owner(column: Column, series: list[Column]) -> Column | None:
    if not (column.stated and column.stated.owner):
        return None
    for own in series:
        if folded(column.stated.owner) in (folded(own.name), folded(own.header)) and column.label in ("", own.label):
            return own
    raise InputError(f"{column.file}: {unknown_name('series', column.stated.owner, [own.name for own in series])}")


def owner_by_name(column: Column, series: list[Column], columns: list[Column]) -> Column | None:
    """The series that shares the rest of its name. With no such rest, the one that it follows."""
    stem = stem_of(column.words)
    for same in (_same_words, _words_within):
        found = [own for own in series if stem and same(stem, own.words)]
        found = [own for own in found if own.role in MEASURES] or found
        if len(found) == 1:
            return found[0]
        if found:
            series = found
            break
    else:
        if not is_generic(stem):
            return None
    return _owner_by_place(column, series, columns)


def _owner_by_place(column: Column, series: list[Column], columns: list[Column]) -> Column | None:
    used = [own for own in series if own.role in MEASURES | {Role.DOUBT}]
    if len(used) == 1:
        return used[0]
    place = columns.index(column) if column in columns else 0
    before = [own for own in columns[:place] if own in used]
    # A last "cv" after several series could be of any of them, or of all.
    is_last = len(before) == len(used) and not any(own.owner and own.role == column.role for own in columns)
    is_only_index = [own for own in used if own.role != Role.CATCH] == before[-1:]
    return before[-1] if before and (not is_last or is_only_index or column.role in LIMITS) else None


def _same_words(stem: list[str], words: list[str]) -> bool:
    return sorted(stem) == sorted(stem_of(words))


def _words_within(stem: list[str], words: list[str]) -> bool:
    """As "biom_se" is within "biomass", and "effort_trawl" within "trawl_catch"."""
    return all(any(own == word or (len(word) > 2 and own.startswith(word)) for own in words) for word in stem)


def find_unnamed_limits(columns: list[Column], wanted: list[Role]) -> None:
    """Two columns that lie either side of a third in every year, and follow it closely."""
    long_enough = [own for own in columns if own.role in MEASURES | LIMITS and len(own.values) >= LEAST_VALUES]
    # Among many fleets, some three may lie evenly apart by chance.
    if len(long_enough) > (MOST_SEARCHED if Role.INDEX in wanted else 3):
        return
    for low, middle, high in permutations(long_enough, 3):
        unnamed = {role: own for role, own in ((Role.LOWER, low), (Role.UPPER, high)) if own.role != role}
        is_open = all(own.role in MEASURES and not own.stated for own in unnamed.values())
        is_alike = low.values.keys() == middle.values.keys() == high.values.keys() and middle.role in MEASURES
        if not (unnamed and is_open and is_alike and {low.owner, high.owner} <= {None, low, middle, high}):
            continue
        below, at, above = side_by_side(low, middle, high)
        if not ((below < at) & (at < above) & (at > 0)).all():
            continue
        skews = [(above - at) / (at - below)] + ([np.log(above / at) / np.log(at / below)] if below.min() > 0 else [])
        is_even = any(np.quantile(np.abs(np.log(skew)), 0.8) < 0.05 for skew in skews)
        is_close = np.abs(np.log(skews[-1])).max() < np.log(2) and np.median(above / at) < 3
        is_close &= Role.CATCH not in wanted and min(correlation(middle, own) for own in (low, high)) > 0.9
        is_sure = is_even and wanted == [Role.INDEX] and all(own.role == Role.SOME_SERIES for own in unnamed.values())
        for role, limit in unnamed.items():
            if is_sure:
                limit.role, low.owner, high.owner = role, middle, middle
            elif is_even or is_close:
                limit.doubt(f"may be the {role} limit of {middle.name!r}", role, *wanted)


def join_errors(errors: list[Column], table: list[Column]) -> None:
    """Pair a separate table of errors, as JABBA has, with the indices.

    By name, or in order if their names are only "se1", "se2" and the like.
    """
    series = [own for own in table if own.listed and own.role not in ATTRIBUTES]
    indices = [own for own in series if own.role == Role.INDEX]
    for column in errors:
        named = [own for own in series if folded(own.name) == folded(column.name)]
        if not column.stated and (named or column.role not in ATTRIBUTES | {Role.IGNORE} or not column.values):
            column.settle(Role.SOME_SE if column.values or column.problem else Role.IGNORE)
        column.owner = stated_owner(column, series) or next(iter(named), None)
        if column.owner is None and role_by_name(column.words) in ATTRIBUTES and not is_generic(stem_of(column.words)):
            column.owner = owner_by_name(column, series, [])
    unmatched = [own for own in errors if own.role in ERRORS | LIMITS and own.owner is None]
    is_numbered = all(
        is_generic([word for word in stem_of(own.words) if len(word) > 1 and not word.isdigit()]) for own in unmatched
    )
    taken = [own.owner for own in errors if own.owner]
    ordered = indices if len(unmatched) == len(indices) else [own for own in series if own.role != Role.EFFORT]
    for place, column in enumerate(unmatched):
        if len(indices) == 1 and (len(unmatched) == 1 or column.role in LIMITS) and not taken:
            column.owner = indices[0]
        elif is_numbered and not taken and len(unmatched) == len(ordered):
            column.owner = ordered[place]
            column.note = f"{column.file}: by its position, {column.name} was paired with {column.owner.name}."
        else:
            unknown = str(unknown_name("index", column.name, (own.name for own in indices)))
            option = column.option("log-se:INDEX")
            raise InputError(f"{column.file}: {unknown}{'.' * (not unknown.endswith('?'))} {option} pairs it with one")
