"""A folder of Lowestoft files, as ICES working groups keep them for SAM and XSA."""

from pathlib import Path
from typing import Any

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.at_age import AgeImport, AgeSeries, AtAge, spawning_keys
from bayes_aspm.formats.lowestoft_catch import CATCH_CV, read_fishery
from bayes_aspm.formats.lowestoft_files import Survey, read_on_ages, read_surveys
from bayes_aspm.formats.lowestoft_folder import find_files
from bayes_aspm.inputs.spans import span_text

BIOLOGY = {"weight": "sw", "maturity": "mo", "mortality": "nm"}
# The files give no blocks, but SAM and XSA both let selectivity change.
BLOCK_YEARS = 10


def read_lowestoft(folder: Path) -> AgeImport:
    """`folder` may also be the index file that lists the others."""
    notes: list[str] = []
    paths = find_files(folder, notes)
    fishery = read_fishery(paths, notes)
    assert fishery.numbers is not None
    years, ages = fishery.years, fishery.numbers.ages
    biology = {key: read_on_ages(paths[role], ages, notes, key == "weight") for key, role in BIOLOGY.items()}
    natural, fishing = (_one_share(paths.get(role), role, biology["maturity"], notes) for role in ("pm", "pf"))
    blocks = years[len(years) % BLOCK_YEARS :: BLOCK_YEARS][1:].tolist()
    fishery.keys["selectivity"] = _free_curve(ages, ages) | {"blocks": blocks}
    notes.append(
        f"The catch is numbers times weight, with a CV of {CATCH_CV}. Age {ages[-1]} is a plus group. "
        f"Selectivity is in blocks of {BLOCK_YEARS} years, counted back from the last: move them to any known changes."
    )
    found = [
        _spawning_index(survey, natural, fishing, notes) if survey.numbers.ages[0] < 0 else _index(survey, ages, notes)
        for survey in read_surveys(paths["survey"], notes)
    ]
    if not (indices := [index for index in found if index]):
        raise InputError(f"no survey in {paths['survey'].name} has any of the ages {ages[0]}-{ages[-1]}")
    title, population = paths["cn"].parent.resolve().name, spawning_keys(natural, fishing)
    return AgeImport(title, "Imported from Lowestoft files", ages, biology, population, [fishery], indices, notes=notes)


def _one_share(path: Path | None, role: str, maturity: AtAge, notes: list[str]) -> float:
    """Of F or M before spawning. Only the mature fish's matters."""
    if path is None:
        notes.append(f"There is no {role}.dat, so none of {role[1].upper()} comes before spawning.")
        return 0.0
    values, mature = read_on_ages(path, maturity.ages, notes).values, maturity.values.mean(axis=0)
    if values.max() > 1:
        raise InputError(f"{path.name} must hold proportions from 0 to 1, not {values.max():g}")
    mature = mature if mature.any() else np.ones(len(mature))
    share, used = float(np.average(values.mean(axis=0), weights=mature)), values[:, mature > 0]
    if np.ptp(used):
        notes.append(
            f"{path.name} varies from {used.min():g} to {used.max():g}. The model takes one share for all years and "
            f"ages: {share:.3g}, the mean for mature fish."
        )
    return share


def _free_curve(own: np.ndarray, ages: np.ndarray) -> dict[str, Any]:
    """The plus group shares the selectivity of the age before it, since nothing else would hold down a dome."""
    last = own[-1] - int(own[-1] == ages[-1] and len(own) > 2)
    return {"ages": [int(own[0]), int(last)], "older": "flat"}


def _spawning_index(survey: Survey, natural: float, fishing: float, notes: list[str]) -> AgeSeries:
    given = survey.numbers
    if len(given.ages) > 1:
        raise InputError(f"{survey.name}: age -1 marks an index of spawning biomass, which can have no other age")
    notes.append(
        f"{survey.name} has the age -1, and is taken as an index of spawning biomass, at the time of spawning as in "
        "SAM. If it follows another biomass, change its measure, timing and selectivity."
    )
    keys: dict[str, Any] = {"timing": round(natural, 6), "measure": "mature-biomass"}
    if not np.isclose(fishing, natural):
        keys["fishing_before"] = round(fishing, 6)
    return AgeSeries(survey.name, given.years, np.where(given.values[:, 0] > 0, given.values[:, 0], np.nan), keys)


def _index(survey: Survey, ages: np.ndarray, notes: list[str]) -> AgeSeries | None:
    given, name = survey.numbers, survey.name
    if young := given.ages[given.ages < ages[0]].tolist():
        notes.append(f"{name}: ages {span_text(young)} are younger than any of the catch's, and were left out.")
    if not len(own := np.unique(given.ages[given.ages >= ages[0]].clip(max=ages[-1]))):
        return None
    values = np.column_stack([given.values[:, given.ages.clip(max=ages[-1]) == age].sum(axis=1) for age in own])
    if given.ages[-1] != ages[-1]:
        how = "pooled into the" if given.ages[-1] > ages[-1] else "not taken as a"
        notes.append(f"{name}: its last age, {given.ages[-1]}, is {how} plus group.")
    keys: dict[str, Any] = {"timing": survey.timing, "measure": "numbers", "ages": own[[0, -1]].tolist()}
    if len(own) > 1:
        keys["selectivity"] = _free_curve(own, ages)
    totals, is_known = np.nansum(values, axis=1), np.isfinite(values)
    is_seen = totals > 0
    index = AgeSeries(name, given.years, np.where(is_seen, totals, np.nan), keys, None, AtAge(given.years, own, values))
    if empty := given.years[~is_seen & is_known.any(axis=1)].tolist():
        notes.append(f"{name} has no fish in {span_text(empty)}, so it has no total in those years.")
    if partial := given.years[is_seen & ~is_known.all(axis=1)].tolist():
        notes.append(f"{name} lacks an age in {span_text(partial)}. Its total is then fitted to the ages that it has.")
        coverage = np.ones((is_seen.sum(), len(ages)))
        coverage[:, own - ages[0]] = is_known[is_seen]
        index.coverage = AtAge(given.years[is_seen], ages, coverage)
    return index
