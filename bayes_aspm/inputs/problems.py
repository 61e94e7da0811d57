"""All that is wrong with a stock folder, where loading it stops at the first thing."""

import copy
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from bayes_aspm.errors import InputError, Problems, nearest_name
from bayes_aspm.inputs.catches import catch_years, read_catches
from bayes_aspm.inputs.distributions import parse_specification
from bayes_aspm.inputs.late_surveys import run_on
from bayes_aspm.inputs.priors import resolve_priors
from bayes_aspm.inputs.reading import family_of_keys, read_family
from bayes_aspm.inputs.series import read_index
from bayes_aspm.inputs.settings import IndexSeries, Measured, UnknownKey, describe_error
from bayes_aspm.inputs.stock import load_stock, stated_priors
from bayes_aspm.inputs.stock_file import BASELINE, STOCK_FILE, parse_stock_file
from bayes_aspm.inputs.tables import ReadTable, parse_table
from bayes_aspm.inputs.text import read_text

MOST_REPAIRS = 100

# Inside `with noted():` an error is listed, and not raised.
Noted = Callable[[], AbstractContextManager[None]]


def list_problems(folder: Path) -> list[str]:
    """Of every scenario. One that the baseline has is listed once."""
    found: dict[str, str] = {}
    stock_file = parse_stock_file(read_text(folder, STOCK_FILE))
    table = cache(lambda file, key: parse_table(file, read_text(folder, file), key))
    for scenario in stock_file.scenarios:
        lines: list[str] = []
        noted = partial(_noted, lines)
        with noted():
            if settings := _repaired(keys := copy.deepcopy(stock_file.settings(scenario)), lines):
                family_of_keys(keys, STOCK_FILE).try_each_table(settings, table, noted)
                parameters = read_family(keys, STOCK_FILE, table)[2]
                resolve_priors(parameters, stated_priors(stock_file, scenario, settings, penalised=False))
        with noted():
            for label, specification, _ in stock_file.priors(scenario, penalised=False):
                try:
                    parse_specification(str(specification))
                except InputError as error:
                    lines.append(f"prior {label}: {error}")
        if not lines:
            with noted():
                load_stock(folder, scenario)
        for line in lines:
            found.setdefault(line, line if scenario == BASELINE or scenario in line else f"scenario {scenario}: {line}")
    return list(found.values())


@contextmanager
def _noted(lines: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        lines += error.lines if isinstance(error, Problems) else [str(error)]


def _repaired(keys: dict[str, Any], lines: list[str]) -> Any:
    """The settings, after noting each bad key and respelling or dropping it. None if that does not mend them."""
    kind, dropped = family_of_keys(keys, STOCK_FILE).settings_class, set()
    for _ in range(MOST_REPAIRS):
        try:
            return kind.model_validate(keys)
        except ValidationError as invalid:
            errors, is_changed = invalid.errors(), False
        for error in errors:
            place, cause = error["loc"], error.get("ctx", {}).get("error")
            if place not in dropped:
                lines.append(describe_error(error, STOCK_FILE))
            if isinstance(cause, UnknownKey):
                section = _section(keys, place)
                value, meant = section.pop(cause.key), nearest_name(cause.key, cause.valid)
                if meant is not None:
                    section.setdefault(meant, value)
                is_changed = True
            elif (
                place and not isinstance(error["input"], dict) and place[-1] in (section := _section(keys, place[:-1]))
            ):
                del section[place[-1]]
                dropped.add(place)
                is_changed = True
        if not is_changed:
            break
    return None


def _section(keys: Any, place: tuple[str | int, ...]) -> dict:
    for part in place:
        keys = keys.get(part) if isinstance(keys, dict) else None
    return keys if isinstance(keys, dict) else {}


def try_catches(
    catches: Mapping[str, Measured], indices: Mapping[str, IndexSeries], table: ReadTable, noted: Noted
) -> np.ndarray:
    """Returns the years that they list. Each index's table is opened first, since those may not be known."""
    for name, catch in catches.items():
        with noted():
            read_catches({name: catch}, table)
    for index in indices.values():
        with noted():
            table(index.file, "year")
    return catch_years(catches, table)


def try_indices(indices: Mapping[str, IndexSeries], table: ReadTable, noted: Noted, years: np.ndarray) -> None:
    for name, index in indices.items():
        with noted():
            read_index(name, index, table(index.file, "year"), years)


def try_running_on(
    years: np.ndarray, surveyed_years: Callable[..., np.ndarray], settings: Any, table: ReadTable
) -> np.ndarray:
    surveyed = []
    for index in settings.used_indices.values():
        with suppress(InputError):  # noted when the index is read
            surveyed.append(surveyed_years(index, table))
    return run_on(years, surveyed)
