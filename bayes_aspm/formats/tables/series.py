"""Columns that have their roles, as catches and indices by year."""

from collections import Counter, defaultdict
from dataclasses import replace
from statistics import median

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.imported import Observation, Series, by_time_of_year
from bayes_aspm.formats.tables.choices import folded
from bayes_aspm.formats.tables.column import Column, parts_of_year
from bayes_aspm.formats.tables.names import Role, role_by_name
from bayes_aspm.formats.tables.owners import owner_by_name, stated_owner
from bayes_aspm.formats.tables.times import MONTHS, When, within_year
from bayes_aspm.inputs.spans import span_text

# As a share of the other fleets' catch.
MINOR_FLEET = 0.25
MID_YEAR = 0.5


def check_usable(column: Column) -> None:
    if column.problem:
        raise column.problem
    for time, value in column.values.items():
        if value < 0:
            raise InputError(
                f"{column.file}: {column.name} is negative in {time.year} ({value:g}); mark a missing value by a "
                "blank, NA, -1 or -999"
            )


def index_series(column: Column, sds: dict[When, float], dates: Column | None, notes: list[str]) -> list[Series]:
    """One, or one for each time of year if it was sampled more often than that. `dates` holds its times of year."""
    timings = {time: time.timing for time in column.values}
    if dates:
        parts = parts_of_year(dates.role, dates.words, dates.array)
        for time in column.values.keys() & dates.values.keys():
            if (dated := within_year(time.year, dates.values[time], parts)) is None:
                raise InputError(
                    f"{dates.file}: {dates.name} is {dates.values[time]:g} in {time.year}: not a {dates.role}"
                )
            timings[time] = dated.timing
    known = sorted({timing for timing in timings.values() if timing is not None})
    # A whole number among fractional times is the start of its year. A blank month is like the other years'.
    is_fractional = not dates and not any(time.parts for time in column.values)
    usual = 0.0 if is_fractional or not known else median(known)
    observations = [
        Observation(time.year, usual if timing is None else timing, column.values[time], sds.get(time))
        for time, timing in timings.items()
    ]
    return by_time_of_year(column.file, column.name, observations, notes)


def seasons_in(columns: list[Column]) -> int:
    """How many equal parts of the year these catches are given in."""
    times = [time for column in columns for time in column.listed]
    if all(len({time.year for time in column.listed}) == len(column.listed) for column in columns):
        return 1
    timings = sorted({time.timing or 0.0 for time in times})
    if parts := max(time.parts for time in times):
        return parts
    is_even = np.allclose(np.diff(timings), 1 / len(timings), atol=0.02)
    return len(timings) if is_even and len(timings) <= MONTHS else MONTHS


def catch_series(column: Column, sds: dict[When, float], parts: int, table: list[Column], notes: list[str]) -> Series:
    """Summed over the year. `table` has every catch that is given with it, to show which seasons a year should have."""
    if column.missing["dash"]:
        raise InputError(
            f"{column.file}: {column.name} has a dash for a catch; write 0 for none, or a blank if unknown"
        )
    series, times_of = Series(column.name), defaultdict[int, list[When]](list)
    for time in column.listed:
        times_of[time.year].append(time)
    unfinished = _unfinished_years(table, parts) if parts > 1 else []
    for year, times in sorted(times_of.items()):
        series.listed.append(year)
        if year in unfinished or not all(time in column.values for time in times):
            continue
        if len(times) > 1 and any(time.timing is None for time in times) and any(time.parts for time in times):
            raise InputError(f"{column.file}: {column.name} has both a whole year's catch and a season's in {year}")
        series.values[year] = total = sum(column.values[time] for time in times)
        if total and all(time in sds for time in times if column.values[time]):
            series.errors[year] = sum(column.values[time] * sds.get(time, 0) for time in times) / total
        if parts > 1 and (len(times) > 1 or times[0].timing is not None):
            seasons = [_season(time, parts) for time in times]
            series.seasons[year] = np.bincount(seasons, [column.values[time] for time in times], parts)
    if unfinished and column is table[0]:
        notes.append(f"{column.file} has only some seasons of {span_text(unfinished)}, so that catch is not used.")
    return series


def _season(time: When, parts: int) -> int:
    # Times such as 1991.083 are rounded, and may fall just short of their season's start.
    return min(int((time.timing or 0) * parts + 0.1), parts - 1)


def _unfinished_years(table: list[Column], parts: int) -> list[int]:
    """The first or last, if it lacks seasons that other years have. In any other year, a gap could be either."""
    seen = defaultdict[int, set[When]](set)
    for time in (time for column in table for time in column.listed):
        seen[time.year].add(time)
    # SPiCT's catch runs until the next one, so a whole year's may stand among quarters.
    is_whole = {year: {time.timing for time in times} == {None} for year, times in seen.items()}
    is_whole[max(seen)] &= is_whole.get(max(seen) - 1, True)
    seasons = {year: {_season(time, parts) for time in times} for year, times in seen.items() if not is_whole[year]}
    counts = Counter(season for own in seasons.values() for season in own)
    usual = {season for season, count in counts.items() if count > 0.8 * (len(seasons) - 2)}
    short = [year for year, own in sorted(seasons.items()) if usual - own]
    for year in (year for year in short if min(seen) < year < max(seen)):
        raise InputError(
            f"{table[0].file} has no row for season {min(usual - seasons[year]) + 1} of {parts} in {year}: add one, "
            "with 0 for no catch or a blank for an unknown one"
        )
    return short


def with_absent_rows(fleets: list[Series], notes: list[str]) -> list[Series]:
    """A database has no row for a fleet that caught nothing. A gap in a large fleet is left to be refused."""
    totals = Counter[int]()
    for fleet in fleets:
        totals.update(fleet.values)
    for fleet in (own for own in fleets if own.values):
        years = sorted(fleet.values)
        absent = [year for year in range(years[0], years[-1]) if year in totals and year not in fleet.listed]
        usual = np.interp(absent, years, [fleet.values[year] for year in years])
        if empty := [year for year, catch in zip(absent, usual, strict=True) if catch < MINOR_FLEET * totals[year]]:
            fleet.values |= dict.fromkeys(empty, 0.0)
            fleet.listed += empty
            notes.append(f"{fleet.name} has no row for {span_text(empty)}, and is taken to have caught nothing then.")
    return fleets


def catch_rates(table: list[Column], catches: list[Column], notes: list[str], has_index: bool) -> list[Series]:
    """Catch over each effort in the index `table`. Beside an index, an effort may be its survey's or already in it."""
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
