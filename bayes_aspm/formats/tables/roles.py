"""Each column's role, from its name and its values together. Where they leave a real doubt, the import stops."""

import re
from itertools import pairwise

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.tables import vocabulary as known
from bayes_aspm.formats.tables.choices import Choices
from bayes_aspm.formats.tables.column import Column, side_by_side
from bayes_aspm.formats.tables.doubts import LEAST_VALUES, is_total, settle_catches, settle_indices
from bayes_aspm.formats.tables.names import (
    ATTRIBUTES,
    ERRORS,
    MEASURES,
    Role,
    as_series,
    country_code,
    counts_things,
    rest_of,
    stem_of,
)
from bayes_aspm.formats.tables.owners import find_owner, find_unnamed_limits

MOST_DOUBTS_LISTED = 4
NOT_CHOSEN = "other columns were chosen"
CMSY = {"ct": Role.CATCH, "bt": Role.INDEX}
COMPASS = {"ne", "nw", "sw", "northeast", "northwest", "southwest"}


def assign_roles(columns: list[Column], holds: set[Role], choices: Choices) -> None:
    """`holds` has the catch, the index or both, as the file was given for."""
    numeric, wanted = [column for column in columns if column.listed], sorted(holds)
    second_thoughts = {own: _reconsidered(own, numeric, holds) for own in numeric if not own.stated}
    for column, (role, remark) in second_thoughts.items():
        column.settle(role, remark)
        if role == Role.DOUBT:
            column.doubt(f"may not be {'a catch' if Role.CATCH in holds else 'an index'}, by its name", *wanted)
    series = [own for own in numeric if own.role not in ATTRIBUTES and (own.values or own.problem)]
    for column in numeric:
        if column.role in ATTRIBUTES:
            find_owner(column, series, numeric, wanted)
    find_unnamed_limits(numeric, wanted)
    _sort_series(numeric, holds, choices.only)
    for column in numeric:
        if column.role == Role.DOUBT and holds <= choices.only:
            column.settle(Role.IGNORE, NOT_CHOSEN)
    if doubts := list(dict.fromkeys(column.remark for column in numeric if column.role == Role.DOUBT)):
        raise InputError(f"{columns[0].file}: {'. '.join(doubts[:MOST_DOUBTS_LISTED])}")


def _reconsidered(column: Column, columns: list[Column], holds: set[Role]) -> tuple[Role, str]:
    """The role that its name gave, unless its values or its neighbours' names say otherwise. And why, if left out."""
    values, others = column.array, [own for own in columns if own is not column]
    if not column.values and not column.problem:
        return Role.IGNORE, "empty"
    is_counting = len(values) >= LEAST_VALUES and min(values) in (0, 1) and set(np.diff(values)) in ({1}, {-1})
    if is_counting and column.role == Role.SOME_SERIES and others:
        return Role.IGNORE, "the numbers of the rows"
    if column.role in ERRORS and _is_a_place(column, others, holds):
        return as_series(column.words), ""
    if column.role == Role.IGNORE and re.search(r"(?<![A-Za-z_])[A-Za-z]$|_[A-Z]$", column.name):
        # N is a count beside a survey, but the north beside S, and F is a fleet among A to G.
        letters = {own.name[-1] for own in others if own.name[:-1] == column.name[:-1] and own.name[-1].isalpha()}
        if not others or letters == {"S"} or (len(letters) > 1 and "".join([column.name[-1], *letters]).isupper()):
            return Role.SOME_SERIES, ""
        return Role.DOUBT if letters else Role.IGNORE, ""
    if column.name in CMSY and {own.name for own in columns} >= CMSY.keys():
        return CMSY[column.name], ""
    if known.LOG.among(column.words) and any(_is_log_of(column, own) for own in others):
        return Role.IGNORE, "the log of another column"
    if Role.CATCH in holds and column.role in MEASURES:
        if known.PART.among(column.words):
            return Role.DOUBT, ""
        # What a survey caught is a removal too.
        without_survey = [word for word in column.words if word not in known.SURVEY]
        if column.role == Role.INDEX and as_series(without_survey) == Role.CATCH:
            return Role.DOUBT if Role.INDEX in holds else Role.CATCH, ""
    if column.role == Role.IGNORE and column.name == "LAT" and Role.CATCH in holds:
        return Role.SOME_SERIES, ""  # Latvia
    # "Small vessels" is a fleet if it is not in whole numbers, or if every column is so named.
    are_all_alike = Role.CATCH in holds and {own.role for own in others} == {Role.DOUBT}
    if column.role == Role.DOUBT and counts_things(column.words) and ((values % 1).any() or are_all_alike):
        return Role.SOME_SERIES, ""
    if not others and holds == {Role.CATCH} and rest_of(column.words) == ["biomass"]:
        return Role.CATCH, ""
    return column.role, ""


def _is_log_of(column: Column, other: Column) -> bool:
    logs, values = side_by_side(column, other)
    return len(logs) > 1 and (values > 0).all() and np.allclose(logs, np.log(values), atol=0.01)


def _is_a_place(column: Column, others: list[Column], holds: set[Role]) -> bool:
    """SE is also the south-east and Sweden, CV is Cabo Verde, and SD 25 is a subdivision of the Baltic."""
    words = column.words
    if any(word == "sd" and after.isdigit() and int(after) > 20 for word, after in pairwise(words)):
        return True
    if "se" in words and any(COMPASS & set(own.words) for own in others):
        return not any(own.role in MEASURES and rest_of(own.words) == stem_of(words) != [] for own in others)
    is_among_codes = country_code(column.name) and any(country_code(own.name) for own in others if own.role in MEASURES)
    return bool(is_among_codes) and holds == {Role.CATCH} and column.array.max(initial=0) > 1


def _sort_series(columns: list[Column], holds: set[Role], only: set[Role]) -> None:
    series = [own for own in columns if own.role in MEASURES and not own.stated]
    for column in series:
        if column.role != Role.SOME_SERIES and column.role not in holds:
            column.settle(Role.IGNORE, f"named as {'a catch' if column.role == Role.CATCH else 'an index'}")
        elif column.role in only or (column.role == Role.SOME_SERIES and holds <= only):
            column.settle(Role.IGNORE, NOT_CHOSEN)
    if Role.CATCH in holds:
        if holds == {Role.CATCH} or Role.INDEX in only:
            is_alone = holds == {Role.CATCH} or not any(own.role == Role.CATCH for own in columns)
            settle_catches(
                [own for own in columns if own.role == Role.CATCH or (own.role == Role.SOME_SERIES and is_alone)]
            )
        else:
            _sort_shared(columns)
            settle_catches([own for own in columns if own.role == Role.CATCH])
    if Role.INDEX in holds:
        for column in (own for own in columns if own.role == Role.SOME_SERIES and Role.INDEX in only):
            column.doubt("may be a fleet's catch", Role.CATCH)
        settle_indices([own for own in columns if own.role in (Role.INDEX, Role.SOME_SERIES)], columns)


def _sort_shared(columns: list[Column]) -> None:
    """In one file of catch and indices, a column of no telling name could be either."""
    unnamed = [own for own in columns if own.role == Role.SOME_SERIES]
    catches, indices = ([own for own in columns if own.role == role] for role in (Role.CATCH, Role.INDEX))
    totals = [own for own in unnamed if known.TOTAL.among(own.words)]
    for total in catches + totals:
        parts = [own for own in unnamed + catches if own is not total]
        if len(parts) > 1 and is_total(total, parts):
            for part in parts:
                part.settle(Role.IGNORE, f"part of {total.name}")
            total.settle(Role.CATCH)
            return
    for column in unnamed if catches or indices else []:
        if indices or known.FLEET.among(column.words) or known.TOTAL.among(column.words):
            column.doubt("could be a catch or an index", Role.CATCH, Role.INDEX)
