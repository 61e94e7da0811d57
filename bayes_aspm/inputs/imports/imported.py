"""What an importer hands on: a catch history and indices, with what the user must be told of them."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

# Enough to keep any value that was typed.
FIGURES = 12


@dataclass
class Series:
    """Known values by year. `listed` are the years that have a row, and `errors` are sds of the log."""

    name: str
    values: dict[int, float] = field(default_factory=dict)
    listed: list[int] = field(default_factory=list)
    errors: dict[int, float] = field(default_factory=dict)
    timing: float = 0.0
    use: bool = True


@dataclass
class Imported:
    """`priors` are by label: a specification, and the reason for it."""

    title: str
    source: str
    catches: list[Series] = field(default_factory=list)
    indices: list[Series] = field(default_factory=list)
    priors: dict[str, tuple[str | float, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def name_for_stock_file(wanted: str, taken: list[str]) -> str:
    """A name that `plain_name` accepts, and that no header of a written table has in any case."""
    base = re.sub(r"[^\w.-]+", "_", wanted).strip("_.-") or "series"
    used = {"year", *(f"{name}{end}".casefold() for name in taken for end in ("", "_se"))}
    candidates = (f"{base}_{number}" if number > 1 else base for number in range(1, 2 * len(used) + 2))
    return next(name for name in candidates if not {name.casefold(), f"{name}_se".casefold()} & used)


def toml_value(value: Any) -> str:
    """With any table inline. JSON's strings, numbers and lists are TOML's, bar one control character."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {toml_value(own)}' for key, own in value.items())} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "")


def readme_text(title: str, source: str, notes: list[str]) -> str:
    return f"# {title or 'Imported stock'}\n\n{source}.\n\n" + "".join(f"- {note}\n" for note in notes)
