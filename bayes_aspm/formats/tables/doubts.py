"""Whether columns that pass for catches can be added up, and whether those that pass for indices are separate ones."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from bayes_aspm.formats.imported import amount
from bayes_aspm.formats.tables import vocabulary as known
from bayes_aspm.formats.tables.column import Column, side_by_side
from bayes_aspm.formats.tables.names import MEASURES, Role, country_code, is_generic, rest_of, stem_of, unit_of
from bayes_aspm.formats.tables.times import MONTHS, QUARTERS, named_part

# Published totals are rounded.
SAME_TOTAL = 0.01
# Fewer values than this show a pattern by chance.
LEAST_VALUES = 8
# Two indices of one stock are seldom less correlated than this.
UNRELATED = 0.3
# Kilograms, pounds and thousands of pounds in a tonne.
UNIT_RATIOS = (1000, 2204.62, 2.20462)

# Some columns, and what is in doubt about them.
Doubt = tuple[list[Column], str]


def correlation(one: Column, other: Column) -> float:
    """Of their logs, or 0 where that says nothing."""
    values = side_by_side(one, other)
    logs = np.log(values[:, (values > 0).all(axis=0)])
    return float(np.corrcoef(logs)[0, 1]) if logs.shape[1] >= LEAST_VALUES and np.ptp(logs, axis=1).all() else 0.0


def is_total(total: Column, parts: list[Column]) -> bool:
    """A few years may disagree, as they do after a revision. Two equal fleets are not a part and its total."""
    # Each whole number may be out by a half.
    rounding = (
        len(parts) / 2 * all(value.is_integer() for value in total.values.values()) * known.TOTAL.among(total.words)
    )
    agree = [
        math.isclose(value, sum(part.values.get(time, 0) for part in parts), rel_tol=SAME_TOTAL, abs_tol=rounding)
        for time, value in total.values.items()
        if value > 0
    ]
    counted = [
        part for part in parts if any(part.values.get(time, 0) > SAME_TOTAL * v for time, v in total.values.items())
    ]
    return (len(counted) > 1 or known.TOTAL.among(total.words)) and sum(agree) > 0.8 * len(agree)


def settle_catches(columns: list[Column]) -> None:
    if len(columns) < 2 or all(own.stated for own in columns) or all(named_part(own.name) for own in columns):
        doubts: Iterator[Doubt] = iter([])
    elif total := next((own for own in columns if _is_the_catch(own, columns)), None):
        parts = [own for own in columns if own is not total]
        for part in parts:
            part.settle(Role.IGNORE, f"part of {total.name}")
        total.note = f"{total.file}: {total.name} is the total of {', '.join(p.name for p in parts)}, and is the catch."
        columns, doubts = [total], iter([])
    else:
        doubts = _catch_doubts(columns)
    _settle(columns, Role.CATCH, doubts, "Name the catch with --catch-column, once for each column to add")


def _settle(columns: list[Column], role: Role, doubts: Iterator[Doubt], advice: str) -> None:
    """The first doubt that the user has not settled stands."""
    doubted, why = next((own for own in doubts if not all(column.stated for column in own[0])), ([], ""))
    totals = [f" (total {amount(own.array.sum())})" * (role == Role.CATCH) for own in doubted]
    listed = _listed([f"{own.name!r}{total}" for own, total in zip(doubted, totals, strict=True)])
    for column in columns:
        column.settle(*((Role.DOUBT, f"{listed} {why}. {advice}") if column in doubted else (role, "")))


def _is_the_catch(total: Column, columns: list[Column]) -> bool:
    parts = [own for own in columns if own is not total]
    covers = all(time in total.values for part in parts for time, value in part.values.items() if value > 0)
    # Of fleets that take fixed shares, one may happen to take half.
    is_named = known.TOTAL.among(total.words) or is_generic(total.words)
    return covers and is_total(total, parts) and (is_named or correlation(total, parts[0]) < 0.995)


def _catch_doubts(columns: list[Column]) -> Iterator[Doubt]:
    for column in columns:
        others = [own for own in columns if own is not column and own.label in (column.label, own.name)]
        if known.TOTAL.among(column.words) and not all(known.TOTAL.among(own.words) for own in columns):
            yield [column], "is named as a total, but is not the sum of the other columns in every year"
        if is_total(column, others) or any(is_total(column, run) for run in _runs_beside(column, columns)):
            yield [column], "is the sum of some other columns, which would then count twice"
    if len({unit_of(own.words) for own in columns} - {""}) > 1:
        yield [own for own in columns if unit_of(own.words)], "seem to be in different units"
    species = [own for own in columns if known.SPECIES_CODES.among(own.words[:1])]
    if len({own.words[0] for own in species}) > 1:
        yield species, "seem to be of different species"
    if _are_ages(columns):
        yield columns, "look like catches at age or length, and the model needs the catch in mass"
    for one, other in combinations(columns, 2):
        if _are_alternatives(one, other):
            yield [one, other], "look like alternative figures for one catch, and not fleets to add up"
    named = [own for own in columns if own.role == Role.CATCH and known.CATCH.among(own.words)]
    for column in columns:
        is_whole = is_generic(column.words) and known.CATCH.among(column.words) and not country_code(column.name)
        if is_whole and not (known.LANDINGS.among(column.words) or known.SURVEY.among(column.words)):
            yield columns, f"cannot be added unasked, since {column.name!r} may already be the whole catch"
        if column.role == Role.SOME_SERIES and not known.FLEET.among(column.words):
            if named:
                yield [column], f"may not be a catch, since it is not named as one and {named[0].name!r} is"
            if _looks_like_a_quota(column, [own for own in columns if own is not column]):
                yield [column], "looks like a quota, being a round number a little above the other columns' sum"


def _runs_beside(column: Column, columns: list[Column]) -> Iterator[list[Column]]:
    place = columns.index(column)
    yield from (columns[start:place] for start in range(max(place - 12, 0), place - 1))
    yield from (columns[place + 1 : end] for end in range(place + 3, min(place + 13, len(columns)) + 1))


def _are_ages(columns: list[Column]) -> bool:
    numbers = [own.words[-1] for own in columns if own.words and own.words[-1].isdigit() and not own.label]
    is_named = any(word in ("age", "edad", "idade", "alter", "alder") for own in columns for word in own.words)
    return len(numbers) > 2 and (is_named or columns[-1].name.endswith("+"))


def _are_alternatives(one: Column, other: Column) -> bool:
    values = side_by_side(one, other)
    values = values[:, (values > 0).all(axis=0)]
    if not values.size:
        return False
    ratios = values.max(axis=0) / values.min(axis=0)
    if len(ratios) >= LEAST_VALUES and len(set(values[0])) >= LEAST_VALUES / 2:
        is_converted = any(np.allclose(ratios, ratio, rtol=SAME_TOTAL) for ratio in UNIT_RATIOS)
        is_all_but_equal = np.quantile(ratios, 0.8) < 1.1 and correlation(one, other) > 0.95
        if is_converted or is_all_but_equal or (ratios == 1).mean() > 0.5:
            return True
    marks = (known.ALTERNATIVE, known.UNSTANDARDISED, known.LOWER, known.UPPER)
    rests = [rest_of(own.words, known.CATCH, known.TOTAL, known.INTERVAL, *marks) for own in (one, other)]
    rests = [[word for word in rest if not word.isdigit()] for rest in rests]
    is_marked = any(kind.among(set(one.words) ^ set(other.words)) for kind in marks)
    is_marked |= known.ALTERNATIVE.among(set(one.words) & set(other.words))
    if is_marked and rests[0] == rests[1]:
        return not rests[0] or known.DISCARDS.among(rests[0]) or correlation(one, other) > 0.9
    # Official landings beside a working group's estimate of them, say.
    is_estimate = known.SOURCE.among(one.words + other.words)
    return is_estimate and np.median(ratios) < 1.5 and (correlation(one, other) > 0.8 or len(ratios) < LEAST_VALUES)


def _looks_like_a_quota(column: Column, others: list[Column]) -> bool:
    def is_round(own: Column) -> bool:
        unit = 5 * 10 ** max(int(np.log10(own.array.max(initial=1))) - 3, 0)
        return bool((own.array % unit == 0).mean() > 0.9)

    if len(column.values) < LEAST_VALUES:
        return False
    caught = np.array([sum(own.values.get(time, 0) for own in others) for time in column.values])
    is_just_above = ((caught <= column.array) & (caught > column.array / 2)).mean() > 0.7
    return is_just_above and is_round(column) and not any(map(is_round, others))


def settle_indices(columns: list[Column], every: list[Column]) -> None:
    """`every` has all of the file's columns of numbers."""
    for column in (own for own in columns if own.role == Role.SOME_SERIES and len(columns) > 1):
        _judge_unnamed(column, every)
    for column in columns:
        if known.LOG.among(column.words) and not column.stated:
            advice = f"give the index itself, or {column.option(Role.IGNORE)}"
            column.settle(Role.DOUBT, f"{column.name!r} seems to be the log of an index: {advice}")
        elif known.RECRUITS.among(column.words):
            column.note = f"{column.name} seems to count young fish, but is fitted as an index of the stock's biomass."
    columns = [own for own in columns if own.role in MEASURES]
    _settle(columns, Role.INDEX, _index_doubts(columns), "Name the indices with --index-column, once for each")


def _judge_unnamed(column: Column, every: list[Column]) -> None:
    values, place = column.array, every.index(column)
    if len(values) < LEAST_VALUES:
        return
    beside = [own for own in every if own.role in MEASURES and own.values.keys() == column.values.keys()]
    named = [own for own in beside if own.role == Role.INDEX]
    is_small = values.min() > 0.01 and values.max() < 1 and np.log(values).std() < 0.4
    before_it = [own for own in every[:place][-1:] if own in beside]
    before = [own for own in before_it if np.median(own.array) > 3]
    if before_it and len(column.words) == 1 and known.ERROR_OR_PLACE.among(column.words):
        column.doubt(f"may be the error of {before_it[0].name!r}", Role.SE, Role.LOG_SE, Role.INDEX)
    elif set(values) <= set(range(1, MONTHS + 1)):
        if place == 0 and values.max() > QUARTERS:
            column.settle(Role.MONTH)
        else:
            column.doubt("holds only whole numbers from 1 to 12", Role.MONTH, Role.QUARTER, Role.INDEX)
    elif not np.ptp(values):
        column.doubt("is the same in every year", Role.CV, Role.TIMING, Role.INDEX)
    elif is_small and before and correlation(before[0], column) < UNRELATED:
        column.doubt(f"may be the CV of {before[0].name!r}", Role.CV, Role.INDEX)
    elif named and not known.FLEET.among(column.words) and max(correlation(own, column) for own in named) < UNRELATED:
        column.doubt(f"is not named as an index, and has the years of {named[0].name!r} but not its trend", Role.INDEX)


def _index_doubts(columns: list[Column]) -> Iterator[Doubt]:
    if len({own.header for own in columns if own.label}) > 1:
        yield list({own.header: own for own in columns}.values()), "may be different measures of the same samples"
    if _are_ages(columns):
        yield columns, "look like an index at age or length, and the model needs its total in mass"
    for column in columns:
        others = [own for own in columns if own is not column]
        if len(others) > 1 and len(column.values) >= LEAST_VALUES and is_total(column, others):
            yield columns, f"would count the same samples twice, since {column.name!r} is the sum of the rest"
        is_bare = not rest_of(column.words, known.AVERAGE, known.INDEX, known.RATE)
        if len(others) > 1 and is_bare and known.AVERAGE.among(column.words):
            yield [column], "may be an average of the other indices, which would then count twice"
    for one, other in combinations(columns, 2):
        if _are_one_index(one, other):
            yield [one, other], "look like two forms of one index, which would then count twice"


def _are_one_index(one: Column, other: Column) -> bool:
    values = side_by_side(one, other)
    values = values[:, (values > 0).all(axis=0)]
    if values.shape[1] >= LEAST_VALUES and np.log(values[0] / values[1]).std() < 0.01 < np.log(values[0]).std():
        return True
    forms = (known.UNSTANDARDISED, known.STANDARDISED, known.STD, known.AVERAGE, known.INDEX, known.RATE, known.SURVEY)
    rests = [
        [word for word in rest_of(stem_of(own.words), *forms) if word != "n" or "/" not in own.words]
        for own in (one, other)
    ]
    if not values.size or rests[0] != rests[1]:
        return False
    differ = set(one.words) ^ set(other.words)
    in_numbers = [
        known.ABUNDANCE.among(own.words) or unit_of(own.words) == "numbers" or own.words[:2] == ["n", "/"]
        for own in (one, other)
    ]
    is_other_kind = known.SURVEY.among(differ) and known.RATE.among(differ)
    return not is_other_kind and (any(kind.among(differ) for kind in forms[:3]) or in_numbers[0] != in_numbers[1])


def _listed(names: list[str]) -> str:
    shown = names if len(names) <= 6 else [*names[:5], f"{len(names) - 5} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
