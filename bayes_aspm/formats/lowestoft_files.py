"""The two kinds of file in the Lowestoft VPA format: a table by year and age, and a list of surveys."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.at_age import AtAge
from bayes_aspm.formats.lowestoft_lines import Line, Lines
from bayes_aspm.inputs.limits import MOST_AGES, MOST_SERIES, MOST_YEARS, refuse_past
from bayes_aspm.inputs.number_styles import is_number
from bayes_aspm.inputs.spans import span_text

# By layout code: whether there is a row for each year, and a column for each age.
LAYOUTS = {1: (True, True), 2: (False, True), 3: (False, False), 5: (True, False)}
# The second line of a list of surveys holds this plus their number.
SURVEY_CODE = 100


@dataclass(frozen=True)
class Survey:
    """Catch per unit of effort. An index of spawning biomass has the one age -1."""

    name: str
    timing: float
    numbers: AtAge


def read_table(path: Path, notes: list[str], is_total: bool = False) -> AtAge:
    """A negative value is unknown. A file of totals may claim a column for each age, and yet have only one."""
    lines = Lines(path, notes)
    lines.take_heading()
    years, ages = lines.span("year", MOST_YEARS), lines.span("age", MOST_AGES, least=-1 if is_total else 0)
    (code,) = lines.numbers("the layout code", 1)
    if code not in LAYOUTS:
        raise lines.error(f"the layout code must be 1, 2, 3 or 5, not {code:g}")
    by_year, by_age = LAYOUTS[int(code)]
    if is_total and lines.left and len(lines.left[-1].words) == 1:
        by_age = False
    rows = lines.rows("the values" + " of" * by_year, years if by_year else None, len(ages) if by_age else 1)
    if lines.left and lines.left[-1].is_data:
        lines.take("")
        raise lines.error(f"there are more rows than layout {code:g} has for {years[0]}-{years[-1]}")
    lines.leave_remarks(lines.left[::-1])
    if attributes := re.findall(r"^\s*#+'\s*@(\S+)", "\n".join(lines.all), re.MULTILINE):
        notes.append(f"{path.name}: SAM's attributes are not used ({', '.join(attributes)}).")
    return AtAge(years, ages, np.broadcast_to(np.where(rows < 0, np.nan, rows), (len(years), len(ages))).copy())


def read_on_ages(path: Path, ages: np.ndarray, notes: list[str], is_weight: bool = False) -> AtAge:
    """With a value in every cell. Only a weight may be filled in, but any table may end in years that are empty."""
    table = read_table(path, notes)
    if not np.isin(ages, table.ages).all():
        raise InputError(
            f"{path.name} has ages {table.ages[0]}-{table.ages[-1]}, but the catch has {ages[0]}-{ages[-1]}"
        )
    if extra := np.setdiff1d(table.ages, ages).tolist():
        notes.append(f"{path.name}: ages {span_text(extra)} are not among the catch's, and were left out.")
    years, values = table.years, table.values[:, ages - table.ages[0]]
    if is_weight and (values > 0).any():
        return AtAge(years, ages, _with_nearest_weights(path, AtAge(years, ages, values), notes))
    count = 1 + np.flatnonzero(~np.isnan(values).all(axis=1)).max(initial=0)
    for row, column in np.argwhere(np.isnan(values[:count])):
        raise InputError(f"{path.name} has no value at age {ages[column]} in {years[row]}")
    return AtAge(years[:count], ages, values[:count])


def _with_nearest_weights(path: Path, weight: AtAge, notes: list[str]) -> np.ndarray:
    values, is_missing = weight.values.copy(), np.isnan(weight.values)
    for row, column in np.argwhere(is_missing):
        known = np.flatnonzero(weight.values[:, column] > 0)
        values[row, column] = weight.values[known[np.abs(known - row).argmin()], column] if len(known) else 0
    if is_missing.any():
        years, ages = weight.years[is_missing.any(axis=1)], weight.ages[is_missing.any(axis=0)]
        notes.append(
            f"{path.name} lacks weights in {span_text(years.tolist())}, at ages {span_text(ages.tolist())}. Each takes "
            "that of its age in the nearest year, or 0 if no year has one."
        )
    return values


def read_totals(path: Path, notes: list[str]) -> dict[int, float]:
    """The catch in mass of each year that has one."""
    table = read_table(path, notes, is_total=True)
    totals = table.values[:, 0]
    if not np.array_equal(table.values, np.broadcast_to(totals[:, None], table.values.shape), equal_nan=True):
        # FLR fills a whole table by repeating the series.
        totals = table.values.ravel()[: len(table.years)]
        if not np.array_equal(table.values, np.resize(totals, table.values.shape), equal_nan=True):
            raise InputError(f"{path.name} has values at age, and not one total for each year")
    return {int(year): float(total) for year, total in zip(table.years, totals, strict=True) if total > 0}


def read_surveys(path: Path, notes: list[str]) -> list[Survey]:
    """The count on the second line is often wrong, so they are read to the end."""
    lines, surveys = Lines(path, notes), list[Survey]()
    heading = lines.take_heading()
    stated = next((int(line.words[0]) for line in heading if re.fullmatch(r"1\d\d", line.words[0], re.ASCII)), 0)
    before = [line for line in heading if not line.is_data][-1:] if lines.years_line else _text_before_years(lines)
    while lines.left:
        surveys.append(_read_survey(lines, _name(lines, before)))
        refuse_past(MOST_SERIES, len(surveys), "surveys", lines.file)
        before = _text_before_years(lines)
        lines.leave_remarks(before[:-1] if lines.left else before)
    if not surveys:
        raise InputError(f"{lines.file} holds no survey")
    if stated and stated - SURVEY_CODE != len(surveys):
        notes.append(
            f"{lines.file} says that it has {stated - SURVEY_CODE} surveys, but holds {len(surveys)}. All were read, "
            "as SAM does: set use = false for any that the assessment leaves out."
        )
    return surveys


def _text_before_years(lines: Lines) -> list[Line]:
    """Any remarks, and then the next survey's name."""
    taken = []
    while lines.left and not (lines.left[-1].is_years or lines.left[-1].is_data):
        taken.append(lines.take(""))
    return taken


def _name(lines: Lines, before: list[Line]) -> str:
    """It may start with a number, as in "1 BTS", or, as SAM allows, with #."""
    if before:
        return " ".join(before[-1].text.split())
    if len(lines.left) > 1 and lines.left[-2].is_years and not all(map(is_number, lines.left[-1].words)):
        return lines.take("").text
    above = next((text.strip() for text in lines.all[: lines.left[-1].number - 1][::-1] if text.strip()), "")
    if above.startswith("#") and lines.left[-1].is_years:
        return above.strip("# \t,;")
    problem = "it is missing" if lines.take("").is_years else "the last one has more rows than years"
    raise lines.error(f"expected a survey's name, but found numbers: {problem}")


def _read_survey(lines: Lines, name: str) -> Survey:
    years = lines.span("year", MOST_YEARS)
    *_, start, end = lines.numbers(f"the sex, effort code, start and end of {name}", 4)
    if not 0 <= start <= end <= 1:
        raise lines.error(f"{name} must start and end at fractions of the year, not {start:g} and {end:g}")
    ages = lines.span("age", MOST_AGES, least=-1, may_be_longer=True)
    rows = lines.rows(f"the effort and catch of {name} in", years, len(ages) + 1)
    effort, caught = rows[:, :1], rows[:, 1:]
    with np.errstate(all="ignore"):
        rates = np.where((effort > 0) & (caught >= 0), caught / effort, np.nan)
    return Survey(name, (start + end) / 2, AtAge(years, ages, rates))
