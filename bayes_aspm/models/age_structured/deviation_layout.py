"""Which cell of selectivity, mortality or catch each random effect moves."""

from collections.abc import Mapping

import numpy as np

from bayes_aspm.inputs.age_structured.data import AgeStructuredData, DeviationGrid
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.layout import Layout
from bayes_aspm.population.compiled import NO_DEVIATION


def add_age_deviations(
    layout: Layout,
    process: str,
    data: AgeStructuredData,
    curves: list[str],
    grids: Mapping[str, DeviationGrid],
    share_one_sd: bool = False,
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
            sd_of_z += [0 if share_one_sd else sd] * len(grid.ages)
    _add_deviations(layout, process, list(grids), labels, source_row, np.array(z_of_cell), sd_of_z)
    return row_by_year


def add_catch_deviations(layout: Layout, stock: Stock) -> None:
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
