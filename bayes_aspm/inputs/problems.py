"""All that is wrong with a stock folder, where loading it stops at the first thing."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from bayes_aspm.errors import InputError, Problems, nearest_name
from bayes_aspm.families.age_structured.data import tables as age_data
from bayes_aspm.families.age_structured.data.age_tables import read_by_year
from bayes_aspm.families.age_structured.settings import AgeStructuredSettings
from bayes_aspm.families.catch_at_length.data import tables as length_data
from bayes_aspm.families.catch_at_length.data.length_tables import read_length_series
from bayes_aspm.families.catch_at_length.settings import LengthSettings
from bayes_aspm.families.production import data as production_data
from bayes_aspm.inputs.catches import catch_years, read_catches
from bayes_aspm.inputs.distributions import parse_specification
from bayes_aspm.inputs.late_surveys import last_reported, run_on
from bayes_aspm.inputs.priors import resolve_priors
from bayes_aspm.inputs.reading import read_family, settings_class
from bayes_aspm.inputs.series import read_index
from bayes_aspm.inputs.settings import FLEET, UnknownKey, describe_error
from bayes_aspm.inputs.spans import within
from bayes_aspm.inputs.stock import load_stock, stated_priors
from bayes_aspm.inputs.stock_file import BASELINE, STOCK_FILE, parse_stock_file
from bayes_aspm.inputs.tables import ReadTable, parse_table
from bayes_aspm.inputs.text import read_text

MOST_REPAIRS = 100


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
                _try_each_table(settings, table, noted)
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
    kind, dropped = settings_class(keys, STOCK_FILE), set()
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


def _try_each_table(settings: Any, table: ReadTable, noted: Callable[[], Any]) -> None:
    """Each reader alone. What needs them all is left to the stock's own reading."""
    if isinstance(settings, LengthSettings):
        (first, last), (shortest, longest) = settings.population.years, settings.population.lengths
        years = _run_on(np.arange(first, last + 1), length_data.surveyed_years, settings, table)
        classes = np.arange(shortest, longest + 1, settings.population.length_step)
        given = {f"indices.{name}": own for name, own in settings.used_indices.items()}
        for key, own in (given | {"catch.at_length": settings.catch.at_length}).items():
            with noted():
                if own is not None:
                    read_length_series(key, own, table(own.file, "year"), years, classes)
        return
    is_by_age = isinstance(settings, AgeStructuredSettings)
    catches = {name: fleet.catch for name, fleet in settings.fleets.items()} if is_by_age else {FLEET: settings.catch}
    for name, catch in catches.items():
        with noted():
            read_catches({name: catch}, table)
    indices = settings.fitted_indices if is_by_age else settings.used_indices
    for index in indices.values():
        with noted():
            table(index.file, "year")
    years = listed = catch_years(catches, table)
    if not is_by_age:
        years = within(settings.catch.years, listed, "catch.years")
    if years[-1] == listed[-1]:
        years = _run_on(years, (age_data if is_by_age else production_data).surveyed_years, settings, table)
    with_next = np.append(years, years[-1] + 1)
    for name, index in indices.items():
        with noted():
            read_index(name, index, table(index.file, "year"), years if is_by_age else with_next)
    if is_by_age:
        needed_to = listed[-1]
        with suppress(InputError):
            needed_to = last_reported(*read_catches(catches, table)[:2])
        _try_each_at_age(settings, table, noted, with_next, needed_to)


def _run_on(
    years: np.ndarray, surveyed_years: Callable[..., np.ndarray], settings: Any, table: ReadTable
) -> np.ndarray:
    surveyed = []
    for index in settings.used_indices.values():
        with suppress(InputError):  # noted when the index is read
            surveyed.append(surveyed_years(index, table))
    return run_on(years, surveyed)


def _try_each_at_age(
    settings: AgeStructuredSettings, table: ReadTable, noted: Callable[[], Any], years: np.ndarray, needed_to: int
) -> None:
    population = settings.population
    classes = ages = np.arange(population.first_age, population.plus_age + 1)
    if population.lengths:
        classes = np.arange(population.lengths[0], population.lengths[1] + 1, population.length_step)
    tables = [population.weight, population.maturity, population.fecundity, population.mortality]
    for own in filter(None, [*tables, *(fleet.weight for fleet in settings.fleets.values())]):
        with noted():
            read_by_year(table, own, years, ages, needed_to, 1 if own is population.maturity else np.inf)
    for name in settings.series:
        with noted():
            age_data.read_compositions(
                settings, [name], table, years[:-1], classes, np.ones((len(settings.fleets), len(years) - 1))
            )
