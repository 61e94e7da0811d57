"""Checks on the options that several tasks share."""

import secrets
from numbers import Integral
from typing import Any

from bayes_aspm.errors import InputError

LEAST_DRAWS = 10


def optional_draws(draws: int | None) -> int | None:
    return None if draws is None else whole_number("draws", draws, LEAST_DRAWS)


def chosen_seed(seed: int | None) -> int:
    return secrets.randbelow(2**31) if seed is None else whole_number("seed", seed, 0)


def whole_number(name: str, value: Any, least: int) -> int:
    if not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)
