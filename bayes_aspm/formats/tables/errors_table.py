"""A separate table of errors, as JABBA has, paired with the indices."""

from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.formats.tables.choices import folded
from bayes_aspm.formats.tables.column import Column
from bayes_aspm.formats.tables.names import (
    ATTRIBUTES,
    ERRORS,
    LIMITS,
    Role,
    is_generic,
    role_by_name,
    stem_of,
)
from bayes_aspm.formats.tables.owners import owner_by_name, stated_owner


def join_errors(errors: list[Column], table: list[Column]) -> None:
    """By name, or in order if their names are only "se1", "se2" and the like."""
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
