"""stock.toml as text, to the keys and priors of one scenario."""

import re
import tomllib
from dataclasses import dataclass
from typing import Any

from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.inputs.priors import NO_PENALTY
from bayes_aspm.inputs.settings import plain_name

STOCK_FILE = "stock.toml"
FORMAT_VERSION = 1
BASELINE = "baseline"
PRIOR_KEYS = ["value", "reason", "penalty"]
DEEPEST = 50
# The parser's time grows with the square of a dotted key's length, so one far past the limit is looked for first.
ENDLESS_KEY = re.compile(r"""(?:^|[\[{,])(?:[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.){1000}""", re.MULTILINE)

# A label such as "q[eu]", a specification and the reason for it.
PriorOverride = tuple[str, str | float | None, str]


@dataclass(frozen=True)
class StockFile:
    keys: dict[str, Any]
    overrides: dict[str, dict[str, Any]]

    @property
    def scenarios(self) -> dict[str, str]:
        """Each scenario's description, by name."""
        return {name: str(keys.get("description", "")) for name, keys in self.overrides.items()}

    def settings(self, scenario: str) -> dict[str, Any]:
        if scenario not in self.overrides:
            raise unknown_name("scenario", scenario, self.overrides)
        merged = _merge(self.keys, self.overrides[scenario])
        return {key: value for key, value in merged.items() if key != "priors"}

    def priors(self, scenario: str, penalised: bool) -> list[PriorOverride]:
        """If `penalised`, a prior that has a `penalty` gives way to it."""
        return [*_priors(self.keys, penalised), *_priors(self.overrides[scenario], penalised)]


def parse_stock_file(text: str) -> StockFile:
    keys = _parsed(text)
    version = keys.get("format_version")
    if type(version) is int and version > FORMAT_VERSION:
        raise InputError(f"{STOCK_FILE} has format_version {version}: upgrade bayes-aspm to read it")
    if version != FORMAT_VERSION:
        raise InputError(f"{STOCK_FILE} needs the line 'format_version = {FORMAT_VERSION}'")
    scenarios = keys.pop("scenarios", {})
    if not isinstance(scenarios, dict) or not all(isinstance(table, dict) for table in scenarios.values()):
        raise InputError(f"{STOCK_FILE}: each scenario must be a table, as in [scenarios.NAME]")
    if BASELINE in scenarios:
        raise InputError(f"{STOCK_FILE}: '{BASELINE}' is the file's own settings, so no scenario can take its name")
    for name in scenarios:
        try:
            plain_name(name)
        except ValueError as error:
            raise InputError(f"{STOCK_FILE}: scenarios: {error}") from None
    return StockFile(keys, {BASELINE: {"description": keys.get("description", "")}, **scenarios})


def _parsed(text: str) -> dict[str, Any]:
    too_deep = InputError(f"{STOCK_FILE} is nested too deeply: the limit is {DEEPEST} levels")
    if ENDLESS_KEY.search(text):
        raise too_deep
    try:
        keys = tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{STOCK_FILE}: {error}{_hint(text, str(error))}") from None
    except RecursionError:
        raise too_deep from None
    level: list[Any] = [keys]
    for _ in range(DEEPEST + 1):
        nests = [each for each in level if isinstance(each, dict | list)]
        level = [inner for each in nests for inner in (each.values() if isinstance(each, dict) else each)]
    if level:
        raise too_deep
    return keys


def _hint(text: str, error: str) -> str:
    """For what a word processor or Windows does to the line that failed."""
    number = re.search(r"at line (\d+)", error)
    line = "".join(text.split("\n")[int(number[1]) - 1 :][:1]) if number else ""
    hints = {
        "[\u201c\u201d\u2018\u2019]": "; use straight quotes",
        r"\\": "; write / in a path",
        "\u00a0": "; replace the non-breaking space",
        r"=\s*\d+,\d": "; use a decimal point",
    }
    return next((hint for pattern, hint in hints.items() if re.search(pattern, line)), "")


def _merge(base: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in override.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merge(base[key], value) if both_tables else value
    return merged


def _priors(keys: dict[str, Any], penalised: bool) -> list[PriorOverride]:
    table = keys.get("priors", {})
    if not isinstance(table, dict):
        raise InputError(f"{STOCK_FILE}: priors must be a table, as in [priors]")
    overrides: list[PriorOverride] = []
    for label, entry in table.items():
        fields = entry if isinstance(entry, dict) else {"value": entry}
        for key in fields.keys() - PRIOR_KEYS:
            raise InputError(f"{STOCK_FILE}: priors.{label}: {unknown_name('key', key, PRIOR_KEYS)}")
        if not {type(fields.get("value")), type(fields.get("penalty", ""))} <= {str, int, float}:
            raise InputError(f"{STOCK_FILE}: priors.{label}: give a number, or a distribution in quotes")
        if penalised and "penalty" in fields:
            penalty = None if fields["penalty"] == NO_PENALTY else fields["penalty"]
            overrides.append((label, penalty, f"The penalty set in {STOCK_FILE}."))
        else:
            overrides.append((label, fields["value"], str(fields.get("reason", f"Set in {STOCK_FILE}."))))
    # A TOML table has no order, so a prior for one series beats a prior for all wherever it stands.
    return sorted(overrides, key=lambda override: "[" in override[0])
