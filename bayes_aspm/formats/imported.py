"""What an importer hands on: a catch history and indices, with what the user must be told of them."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.spans import first_to_last

# Enough to keep any value that was typed.
FIGURES = 12
ROLE_HEADINGS = ["File", "Column", "Role", "Holds"]
# A specification or a fixed value, and the reason for it.
Prior = tuple[str | float, str]


@dataclass
class Series:
    """Known values by year. `listed` are the years that have a row, and `errors` are sds of the log.

    An index's `timings` are the fraction of the year gone, and 0 where not given. A catch's `seasons` are its amounts
    in equal parts of the year.
    """

    name: str
    values: dict[int, float] = field(default_factory=dict)
    listed: list[int] = field(default_factory=list)
    errors: dict[int, float] = field(default_factory=dict)
    timings: dict[int, float] = field(default_factory=dict)
    seasons: dict[int, np.ndarray] = field(default_factory=dict)
    use: bool = True


@dataclass
class Imported:
    """`priors` are by label. `roles` has a row under `ROLE_HEADINGS` for each column or series of the source."""

    title: str
    source: str
    catches: list[Series] = field(default_factory=list)
    indices: list[Series] = field(default_factory=list)
    priors: dict[str, Prior] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    roles: list[list[str]] = field(default_factory=list)


def name_for_stock_file(wanted: str, taken: list[str]) -> str:
    """A name that `plain_name` accepts, and that no header of a written table has in any case."""
    base = re.sub(r"[^\w.-]+", "_", unicodedata.normalize("NFC", wanted)).strip("_.-") or "series"
    ends = ("", "_se", "_timing")
    used = {"year", *(f"{name}{end}".casefold() for name in taken for end in ends)}
    candidates = (f"{base}_{number}" if number > 1 else base for number in range(1, len(ends) * len(used) + 2))
    return next(name for name in candidates if not {f"{name}{end}".casefold() for end in ends} & used)


def toml_value(value: Any) -> str:
    """With any table inline. JSON's strings, numbers and lists are TOML's, bar one control character."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {toml_value(own)}' for key, own in value.items())} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "")


def amount(value: float) -> str:
    """A total as a user would check it against the file's."""
    return f"{value:,.0f}" if 1000 <= value < 1e15 else f"{value:.4g}"


def describe_values(years: list[int], total: float | None) -> str:
    held = f"{len(years)} value{'s' * (len(years) != 1)}" + f" in {first_to_last(years)}" * bool(years)
    return held if total is None else f"{held}, total {amount(total)}"


def describe_series(file: str, series: Series, role: str) -> list[str]:
    total = sum(series.values.values()) if role == "catch" else None
    return [file, series.name, role, describe_values(list(series.values), total)]


def readme_text(title: str, source: str, notes: list[str], roles: Sequence[list[str]] = ()) -> str:
    rows = [ROLE_HEADINGS, ["---"] * len(ROLE_HEADINGS), *roles] if roles else []
    table = "".join(f"| {' | '.join(' '.join(cell.replace('|', '/').split()) for cell in row)} |\n" for row in rows)
    heading = f"# {title or 'Imported stock'}\n\n{source}.\n\n"
    return heading + table + "\n" * bool(table) + "".join(f"- {note}\n" for note in notes)


class Observation(NamedTuple):
    """`timing` is the fraction of the year gone, and `sd` is of the log."""

    year: int
    timing: float
    value: float
    sd: float | None


def by_time_of_year(file: str, name: str, observations: list[Observation], notes: list[str]) -> list[Series]:
    """An index as one series for each time of year. Catchability differs between seasons, so none are averaged."""
    most = max(Counter(own.year for own in observations).values(), default=1)
    timings = sorted({own.timing for own in observations})
    # A spring survey drifts between months, so the seasons are parted at the widest gaps.
    cuts = sorted(timings[place + 1] for place in np.argsort(-np.diff(timings), kind="stable")[: most - 1])
    found = [Series(name if most == 1 else f"{name}_{number + 1}") for number in range(most)]
    for year, timing, value, sd in observations:
        series = found[int(np.searchsorted(cuts, timing, side="right"))]
        if year in series.values:
            raise InputError(
                f"{file}: {name} has several values in {year}, at times of year that do not tell them apart. Give "
                "each survey or season its own series"
            )
        series.values[year], series.timings[year] = value, timing
        series.errors |= {} if sd is None else {year: sd}
    if most > 1:
        notes.append(
            f"{name} has up to {most} values a year. Each time of year is an index with its own catchability, "
            f"numbered from {found[0].name} in order of time."
        )
    return found
