"""Imported series as the files of a production stock."""

from dataclasses import replace

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.families.production.settings import CONTINUOUS, DEFAULT_STEPS
from bayes_aspm.formats.imported import FIGURES, Imported, Series, amount, name_for_stock_file, readme_text, toml_value
from bayes_aspm.formats.ss3.production import read_ss3_production as read_ss3
from bayes_aspm.inputs.late_surveys import MOST_YEARS_AFTER_CATCH
from bayes_aspm.inputs.limits import MOST_YEARS, refuse_past
from bayes_aspm.inputs.settings import LARGEST_CV
from bayes_aspm.inputs.spans import span_text
from bayes_aspm.inputs.stock_file import FORMAT_VERSION, STOCK_FILE
from bayes_aspm.inputs.writing import table_text

__all__ = ["imported_files", "read_ss3"]

PRIOR_HINTS = """
# Every other prior is a default, which `bayes-aspm check` lists. Replace at least r's, and theta's (the first B / K):
# r = { value = "LogNormal(mu=-1.2, sigma=0.4)", reason = "Say where it comes from." }
# theta = "LogNormal(mu=0, sigma=0.1)"
# n = 1  # Fox's curve. The default, 2, is Schaefer's, and a distribution estimates it.
"""
SEASONS_FILE = "catch_by_season.csv"


def imported_files(imported: Imported, family: str, unit: str) -> tuple[dict[str, str], list[str]]:
    """The text of each file by name, and the notes for the user."""
    notes = list(imported.notes)
    years, catch = _total_catch(imported.catches, notes)
    files, catch_sections = _catch_files(imported.catches, years, catch, family, notes)
    columns: dict[str, dict[int, float]] = {}
    sections, names = [], list[str]()
    for given in imported.indices:
        names.append(name := name_for_stock_file(given.name, names))
        keys = _index_keys(replace(given, name=name), years, notes)
        if name != given.name:
            notes.append(f"The index {given.name!r} is named {name}.")
        columns |= {name: given.values} | ({f"{name}_se": given.errors} if "cv_column" in keys else {})
        columns |= {f"{name}_timing": given.timings} if "timing_column" in keys else {}
        sections.append(
            f"\n[indices.{toml_value(name)}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())
        )
    if all("use = false" in section for section in sections):
        raise InputError(f"no index has values in two of the catch years, {years[0]}-{years[-1]}")

    heading = {"family": family, "title": imported.title, "source": imported.source, "mass_unit": unit}
    text = f"format_version = {FORMAT_VERSION}\n"
    text += "".join(f"{key} = {toml_value(value)}\n" for key, value in heading.items() if value)
    text += catch_sections + "".join(sections)
    text += "\n[mode]\nerror_ratio_sd = 2  # SPiCT's default, used by `mode` alone\n" * (family == CONTINUOUS)
    text += "\n[priors]\n" + "".join(
        f"{toml_value(label)} = {{ value = {toml_value(value)}, reason = {toml_value(reason)} }}\n"
        for label, (value, reason) in imported.priors.items()
    )
    index_years = sorted({year for column in columns.values() for year in column})
    cells = np.array([[column.get(year, np.nan) for column in columns.values()] for year in index_years])
    return files | {
        STOCK_FILE: text + PRIOR_HINTS.removeprefix("\n"),
        "indices.csv": table_text(np.array(index_years), list(columns), cells, FIGURES),
        "README.md": readme_text(imported.title, imported.source, notes, imported.roles),
    }, notes


def _total_catch(catches: list[Series], notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """A fleet catches nothing before its first value and after its last. A missing value between them is unknown."""
    if not (fished := [series for series in catches if series.values]):
        raise InputError("there is no catch in any year")
    first, last = min(min(s.values) for s in fished), max(max(s.values) for s in fished)
    refuse_past(MOST_YEARS, last - first + 1, "years", f"the catch of {first}-{last}")
    years = np.arange(first, last + 1)
    total, is_covered = np.zeros(len(years)), np.zeros(len(years), bool)
    for series in fished:
        is_active = (years >= min(series.values)) & (years <= max(series.values))
        if gap := [year for year in years[is_active].tolist() if year not in series.listed]:
            raise InputError(
                f"the catch series {series.name} has no row for {span_text(gap)}: add one, with 0 for no catch or a "
                "blank for an unknown one"
            )
        total[is_active] += [series.values.get(year, np.nan) for year in years[is_active]]
        is_covered |= is_active
        if not is_active.all():
            notes.append(f"{series.name} is taken to have caught nothing in {span_text(years[~is_active].tolist())}.")
    if not is_covered.all():
        names = ", ".join(series.name for series in fished)
        raise InputError(f"none of the catch series {names} has a value for {span_text(years[~is_covered].tolist())}")
    summed = f"is the sum of {', '.join(series.name for series in fished)}, and " * (len(fished) > 1)
    notes.append(f"The catch {summed}comes to {amount(np.nansum(total))} over {first}-{last}.")
    if outside := sorted({year for series in catches for year in series.listed} - set(years.tolist())):
        notes.append(f"No catch is given in {span_text(outside)}.")
    if unknown := years[np.isnan(total)].tolist():
        notes.append(f"The catch is unknown in {span_text(unknown)}, and will be estimated. If it was none, write 0.")
    return years, total


def _catch_files(
    catches: list[Series], years: np.ndarray, total: np.ndarray, family: str, notes: list[str]
) -> tuple[dict[str, str], str]:
    """The tables, and their sections of stock.toml."""
    columns, sections = {"catch": total}, '\n[catch]\nfile = "catch.csv"\ncolumn = "catch"\n'
    if any(series.errors for series in catches):
        columns["cv"] = _total_cv(catches, years, total, notes)
        sections += 'cv_column = "cv"\n'
    files = {"catch.csv": table_text(years, list(columns), np.column_stack(list(columns.values())), FIGURES)}
    if not (parts := max((len(own) for series in catches for own in series.seasons.values()), default=0)):
        return files, sections
    seasons = np.array([sum((own.seasons.get(year, 0) for own in catches), np.zeros(parts)) for year in years])
    if family != CONTINUOUS or not seasons.any():
        notes.append(f"The catch of each year's {parts} seasons was added up. --model {CONTINUOUS} keeps them apart.")
        return files, sections
    files[SEASONS_FILE] = table_text(years, [f"season_{n + 1}" for n in range(parts)], seasons, FIGURES)
    steps = next(count for count in range(parts, 33, parts) if count >= DEFAULT_STEPS)
    notes.append(f"The catch is taken in its {parts} seasons, and sets each one's F, in place of a random walk in F.")
    population = f'\n[population]\nharvest = "free"\nsteps_per_year = {steps}\n'
    return files, f'{population}{sections}seasons_file = "{SEASONS_FILE}"\n'


def _total_cv(catches: list[Series], years: np.ndarray, total: np.ndarray, notes: list[str]) -> np.ndarray:
    """The fleets' errors are independent, and a fleet that has none is exact."""
    for series in (own for own in catches if own.errors):
        _check_errors(f"the catch {series.name}", series)
    variance = [sum((own.values.get(year, 0) * own.errors.get(year, 0)) ** 2 for own in catches) for year in years]
    cvs = np.divide(np.sqrt(variance), total, out=np.full(len(years), np.nan), where=total > 0)
    low, high = np.nanmin(cvs), np.nanmax(cvs)
    notes.append(f"The catch is fitted with its own CV, of {low:.2g}{f' to {high:.2g}' * bool(high > 1.01 * low)}.")
    return cvs


def _check_errors(what: str, series: Series) -> None:
    if lacking := [year for year, value in series.values.items() if value and year not in series.errors]:
        raise InputError(f"{what} has no standard error in {span_text(lacking)}: give all or none")
    for year in (year for year in series.values if series.errors.get(year, 0) > LARGEST_CV):
        raise InputError(
            f"{what} has a standard error of {series.errors[year]:g} in {year}: give that of its log, "
            "which is about its CV, with 20% as 0.2"
        )


def _index_keys(index: Series, catch_years: np.ndarray, notes: list[str]) -> dict[str, str]:
    for year in (year for year, value in index.values.items() if value == 0):
        raise InputError(f"the index {index.name} is 0 in {year}, and must be above zero; leave it blank to drop it")
    keys = {"file": '"indices.csv"', "column": toml_value(index.name)}
    if index.errors.keys() & index.values.keys():
        keys["cv_column"] = toml_value(f"{index.name}_se")
        _check_errors(f"the index {index.name}", index)
    timings = {year: index.timings.get(year, 0.0) for year in index.values}
    if len(set(timings.values())) > 1:
        keys["timing_column"] = toml_value(f"{index.name}_timing")
    else:
        keys["timing"] = f"{max(timings.values(), default=0):g}  # the fraction of the year gone when it samples"
    first, last = catch_years[0], catch_years[-1] + MOST_YEARS_AFTER_CATCH
    if outside := [year for year in index.values if not first <= year <= last]:
        keys["years"] = f"[{first}, {last}]"
        notes.append(f"{index.name} has values outside the catch years, in {span_text(outside)}: they are not fitted.")
    if not index.use or len(index.values) - len(outside) < 2:
        keys["use"] = "false"
        notes.append(f"{index.name} is not fitted: it has {'under two usable values' if index.use else 'no weight'}.")
    elif late := [year for year in index.values if catch_years[-1] < year <= last]:
        notes.append(f"{index.name} is fitted in {span_text(late)} too, after the last catch.")
    return keys
