"""Checks on the options that several tasks share."""

import secrets
from collections.abc import Iterable
from itertools import islice
from numbers import Integral
from typing import Any

from bayes_aspm.errors import InputError

LEAST_DRAWS = 10
# Each is far above real use, and is there to refuse a slip of the keyboard at once.
MOST_DRAWS, MOST_CHAINS, MOST_WORKERS = 10_000_000, 1000, 1000
MOST_FUTURES, MOST_FUTURE_YEARS, LONGEST_LAG = 100_000, 2000, 10
MOST_LISTED, MOST_OF_ANY_COUNT, MOST_SEED_DIGITS = 10_000, 1_000_000, 100


def optional_draws(draws: int | None) -> int | None:
    return None if draws is None else whole_number("draws", draws, LEAST_DRAWS, MOST_DRAWS)


def checked_chains(chains: int) -> int:
    return whole_number("chains", chains, 1, MOST_CHAINS)


def chosen_seed(seed: int | None) -> int:
    if isinstance(seed, Integral) and int(seed) >= 10**MOST_SEED_DIGITS:
        raise InputError(f"seed must be a whole number of at most {MOST_SEED_DIGITS} digits")
    return secrets.randbelow(2**31) if seed is None else whole_number("seed", seed, 0, None)


def whole_number(name: str, value: Any, least: int, most: int | None = MOST_OF_ANY_COUNT) -> int:
    if not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if most is not None and int(value) > most:
        raise InputError(f"{name} must be a whole number of at most {most:,}")
    return int(value)


def short_list[Item](name: str, given: Iterable[Item]) -> list[Item]:
    if len(items := list(islice(given, MOST_LISTED + 1))) > MOST_LISTED:
        raise InputError(f"{name} takes at most {MOST_LISTED:,} values")
    return items
