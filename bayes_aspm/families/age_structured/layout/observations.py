"""Indices and compositions, each kind stacked into one set of arrays."""

import numpy as np

from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.families.age_structured.data.compositions import CompositionData
from bayes_aspm.families.age_structured.layout.schedules import Rows
from bayes_aspm.models.composition_likelihood import NO_SPREAD
from bayes_aspm.models.layout import Layout, add_indices
from bayes_aspm.models.likelihoods import LIKELIHOODS, SPREADS
from bayes_aspm.population.ageing import recorded_as
from bayes_aspm.population.lengths import NO_FLEET

SAMPLE_ARRAYS = ["species", "year", "selectivity_row", "natural_time", "fishing_time"]


def add_observations(layout: Layout, stock: AgeStock, rows: Rows) -> None:
    samples = _Samples(stock, rows)
    _add_indices(layout, stock, samples)
    if stock.data.compositions:
        _add_compositions(layout, stock)
        _add_composition_sources(layout, stock, samples, rows)
    layout.arrays.update(samples.arrays())
    layout.coords["sampling"] = list(range(len(layout.arrays["sample_year"])))


class _Samples:
    """Each species, year, time and selectivity that is observed, once, though several series may use it."""

    def __init__(self, stock: AgeStock, rows: Rows) -> None:
        self._stock, self._rows = stock, rows
        self._positions: dict[tuple[int, int, int, float, float], int] = {}

    def positions(self, series: str, curve: str, years: np.ndarray) -> list[int]:
        data, settings = self._stock.data, self._stock.settings
        index = settings.indices.get(series)
        times = (index.timing, index.fishing_time) if index else (0.5, 0.5 * settings.is_baranov)
        species, rows = data.curves[curve].species, self._rows.selectivity[curve]
        keys = [(species, year, rows[year], *times) for year in years - data.years[0]]
        return [self._positions.setdefault(key, len(self._positions)) for key in keys]

    def arrays(self) -> dict[str, np.ndarray]:
        columns = zip(*self._positions, strict=True)
        return {f"sample_{name}": np.array(column) for name, column in zip(SAMPLE_ARRAYS, columns, strict=True)}


def _add_indices(layout: Layout, stock: AgeStock, samples: _Samples) -> None:
    positions = []
    for name, index in stock.data.indices.items():
        positions += samples.positions(name, stock.data.curves_of[name][0], index.years)
    layout.arrays["index_sample"] = np.array(positions)
    add_indices(layout, stock)


def _add_compositions(layout: Layout, stock: AgeStock) -> None:
    compositions = stock.data.compositions
    series = list(compositions.values())
    with_spread = [name for spread in SPREADS for name in stock.priors.get(spread.name, {})]
    layout.arrays.update(
        composition_series=np.repeat(np.arange(len(series)), [len(c.years) for c in series]),
        composition_group_of_class=np.concatenate([c.group_of_class for c in series]),
        composition_kind=np.array([list(LIKELIHOODS).index(c.settings.likelihood) for c in series]),
        composition_spread=np.array([with_spread.index(n) if n in with_spread else NO_SPREAD for n in compositions]),
        composition_size=np.concatenate([c.sizes for c in series]),
        composition_weight=np.array([c.settings.weight for c in series]),
    )


def _add_composition_sources(layout: Layout, stock: AgeStock, samples: _Samples, rows: Rows) -> None:
    """Ages are read straight from a sample. Lengths are summed from a part for each species."""
    parts, first_row = [], 0
    for name, composition in stock.data.compositions.items():
        curves = stock.data.curves_of[name]
        fleet = list(stock.settings.fleets).index(name) if len(curves) > 1 else NO_FLEET
        for curve in curves:
            for row, sample in enumerate(samples.positions(name, curve, composition.years), first_row):
                parts.append((row, sample, rows.composition_curve.get(curve, 0), fleet))
        first_row += len(composition.years)
    row, sample, curve, fleet = np.array(sorted(parts)).T
    if rows.composition_curve:
        layout.arrays.update(part_row=row, part_sample=sample, part_curve=curve, part_fleet=fleet)
    has_ageing_error = any(own.ageing_sd is not None for own in stock.data.compositions.values())
    if has_ageing_error:
        keys = [_ageing_key(own, stock.data.ages) for own in stock.data.compositions.values()]
        layout.arrays.update(aged_sample=sample, ageing_key=np.concatenate(keys))
    layout.arrays["composition_source"] = np.arange(first_row) if rows.composition_curve or has_ageing_error else sample


def _ageing_key(composition: CompositionData, ages: np.ndarray) -> np.ndarray:
    """By year, true age and recorded age."""
    shape, mean, sd = (len(composition.years), len(ages)), composition.ageing_mean, composition.ageing_sd
    return recorded_as(ages, ages + 0.5 if mean is None else mean, np.zeros(shape) if sd is None else sd)
