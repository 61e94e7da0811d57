"""What a column's name alone says of its role. `roles.py` then sets that against its values."""

import re
from enum import StrEnum
from itertools import pairwise

from bayes_aspm.formats.tables import vocabulary as known
from bayes_aspm.formats.tables.vocabulary import Words


class Role(StrEnum):
    """By the words that --column takes. Those that start with "?" are steps on the way to one."""

    YEAR = "year"
    MONTH = "month"
    QUARTER = "quarter"
    TIMING = "timing"
    SERIES = "series"
    CATCH = "catch"
    INDEX = "index"
    EFFORT = "effort"
    CV = "cv"
    CV_PERCENT = "cv-percent"
    SE = "se"
    LOG_SE = "log-se"
    VARIANCE = "variance"
    LOWER = "lower"
    UPPER = "upper"
    IGNORE = "ignore"
    SOME_SERIES = "?series"
    SOME_SE = "?se"
    DOUBT = "?doubt"


TIMES = {Role.MONTH, Role.QUARTER, Role.TIMING}
LIMITS = {Role.LOWER, Role.UPPER}
ERRORS = {Role.CV, Role.CV_PERCENT, Role.SE, Role.LOG_SE, Role.VARIANCE, Role.SOME_SE}
MEASURES = {Role.CATCH, Role.INDEX, Role.SOME_SERIES}
# These describe another column, their owner.
ATTRIBUTES = TIMES | LIMITS | ERRORS

_OF_ATTRIBUTES = (
    *(known.CV, known.SE, known.VARIANCE, known.STD, known.LOWER, known.UPPER, known.INTERVAL, known.PERCENT),
    *(known.LOG, known.MONTH, known.QUARTER, known.TIMING, known.EFFORT, known.EFFORT_UNIT, known.YEAR),
    Words("5 05 0.05 10 80 90 95 0.95"),
)
_GENERIC = (known.CATCH, known.INDEX, known.SURVEY, known.RATE, known.TOTAL, known.PER)


def rest_of(words: list[str], *kinds: Words) -> list[str]:
    """The words that are of none of these kinds, and are not units or fillers."""
    every = (*kinds, known.FILLER, known.PER, *known.UNITS.values())
    return [word for word in words if not any(word in kind for kind in every)]


def stem_of(words: list[str]) -> list[str]:
    """What is left to say whose error, limit or effort this is."""
    return rest_of(words, *_OF_ATTRIBUTES)


def is_generic(words: list[str]) -> bool:
    """As "index" and "total catch" are: it could be said of any series."""
    return not rest_of(words, *_GENERIC)


def is_rate(words: list[str]) -> bool:
    """As "CPUE", "catch per trip" and "kg_tow" are. Tonnes per year are no rate of this kind."""

    def is_amount(word: str) -> bool:
        return word in known.CATCH or any(word in unit for unit in known.UNITS.values())

    if known.RATE.among(words):
        return True
    is_effort = known.EFFORT.among(words[-1:]) or known.EFFORT_UNIT.among(words[-1:]) or known.TOW.among(words[-1:])
    if known.PER.among(words[1:-1]) and not known.YEAR.among(words[-1:]):
        # "Catch EU/UK" is a catch, and "kg/km2" is not.
        is_per_area = is_amount(words[0]) and words[0] not in known.CATCH
        return is_effort or is_per_area or ("/" not in words and any(map(is_amount, words)) and "per" in words)
    # Otherwise it must be a mass over an effort.
    return is_effort and len(words) > 1 and is_amount(words[-2]) and words[-2] not in known.UNITS["numbers"]


def role_by_name(words: list[str]) -> Role:
    return _as_attribute(words) or as_series(words)


def _as_attribute(words: list[str]) -> Role | None:
    is_percent = known.PERCENT.among(words)
    if known.CV.among(words) or (known.SE.among(words) and is_percent):
        return Role.CV_PERCENT if is_percent else Role.CV
    if known.SE.among(words):
        return Role.LOG_SE if known.LOG.among(words) else Role.SOME_SE
    if known.VARIANCE.among(words):
        return Role.VARIANCE
    if known.STD.among(words) and not stem_of(words):
        return Role.SOME_SE
    is_low_quantile = (is_percent or {"p", "q"} & set(words)) and {"5", "05"} & set(words)
    if known.LOWER.among(words) or is_low_quantile or words[-2:] in (["l", "95"], ["l", "90"]):
        return Role.LOWER
    if known.UPPER.among(words) or words[-2:] in (["u", "95"], ["u", "90"], ["p", "95"], ["q", "95"], ["95", "%"]):
        return Role.UPPER
    # "Quarter 3" is a series, where "quarter" is not.
    if any(word.isdigit() and (before in known.MONTH or before in known.QUARTER) for before, word in pairwise(words)):
        return None
    if known.MONTH.among(words):
        return Role.MONTH
    if known.QUARTER.among(words) or words == ["q"]:
        return Role.QUARTER
    if known.TIMING.among(words) or (known.YEAR.among(words) and {"day", "fraction", "frac"} & set(words)):
        return Role.TIMING
    return None


def as_series(words: list[str]) -> Role:
    """Its role if it describes no other column."""
    is_catch = known.CATCH.among(words) or known.DISCARDS.among(words)
    if known.CURRENCY.among(words[1:]):
        return Role.IGNORE
    if known.OTHER.among(words):
        # A catch quota is a quota, but quota landings may be landings.
        last = rest_of(words)[-1:]
        is_series = any(kind.among(last) for kind in (known.CATCH, known.INDEX, known.SURVEY, known.RATE))
        return Role.DOUBT if is_series else Role.IGNORE
    if is_rate(words):
        return Role.IGNORE if {"harvest", "exploitation", "discard"} & set(words) else Role.INDEX
    only_effort = known.EFFORT_UNIT.among(words) and not rest_of(words, known.EFFORT_UNIT, known.FLEET, known.TOTAL)
    if known.EFFORT.among(words) or only_effort:
        return Role.EFFORT
    if known.PERCENT.among(words) or "ci" in words or (is_catch and known.ALLOWANCE.among(words)):
        return Role.IGNORE
    if known.OTHER_IF_ALONE.among(words) and not rest_of(words, known.OTHER_IF_ALONE, known.SURVEY, known.TOTAL):
        return Role.IGNORE
    # SS3 speaks of catch biomass.
    is_index = known.INDEX.among(word for word in words if not (is_catch and word.startswith("biomas")))
    if is_index or (known.SURVEY.among(words) and not counts_things(words)):
        return Role.INDEX
    if is_catch:
        return Role.DOUBT if known.VALUE.among(words) else Role.CATCH
    return Role.DOUBT if counts_things(words) else Role.SOME_SERIES


def counts_things(words: list[str]) -> bool:
    """One letter says too little: "N" is as often north as a count."""
    return any(len(word) > 2 and (word in known.OTHER_IF_ALONE or word in known.EFFORT_UNIT) for word in words)


def country_code(name: str) -> bool:
    """Whether it is or ends in one, as "NO" and "catch_DE" do. Some are also words of another meaning."""
    code = re.search(r"(?<![A-Za-z])[A-Z]{2}$", name)
    return bool(code and not unit_of([code[0].lower()]))


def unit_of(words: list[str]) -> str:
    """Of a catch, or "" if the name gives none."""
    units = [unit for unit, names in known.UNITS.items() if names.among(words)]
    is_thousands = "numbers" in units or bool({"000", "1000"} & set(words))
    if "t" in units and is_thousands:
        return "kt"
    return units[0] if units else ""
