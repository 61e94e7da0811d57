"""Catch over effort, as an index."""

from dataclasses import replace

from bayes_aspm.errors import InputError
from bayes_aspm.formats.imported import Series
from bayes_aspm.formats.tables.choices import folded
from bayes_aspm.formats.tables.column import Column
from bayes_aspm.formats.tables.names import (
    Role,
    role_by_name,
)
from bayes_aspm.formats.tables.owners import owner_by_name, stated_owner
from bayes_aspm.formats.tables.series import catch_series, check_usable, seasons_in

MID_YEAR = 0.5


def catch_rates(table: list[Column], catches: list[Column], notes: list[str], has_index: bool) -> list[Series]:
    """One for each effort in the index `table`. Beside an index, an effort may be that survey's or already be in it."""
    rates, efforts = [], [own for own in table if own.role == Role.EFFORT and (own.stated or not has_index)]
    # A fleet's own catch may have been left out, as part of a total or for standing in the index file.
    left_out = [own for own in table if own.role == Role.IGNORE and own.values and not own.stated]
    spare = [own for own in left_out if role_by_name(own.words) in (Role.CATCH, Role.SOME_SERIES)]
    by_name = {folded(own.name): replace(own, role=Role.CATCH) for own in catches + spare}
    for effort in efforts:
        fleets = [own for own in by_name.values() if effort.label in ("", own.label)]
        in_file = [own for own in fleets if own.file == effort.file]
        fleet = stated_owner(effort, fleets) or owner_by_name(effort, in_file or fleets, [])
        if fleet is None or fleet in [other.owner for other in efforts]:
            whose, none = effort.option(f"effort:{catches[0].name}"), effort.option(Role.IGNORE)
            raise InputError(f"{effort.file}: say whose effort {effort.name!r} is, as in {whose}, or give {none}")
        effort.owner, name = fleet, "cpue" if len(efforts) == 1 else f"{fleet.label or fleet.name}_cpue"
        caught, spent = _by_year(fleet), _by_year(effort)
        for year in (year for year in caught if caught[year] and spent.get(year) == 0):
            raise InputError(f"{effort.file}: {fleet.name} has a catch but no effort in {year}; blank an unknown one")
        values = {year: caught[year] / spent[year] for year in caught if caught[year] and year in spent}
        rates.append(Series(name, values, timings=dict.fromkeys(values, MID_YEAR)))
        notes.append(f"The index {name} is {fleet.name} over {effort.name}, and is set against mid-year biomass.")
    return rates


def _by_year(column: Column) -> dict[int, float]:
    check_usable(column)
    return catch_series(column, {}, seasons_in([column]), [column], []).values
