"""Any SS3 model's catch and indices, for a production stock."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.formats.imported import Imported, Series, amount, by_time_of_year, describe_series
from bayes_aspm.formats.ss3.control_file import INDEX_LAMBDA
from bayes_aspm.formats.ss3.data_file import MONTHS, Fleet
from bayes_aspm.formats.ss3.mean_weights import mean_weights
from bayes_aspm.formats.ss3.model import BIOMASS, NUMBERS, OTHER_INDICES, SPAWNING_BIOMASS, Model, read_model
from bayes_aspm.formats.ss3.selectivity import sees_only_recruits


def read_ss3_production(folder: Path, stated_weights: Mapping[str, float]) -> Imported:
    """`stated_weights` are the mean weights in kg of fleets that count their catch in numbers, by name."""
    model = read_model(folder)
    data, imported = model.data, Imported(model.data.title, model.source)
    # Some models count each quarter as a year. They are numbered from 1 here, since the files give no calendar.
    periods = max(round(MONTHS / data.months.sum()), 1)
    years = data.years if periods == 1 else np.arange(1, len(data.years) // periods + 1)
    if periods > 1:
        imported.notes.append(
            f"Each of SS3's years is {data.months.sum():g} months long. They were pooled {periods} at a time from "
            f"{data.years[0]}, into years that are numbered from 1, and any left over at the end were left out."
        )
    for fleet, caught in _catch_in_mass(model, stated_weights, imported.notes).items():
        seasons = caught[: len(years) * periods].reshape(len(years), periods * len(data.months))
        series = Series(
            fleet.name, dict(zip(years.tolist(), seasons.sum(axis=1).tolist(), strict=True)), years.tolist()
        )
        if seasons.shape[1] > 1 and np.ptp(data.months) < 0.01:
            series.seasons = dict(zip(years.tolist(), seasons, strict=True))
        imported.catches.append(series)
        imported.roles.append(describe_series(data.name, series, "catch"))
    for fleet in data.fleets:
        imported.indices += _indices(model, fleet, periods, imported)
    if not imported.indices:
        left = [note.rstrip(".") for note in imported.notes if note.startswith("Left behind")]
        raise InputError(
            f"{data.name} has no index of biomass or numbers, and a fit needs one{''.join(f'. {own}' for own in left)}"
        )
    imported.notes += model.shared_notes() + _left_behind(model)
    return imported


def _catch_in_mass(model: Model, stated: Mapping[str, float], notes: list[str]) -> dict[Fleet, np.ndarray]:
    """By year and season."""
    counted = [fleet for fleet in model.fisheries if fleet.is_in_numbers]
    for name in stated.keys() - {fleet.name for fleet in counted}:
        raise unknown_name("fleet with a catch in numbers", name, [fleet.name for fleet in counted])
    weights = {
        fleet: (np.full(len(model.data.years), stated[fleet.name]), "--mean-weight")
        if fleet.name in stated
        else mean_weights(model, fleet)
        for fleet in counted
    }
    if lacking := [fleet.name for fleet, found in weights.items() if found is None]:
        problem = model.control_problem or model.data.problem
        raise InputError(
            f"{model.data.name}: the catch of {', '.join(lacking)} is in numbers, and the files give no mean weight to "
            f"turn it into mass{f' ({problem})' * bool(problem)}. Give one for each, as in --mean-weight "
            f"{lacking[0]}=KG"
        )
    caught = {fleet: model.catch_of(fleet) for fleet in model.fisheries}
    for fleet, found in weights.items():
        assert found
        numbers, caught[fleet] = caught[fleet].sum(), caught[fleet] * found[0][:, None]
        notes.append(
            f"{fleet.name} caught {amount(numbers)} thousand fish, which at a mean of "
            f"{caught[fleet].sum() / numbers:.3g} kg, from {found[1]}, is {amount(caught[fleet].sum().round(1))} t."
        )
    if counted:
        share = sum(caught[fleet].sum() for fleet in counted) / sum(own.sum() for own in caught.values())
        notes.append(
            f"So {share:.0%} of the catch was converted from numbers. SS3 converts by its fitted mean weights, so its "
            "catch differs somewhat: compare it with the assessment's."
        )
    return caught


def _indices(model: Model, fleet: Fleet, periods: int, imported: Imported) -> list[Series]:
    data, notes = model.data, imported.notes
    if not (observations := model.observations(fleet, notes)):
        return []
    if fleet.index_units not in (NUMBERS, BIOMASS, SPAWNING_BIOMASS) or sees_only_recruits(model, fleet):
        kind = OTHER_INDICES.get(fleet.index_units, "recruits")
        notes.append(f"Left behind: {fleet.name}, which is an index of {kind} and not of the stock's biomass.")
        imported.roles.append([data.name, fleet.name, "left out", ""])
        return []
    if periods > 1:
        places = [divmod(own.year - int(data.years[0]), periods) for own in observations]
        observations = [
            own._replace(year=year + 1, timing=(period + 0.5) / periods)
            for own, (year, period) in zip(observations, places, strict=True)
            if year < len(data.years) // periods
        ]
    found = by_time_of_year(data.name, fleet.name, observations, notes)
    for series in found:
        series.use = model.has_weight(INDEX_LAMBDA, fleet)
        imported.roles.append(describe_series(data.name, series, "index"))
    if found[0].use:
        notes += [f"{fleet.name} is in numbers, and is taken to follow biomass."] * (fleet.index_units == NUMBERS)
        notes += model.index_notes(fleet)
    return found


def _left_behind(model: Model) -> list[str]:
    data = model.data
    kinds = ["length compositions"] * bool(data.lengths) + ["age compositions"] * bool(data.ages) + data.other_data
    kinds += [f"the {data.areas} areas"] * (data.areas > 1) + ["biology and selectivity"]
    notes = [
        f"Left behind, since a production model has no use for them: {', '.join(kinds)}.",
        "The catch is taken as exact. Each index keeps its data file's errors, and sigma_index is estimated on top of "
        "them, in place of SS3's extra sd and variance adjustments.",
    ]
    if data.problem:
        notes.append(f"The data file could not be read to its end, so any discards may go unnamed: {data.problem}.")
    if model.control_problem:
        notes.append(
            "The control file could not be read, so an index that SS3 gives no weight, or that sees only recruits, is "
            f"fitted here. Check each, and set use = false for any such: {model.control_problem}."
        )
    return notes
