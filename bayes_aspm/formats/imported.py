"""What an importer hands on: a catch history and indices, with what the user must be told of them."""

import json
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayes_aspm.inputs.spans import first_to_last

# Enough to keep any value that was typed.
FIGURES = 12
ROLE_HEADINGS = ["File", "Column", "Role", "Holds"]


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
    """`priors` are by label: a specification, and the reason for it. `roles` has a row under `ROLE_HEADINGS` for each
    column or series of the source.
    """

    title: str
    source: str
    catches: list[Series] = field(default_factory=list)
    indices: list[Series] = field(default_factory=list)
    priors: dict[str, tuple[str | float, str]] = field(default_factory=dict)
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
