"""A span of years, ages or lengths in stock.toml, checked against the model's, and spans of years as text."""

import numpy as np

from bayes_aspm.errors import InputError


def within(span: list[int] | None, allowed: np.ndarray, key: str, default: np.ndarray | None = None) -> np.ndarray:
    if span is None:
        chosen = allowed if default is None else default
        return np.arange(chosen[0], chosen[-1] + 1)
    if span[0] not in allowed or span[1] not in allowed:
        where = "outside" if span[0] < allowed[0] or span[1] > allowed[-1] else "between the classes of"
        raise InputError(f"stock.toml: {key}: {span} is {where} the model's {allowed[0]}-{allowed[-1]}")
    return np.arange(span[0], span[1] + 1)


def two_at_least(span: list[int] | None, allowed: np.ndarray, key: str, noun: str) -> np.ndarray:
    chosen = within(span, allowed, f"{key}.{noun}")
    if len(chosen) < 2:
        raise InputError(f"stock.toml: {key}.{noun}: give at least two {noun}")
    return chosen


def span_text(years: list[int]) -> str:
    """Runs of years, as in "1950-1960, 2009"."""
    held = set(years)
    starts = [year for year in sorted(held) if year - 1 not in held]
    ends = [year for year in sorted(held) if year + 1 not in held]
    return ", ".join(
        str(first) if first == last else f"{first}-{last}" for first, last in zip(starts, ends, strict=True)
    )


def first_to_last(years: list[int]) -> str:
    return span_text(list(range(min(years), max(years) + 1))) if years else ""
