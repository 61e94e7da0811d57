"""What `check` says of a catch-at-length stock: what its data lack, and what the model does about it."""

import numpy as np

from bayes_aspm.families.catch_at_length.data import LengthSeries, LengthStock
from bayes_aspm.families.catch_at_length.settings import AtLength
from bayes_aspm.inputs.spans import span_text


def outline(stock: LengthStock) -> list[str]:
    ages, classes = stock.data.ages, stock.data.classes
    return [f"Ages {ages[0]}-{ages[-1]}+, lengths {classes[0]}-{classes[-1]}, mass in {stock.settings.mass_unit}"]


def list_other_series(stock: LengthStock) -> list[tuple[str, str, np.ndarray]]:
    return [("lengths", "catch", series.years)] if (series := stock.data.catch_at_length) else []


def list_notes(stock: LengthStock) -> list[str]:
    data, notes = stock.data, []
    tables: list[tuple[str, LengthSeries, AtLength]]
    tables = [(name, series, stock.settings.indices[name]) for name, series in data.indices.items()]
    if data.catch_at_length and stock.settings.catch.at_length:
        tables.append(("the catch", data.catch_at_length, stock.settings.catch.at_length))
    for name, series, given in tables:
        if series.zeros and given.zero_value:
            notes.append(f"{series.zeros} zeros in {name} are fitted as {given.zero_value:g}. Try another zero_value.")
        elif series.zeros:
            notes.append(
                f"{series.zeros} zeros in {name} are left out, beside {series.is_fitted.sum()} fitted cells. That "
                "makes rare lengths look commoner than they are: narrow its lengths, or try a zero_value."
            )
        if series.blanks:
            notes.append(f"{series.blanks} blank cells in {name} are left out.")
    if not data.catch_at_length:
        notes.append("There is no catch at length, so how F varies with age rests on the priors, as do the proxies.")
    if data.years[-1] > stock.settings.population.years[1]:
        notes.append(f"The model ends in {data.years[-1]}, later than population.years, to reach the last survey.")
    if unknown := data.years[np.isnan(data.catch[0])].tolist():
        notes.append(f"There are no catch data for {span_text(unknown)}. F there follows the years around it.")
    if all(prior.is_default for prior in stock.priors["q"].values()):
        notes.append("No survey has a stated prior on q, so little but M and the priors on F sets the stock's size.")
    return notes
