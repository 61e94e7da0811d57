"""A stock's data as the stacked arrays and index tables that the kernels take."""

from dataclasses import dataclass

import numpy as np

from bayes_aspm.inputs.age_structured.data import AgeStructuredData, DeviationGrid
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.index_likelihood import INNOVATION_START, STATIONARY_START
from bayes_aspm.population.compiled import NO_DEVIATION
from bayes_aspm.population.selectivity import FLAT, step_of_age

LEAST_CENTRED_SIGMA_R = 0.1


@dataclass(frozen=True)
class Layout:
    """`arrays` become `pm.Data` and `coords` the model's coordinates."""

    arrays: dict[str, np.ndarray]
    coords: dict[str, list]


def lay_out(stock: Stock) -> Layout:
    data = stock.data
    layout = Layout(
        arrays={},
        coords={
            "year": list(data.population_years),
            "catch_year": list(data.years),
            "age": list(data.ages),
            "fleet": list(stock.settings.fleets),
            "index": list(data.indices),
            "composition": list(data.compositions),
            "selectivity_curve": list(data.selectivities),
            "recruitment_year": list(data.recruitment_years),
        },
    )
    _add_selectivity_steps(layout, data)
    selectivity_row = _add_age_deviations(
        layout, "selectivity", data, list(data.selectivities), data.selectivity_deviations
    )
    mortality_grids = {"M": data.mortality_deviations} if data.mortality_deviations else {}
    mortality_row = _add_age_deviations(layout, "mortality", data, ["M"], mortality_grids)
    _add_catch_deviations(layout, stock)

    first_catch = data.catch[:, data.catch.any(axis=0).argmax()]
    in_range = np.isin(data.population_years, data.recruitment_years)
    layout.arrays.update(
        first_age=np.array(data.ages[0]),
        fecundity=data.fecundity,
        reported_catch=data.catch,
        catch_weight=data.catch_weight,
        start_share=first_catch / first_catch.sum(),
        mortality_shape=np.ones((1, len(data.ages))),
        deviation_of_year=np.where(in_range, data.population_years - data.recruitment_years[0], NO_DEVIATION),
        recruitment_is_centred=_pinned_recruitments(stock).astype(np.int32),
        mortality_row=mortality_row["M"],
        selectivity_row=np.array([selectivity_row[fleet] for fleet in stock.settings.fleets]),
    )
    samples = _Samples(stock, selectivity_row)
    _add_indices(layout, stock, samples)
    if data.compositions:
        _add_compositions(layout, data, samples)
    layout.arrays.update(samples.arrays())
    return layout


def _pinned_recruitments(stock: Stock) -> np.ndarray:
    """Mark the year classes that a composition shows apart from its plus group, unless the curve pins them harder."""
    data = stock.data
    seen = [c.years[:, None] - (c.groups[:-1] - data.ages[0]) for c in data.compositions.values()]
    is_seen = np.isin(data.recruitment_years, [year for years in seen for year in years.ravel()])
    return is_seen & (stock.priors["sigma_R"][""].median >= LEAST_CENTRED_SIGMA_R)


class _Samples:
    """Each series and year that is observed, once, though an index and a composition may both use it."""

    def __init__(self, stock: Stock, selectivity_row: dict[str, np.ndarray]) -> None:
        self._stock, self._selectivity_row = stock, selectivity_row
        self._positions: dict[tuple[int, int, float, float], int] = {}

    def positions(self, series: str, years: np.ndarray) -> list[int]:
        index = self._stock.settings.indices.get(series)
        times = (index.timing, index.timing) if index else (0.5, 0.0)
        rows = self._selectivity_row[index.fleet if index and index.fleet else series]
        keys = [(year, rows[year], *times) for year in years - self._stock.data.years[0]]
        return [self._positions.setdefault(key, len(self._positions)) for key in keys]

    def arrays(self) -> dict[str, np.ndarray]:
        names = ["sample_year", "sample_selectivity_row", "sample_natural_time", "sample_fishing_time"]
        return dict(zip(names, map(np.array, zip(*self._positions, strict=True)), strict=True))


def _add_selectivity_steps(layout: Layout, data: AgeStructuredData) -> None:
    labels: list[str] = []
    steps = []
    for name, selectivity in data.selectivities.items():
        youngest, oldest = selectivity.ages
        own = step_of_age(data.ages, youngest, oldest, selectivity.older == "flat")
        steps.append(np.where(own == FLAT, FLAT, own + len(labels)))
        labels += [f"{name} {age}-{age + 1}" for age in range(youngest, oldest)]
    layout.arrays["step_of_age"] = np.array(steps)
    layout.coords["step"] = labels


def _add_age_deviations(
    layout: Layout, process: str, data: AgeStructuredData, curves: list[str], grids: dict[str, DeviationGrid]
) -> dict[str, np.ndarray]:
    """Append a row for each block of years below the undeviated curves. Returns each curve's row by year."""
    row_by_year = {name: np.full(len(data.years), row) for row, name in enumerate(curves)}
    source_row = list(range(len(curves)))
    z_of_cell = [np.full(len(data.ages), NO_DEVIATION) for _ in curves]
    labels: list[str] = []
    sd_of_z: list[int] = []
    for sd, (name, grid) in enumerate(grids.items()):
        for block in grid.blocks:
            row_by_year[name][block - data.years[0]] = len(source_row)
            source_row.append(curves.index(name))
            z_of_cell.append(
                np.where(np.isin(data.ages, grid.ages), len(labels) + data.ages - grid.ages[0], NO_DEVIATION)
            )
            labels += [f"{name} {block[0]} age {age}" for age in grid.ages]
            sd_of_z += [sd] * len(grid.ages)
    _add_deviations(layout, process, list(grids), labels, source_row, np.array(z_of_cell), sd_of_z)
    return row_by_year


def _add_catch_deviations(layout: Layout, stock: Stock) -> None:
    data, fleets = stock.data, list(stock.settings.fleets)
    z_of_cell = np.full(data.catch.shape, NO_DEVIATION)
    labels: list[str] = []
    sd_of_z = []
    for sd, (name, grid) in enumerate(data.catch_deviations.items()):
        for block in grid.blocks:
            z_of_cell[fleets.index(name), block - data.years[0]] = len(labels)
            labels.append(f"{name} {block[0]}")
            sd_of_z.append(sd)
    _add_deviations(layout, "catch", list(data.catch_deviations), labels, list(range(len(fleets))), z_of_cell, sd_of_z)


def _add_deviations(
    layout: Layout,
    process: str,
    series: list[str],
    labels: list[str],
    source_row: list[int],
    z_of_cell: np.ndarray,
    sd_of_z: list[int],
) -> None:
    if labels:
        layout.coords.update({f"{process}_deviation": labels, f"varying_{process}": series})
        layout.arrays.update(
            {
                f"{process}_source_row": np.array(source_row),
                f"{process}_z_of_cell": z_of_cell,
                f"{process}_sd_of_z": np.array(sd_of_z),
            }
        )


def _add_indices(layout: Layout, stock: Stock, samples: _Samples) -> None:
    data = stock.data
    positions, weights, gaps = [], [], []
    for name, index in data.indices.items():
        settings = stock.settings.indices[name]
        positions += samples.positions(name, index.years)
        fleet = settings.fleet
        weight = data.catch_weight[list(stock.settings.fleets).index(fleet)] if fleet else data.weight
        weight = weight[index.years - data.years[0]]
        weights.append(np.ones_like(weight) if settings.measure == "numbers" else weight)
        start = STATIONARY_START if settings.first_residual == "stationary" else INNOVATION_START
        gaps += [start, *np.diff(index.years)]
    counts = [len(index.years) for index in data.indices.values()]
    layout.coords["index_observation"] = [
        f"{name} {year}" for name, index in data.indices.items() for year in index.years
    ]
    layout.arrays.update(
        index_sample=np.array(positions),
        index_weight=np.concatenate(weights),
        index_log_observed=np.log(np.concatenate([index.values for index in data.indices.values()])),
        index_bounds=np.cumsum([0, *counts]),
        index_series=np.repeat(np.arange(len(counts)), counts),
        index_gap=np.array(gaps),
    )


def _add_compositions(layout: Layout, data: AgeStructuredData, samples: _Samples) -> None:
    series = list(data.compositions.values())
    width = max(len(composition.groups) for composition in series)
    observed = np.concatenate([np.pad(c.proportions, [(0, 0), (0, width - len(c.groups))]) for c in series])
    layout.coords["composition_observation"] = [
        f"{name} {year}" for name, c in data.compositions.items() for year in c.years
    ]
    layout.arrays.update(
        composition_sample=np.concatenate([samples.positions(name, c.years) for name, c in data.compositions.items()]),
        composition_series=np.repeat(np.arange(len(series)), [len(c.years) for c in series]),
        composition_group_of_age=np.concatenate([c.group_of_age for c in series]),
        composition_observed=observed,
        composition_log_observed=np.log(observed, where=observed > 0, out=np.zeros_like(observed)),
        composition_weight=np.array([c.weight for c in series]),
    )
