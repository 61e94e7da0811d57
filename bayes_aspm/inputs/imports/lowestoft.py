"""A folder of Lowestoft files, as ICES working groups keep them for SAM and XSA."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.imports.at_age import AgeImport, AgeSeries, AtAge, spawning_keys
from bayes_aspm.inputs.imports.lowestoft_files import Survey, read_surveys, read_table
from bayes_aspm.inputs.spans import span_text

# SAM's name for each file, then the VPA suite's.
NAMES = {
    "cn": ("canum",),
    "cw": ("weca",),
    "sw": ("west",),
    "mo": ("matprop",),
    "nm": ("natmor",),
    "pf": ("propf", "fprop"),
    "pm": ("propm", "mprop"),
    "survey": ("surveys", "fleet", "tun", "tuning"),
}
OPTIONAL = ("pf", "pm")
DISCARDS = ("lf", "lw", "dw")
CATCH_CV = 0.05
# The files give no blocks, but SAM and XSA both let selectivity change.
BLOCK_YEARS = 10


def read_lowestoft(folder: Path) -> AgeImport:
    paths, notes = _find_files(folder)
    caught = read_table(paths["cn"])
    if len(caught.ages) < 2:
        raise InputError(f"{paths['cn'].name} must have at least two ages")
    tables = {key: _on_ages(paths[key], caught.ages, notes) for key in paths if key not in ("cn", "survey")}
    shares = [_one_share(paths, tables, key, notes) for key in ("pm", "pf")]
    imported = AgeImport(
        folder.resolve().name,
        "Imported from Lowestoft files",
        caught.ages,
        {"weight": tables["sw"], "maturity": tables["mo"], "mortality": tables["nm"]},
        spawning_keys(shares[0], shares[1], int(caught.ages[0]), notes),
        notes=notes,
    )
    weight = tables["cw"]
    if absent := np.setdiff1d(caught.years, weight.years).tolist():
        raise InputError(f"{paths['cw'].name} has no weights for {span_text(absent)}, which {paths['cn'].name} has")
    weights = weight.values[caught.years - weight.years[0]]
    for row, column in np.argwhere((weights == 0) & (caught.values > 0))[:1]:
        first = f"age {caught.ages[column]} in {caught.years[row]}"
        notes.append(f"{paths['cw'].name} gives no weight to some fish that were caught, first at {first}.")
    blocks = caught.years[len(caught.years) % BLOCK_YEARS :: BLOCK_YEARS][1:].tolist()
    keys = {"catch": {"cv": CATCH_CV}, "selectivity": _free_curve(caught.ages, caught.ages) | {"blocks": blocks}}
    mass = (caught.values * weights).sum(axis=1)
    imported.fleets.append(AgeSeries("fishery", caught.years, mass, keys, numbers=caught, weight=weight))
    notes.append(
        f"The catch is numbers times weight, with a CV of {CATCH_CV}. Age {caught.ages[-1]} is a plus group. "
        f"Selectivity is in blocks of {BLOCK_YEARS} years, counted back from the last: move them to any known changes."
    )
    imported.indices = [own for survey in read_surveys(paths["survey"]) if (own := _index(survey, caught.ages, notes))]
    if not imported.indices:
        raise InputError(f"no survey in {paths['survey'].name} has any of the ages {caught.ages[0]}-{caught.ages[-1]}")
    return imported


def _find_files(folder: Path) -> tuple[dict[str, Path], list[str]]:
    """In any case, with any extension, and perhaps after the stock's name."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    stems = {path: re.split(r"[-_ ]", path.stem.casefold())[-1] for path in sorted(folder.iterdir()) if path.is_file()}
    paths: dict[str, Path] = {}
    for key, others in NAMES.items():
        found = [path for path, stem in stems.items() if stem in (key, *others)]
        if len(found) > 1:
            raise InputError(f"{folder} has both {found[0].name} and {found[1].name}: move the one not to be read")
        paths |= dict.fromkeys([key], found[0]) if found else {}
    if absent := [f"{key}.dat" for key in NAMES if key not in paths and key not in OPTIONAL]:
        raise InputError(f"{folder} has no {', '.join(absent)}")
    unread, notes = [path for path in stems if path not in paths.values()], []
    if discards := [path.name for path in unread if stems[path] in DISCARDS]:
        notes.append(
            f"Not modelled: {', '.join(discards)}. Landings and discards are one catch, so MSY includes discards."
        )
    if others_unread := [path.name for path in unread if stems[path] not in DISCARDS]:
        notes.append(f"Not read: {', '.join(others_unread)}.")
    return paths, notes


def _on_ages(path: Path, ages: np.ndarray, notes: list[str]) -> AtAge:
    table = read_table(path)
    if not np.isin(ages, table.ages).all():
        raise InputError(
            f"{path.name} has ages {table.ages[0]}-{table.ages[-1]}, but the catch has {ages[0]}-{ages[-1]}"
        )
    if extra := np.setdiff1d(table.ages, ages).tolist():
        notes.append(f"{path.name}: ages {span_text(extra)} are not among the catch's, and were left out.")
    values = table.values[:, ages - table.ages[0]]
    for row, column in np.argwhere(np.isnan(values)):
        raise InputError(f"{path.name} has no value at age {ages[column]} in {table.years[row]}")
    return AtAge(table.years, ages, values)


def _one_share(paths: dict[str, Path], tables: dict[str, AtAge], key: str, notes: list[str]) -> float:
    if key not in tables:
        notes.append(f"There is no {key}.dat, so none of {key[1].upper()} comes before spawning.")
        return 0.0
    values = tables[key].values
    if values.max() > 1:
        raise InputError(f"{paths[key].name} must hold proportions from 0 to 1, not {values.max():g}")
    if np.ptp(values):
        notes.append(f"{paths[key].name} varies from {values.min():g} to {values.max():g}. The model takes its mean.")
    return float(values.mean())


def _free_curve(own: np.ndarray, ages: np.ndarray) -> dict[str, Any]:
    """The plus group shares the selectivity of the age before it, since nothing else would hold down a dome."""
    last = own[-1] - int(own[-1] == ages[-1] and len(own) > 2)
    return {"ages": [int(own[0]), int(last)], "older": "flat"}


def _index(survey: Survey, ages: np.ndarray, notes: list[str]) -> AgeSeries | None:
    given, name = survey.numbers, survey.name
    keys: dict[str, Any] = {"timing": survey.timing, "measure": "numbers"}
    if given.ages[0] < 0:
        if len(given.ages) > 1:
            raise InputError(f"{name}: age -1 marks an index of spawning biomass, which can have no other age")
        notes.append(f"{name} has the age -1, and is taken as an index of spawning biomass.")
        totals = np.where(given.values[:, 0] > 0, given.values[:, 0], np.nan)
        return AgeSeries(name, given.years, totals, keys | {"measure": "mature-biomass"})
    if young := given.ages[given.ages < ages[0]].tolist():
        notes.append(f"{name}: ages {span_text(young)} are younger than any of the catch's, and were left out.")
    if not len(own := np.unique(given.ages[given.ages >= ages[0]].clip(max=ages[-1]))):
        return None
    values = np.column_stack([given.values[:, given.ages.clip(max=ages[-1]) == age].sum(axis=1) for age in own])
    if given.ages[-1] != ages[-1]:
        how = "pooled into the" if given.ages[-1] > ages[-1] else "not taken as a"
        notes.append(f"{name}: its last age, {given.ages[-1]}, is {how} plus group.")
    totals = values.sum(axis=1)
    if partial := given.years[~(totals > 0) & np.isfinite(values).any(axis=1)].tolist():
        notes.append(f"{name} lacks an age or has no fish in {span_text(partial)}, so it has no total in those years.")
    keys["ages"] = own[[0, -1]].tolist()
    if len(own) > 1:
        keys["selectivity"] = _free_curve(own, ages)
    return AgeSeries(
        name, given.years, np.where(totals > 0, totals, np.nan), keys, numbers=AtAge(given.years, own, values)
    )
