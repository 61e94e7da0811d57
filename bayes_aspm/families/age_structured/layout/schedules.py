"""Selectivity, weight and fecundity at age as tables of rows, and the row that each species, series and year uses."""

from dataclasses import dataclass

import numpy as np

from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.families.age_structured.data.biology import AgeBiology, LengthBiology
from bayes_aspm.families.age_structured.layout.deviations import add_age_deviations
from bayes_aspm.models.layout import Layout


@dataclass(frozen=True)
class Rows:
    """By curve, the selectivity row of each year and the length curve that compositions see.

    `mortality` is the first species' row of each year, before any deviation.
    """

    selectivity: dict[str, np.ndarray]
    composition_curve: dict[str, int]
    mortality: np.ndarray


def add_age_schedules(layout: Layout, stock: AgeStock, biology: AgeBiology) -> Rows:
    data, fleets = stock.data, list(stock.settings.fleets)
    firsts = np.cumsum([0, *(len(curve.blocks) for curve in data.curves.values())])
    base_rows = {
        name: first + data.curves[name].block_of_year for name, first in zip(data.curves, firsts, strict=False)
    }
    row_by_year = add_age_deviations(layout, "selectivity", data, base_rows, data.selectivity_deviations)
    _add_curves(layout, stock)

    weights = [counts.per_fish * counts.coverage for counts in data.index_counts.values()]
    mortality = np.ones_like(biology.weight) if biology.mortality is None else biology.mortality
    mortality_shape, mortality_row = _distinct_rows(mortality[:-1])
    # Spawners meet some of the year's mortality, so a row of fecundity goes with one of M.
    paired, fecundity_row = _distinct_rows(np.hstack([biology.fecundity, mortality]))
    fecundity, spawning_mortality = np.hsplit(paired, 2)
    catch_weight, weight_row = _distinct_rows(np.vstack([*biology.catch_weight, np.ones(len(data.ages))]))
    _add_weight_rows(layout, stock, weight_row[:-1].reshape(1, *data.catch.shape), weight_row[-1])
    layout.arrays.update(
        mortality_shape=mortality_shape,
        spawning_mortality_shape=spawning_mortality,
        fecundity=fecundity,
        fecundity_row=fecundity_row[None],
        catch_weight=catch_weight,
        start_row=np.array([[base_rows[data.curves_of[fleet][0]][0] for fleet in fleets]]),
        selectivity_row=np.array([[row_by_year[data.curves_of[fleet][0]] for fleet in fleets]]),
        index_weight=np.concatenate(weights),
        index_weight_row=np.arange(sum(map(len, weights))),
    )
    return Rows(row_by_year, {}, mortality_row)


def _distinct_rows(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In the order in which they first stand, and which of them each row is."""
    _, first, inverse = np.unique(table, axis=0, return_index=True, return_inverse=True)
    return table[np.sort(first)], np.searchsorted(np.sort(first), first[inverse])


def _add_weight_rows(layout: Layout, stock: AgeStock, weight_row: np.ndarray, row_of_ones: int) -> None:
    """What a fleet's fish weigh, and what each counts for in its catch."""
    is_in_numbers = np.array(stock.settings.is_in_numbers)[:, None]
    layout.arrays.update(weight_row=weight_row, measure_row=np.where(is_in_numbers, row_of_ones, weight_row))


def _add_curves(layout: Layout, stock: AgeStock) -> None:
    """Each form's arrays, stacked over the rows that have it."""
    rows = stock.data.selectivity_rows
    for kind, form in stock.settings.selectivity_forms.items():
        by_row = [form.arrays(row) for row in rows if row.keys.kind == kind]
        for name in by_row[0] if by_row else []:
            layout.arrays[f"{kind}_{name}"] = np.array([arrays[name] for arrays in by_row])


def add_length_schedules(layout: Layout, stock: AgeStock, biology: LengthBiology) -> Rows:
    """One table holds every schedule. Selection happens in length, so samples take a row of ones."""
    data, names = stock.data, list(stock.data.curves)
    _add_curves(layout, stock)
    composition_curve = {row.label: place for place, row in enumerate(data.selectivity_rows)}
    weight, ones = biology.weight(biology.middles), np.ones(len(biology.middles))
    table: list[tuple[int, int, np.ndarray, int]] = []

    def add_row(name: str, value: np.ndarray, is_mean: bool = False) -> int:
        species = data.curves[name].species
        table.append((species, names.index(name), value[species] if value.ndim == 2 else value, int(is_mean)))
        return len(table) - 1

    row_of_ones = add_row(names[0], ones, is_mean=True)
    by_species = list(zip(*(data.curves_of[fleet] for fleet in stock.settings.fleets), strict=True))
    fished = dict.fromkeys(name for curves in by_species for name in curves)
    rows = {name: (add_row(name, ones), add_row(name, weight, is_mean=True)) for name in fished}
    start_row, weight_row = np.array([[rows[name] for name in curves] for curves in by_species]).transpose(2, 0, 1)
    measures = {"numbers": ones, "biomass": weight, "mature-biomass": weight * biology.mature_share()}
    index_rows = [
        add_row(data.curves_of[name][0], measures[stock.settings.indices[name].measure]) for name in data.indices
    ]

    spawning_length = biology.mean_length(data.ages)
    columns = ["schedule_species", "schedule_curve", "schedule_value", "schedule_is_mean"]
    layout.coords["length"] = list(biology.labels)
    layout.arrays.update(
        dict(zip(columns, map(np.array, zip(*table, strict=True)), strict=True)),
        mean_length=biology.mean_length(data.ages + stock.settings.population.length_time),
        length_edges=biology.edges,
        spawning_weight=biology.weight(spawning_length) * (data.ages > 0),
        maturity_distance=biology.maturity_length / spawning_length - 1,
        fecundity_row=np.arange(len(by_species))[:, None].repeat(len(data.years) + 1, axis=1),
        start_row=start_row,
        selectivity_row=start_row[..., None].repeat(len(data.years), axis=2),
        mortality_shape=np.ones(len(data.ages)),
        index_weight_row=np.repeat(index_rows, [len(index.years) for index in data.indices.values()]),
    )
    _add_weight_rows(layout, stock, weight_row[..., None].repeat(len(data.years), axis=2), row_of_ones)
    first_rows = np.zeros(len(data.years), int)
    return Rows(dict.fromkeys(names, first_rows + row_of_ones), composition_curve, first_rows)
