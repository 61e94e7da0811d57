"""What `check` says of an age-structured stock, with any sign that a table is in the wrong unit."""

import numpy as np

from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.families.age_structured.data.biology import AgeBiology
from bayes_aspm.families.age_structured.settings import BiologyTable, Fleet
from bayes_aspm.inputs.columns import read_columns
from bayes_aspm.inputs.spans import span_text
from bayes_aspm.inputs.tables import parse_table

# Sums of products seldom miss the landings by more than this factor, and no weight changes by the larger one.
USUAL_MISS, ANOTHER_UNIT = 1.5, 8
LEAST_YEARS = 3


def outline(stock: AgeStock) -> list[str]:
    ages, species = stock.data.ages, stock.settings.species
    lines = [f"Species: {' and '.join(species)}"] * bool(species)
    return [*lines, f"Ages {ages[0]}-{ages[-1]}+, mass in {stock.settings.mass_unit}"]


def list_other_series(stock: AgeStock) -> list[tuple[str, str, np.ndarray]]:
    return [(f"{stock.data.class_noun}s", name, own.years) for name, own in stock.data.compositions.items()]


def list_notes(stock: AgeStock) -> list[str]:
    data, notes = stock.data, []
    of_curves = [priors for parameter, priors in stock.priors.items() if parameter.startswith("selectivity_")]
    for name, curve in data.curves.items():
        shape = [priors.get(label) for priors in of_curves for label in [name, *curve.blocks]]
        is_seen = any(name in data.curves_of[series] for series in data.compositions)
        if not is_seen and any(prior and not prior.is_fixed for prior in shape):
            notes.append(f"{name} has no {data.class_noun} data, so its selectivity rests on the prior.")
    return notes


def list_warnings(stock: AgeStock) -> list[str]:
    """They are not errors, since no table states its unit."""
    data, settings = stock.data, stock.settings
    if not isinstance(data.biology, AgeBiology) or settings.population.weight is None:
        return []
    file, weight = settings.population.weight.file, data.biology.weight[:-1]
    warnings = _odd_years(stock, settings.population.weight)
    for place, (name, fleet) in enumerate(settings.fleets.items()):
        own = data.biology.catch_weight[place]
        if fleet.weight and (both := (own > 0) & (weight > 0)).any():
            warnings += _odd_years(stock, fleet.weight)
            if _is_beyond(ratio := np.median(own[both] / weight[both]), ANOTHER_UNIT):
                warnings.append(
                    f"{fleet.weight.file} has weights {ratio:.3g} times those of {file}: check their units."
                )
        warnings += _against_landings(stock, name, fleet, own, data.catch[place])
    return list(dict.fromkeys(warnings))


def _odd_years(stock: AgeStock, weight: BiologyTable) -> list[str]:
    if weight.column:
        return []
    table = parse_table(weight.file, stock.files[weight.file])
    totals = table.numbers(list(table.cells)).sum(axis=1)
    odd = table.years[_is_beyond(totals / np.median(totals), ANOTHER_UNIT)].tolist()
    return [f"{table.file} seems to change its unit in {span_text(odd)}."] * bool(odd)


def _against_landings(stock: AgeStock, name: str, fleet: Fleet, weight: np.ndarray, catch: np.ndarray) -> list[str]:
    """Only numbers that were raised to the catch can be compared, and those follow it from year to year."""
    if fleet.composition is None:
        return []
    data, table = stock.data, parse_table(fleet.composition.file, stock.files[fleet.composition.file])
    columns, is_used = read_columns(table, "age"), np.isin(table.years, data.compositions[name].years)
    numbers, places = table.numbers(columns.headers)[is_used], table.years[is_used] - data.years[0]
    counts = np.nansum(numbers, axis=1)
    weights = weight[places][:, columns.classes.clip(max=data.ages[-1]) - data.ages[0]]
    sums = counts if fleet.catch.measure == "numbers" else np.nansum(numbers * weights, axis=1)
    is_known = (catch[places] > 0) & (sums > 0)
    if is_known.sum() < LEAST_YEARS or np.ptp(counts) < 0.05 * counts.max():
        return []
    logs = np.log([sums[is_known], catch[places][is_known] / fleet.catch.scale])
    misses, changes = logs[0] - logs[1], logs[1] - np.median(logs[1])
    ratio, departures = np.exp(np.median(misses)), misses - np.median(misses)
    if np.median(np.abs(departures)) > 0.5 * np.median(np.abs(changes)):
        return []
    what = f"{table.file}{' times weight' * (fleet.catch.measure == 'biomass')}"
    warnings = []
    if _is_beyond(ratio, USUAL_MISS) and _is_beyond(ratio / fleet.catch.scale, USUAL_MISS):
        warnings.append(
            f"{what} is {ratio:.4g} times the catch in {fleet.catch.file}. Check the units of all three: results take "
            f"the catch, after any scale, to be in {stock.settings.catch_units[name]}."
        )
    if odd := data.years[places][is_known][_is_beyond(np.exp(departures), ANOTHER_UNIT / 2)].tolist():
        warnings.append(f"{what} follows the catch in {fleet.catch.file} but for {span_text(odd)}: check those years.")
    return warnings


def _is_beyond(ratio: np.ndarray, factor: float) -> np.ndarray:
    return (ratio > factor) | (ratio < 1 / factor)
