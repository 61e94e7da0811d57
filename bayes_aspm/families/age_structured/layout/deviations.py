"""Which cell of selectivity, mortality or catch each random effect moves."""

from collections.abc import Mapping

import numpy as np

from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.families.age_structured.data.tables import AgeStructuredData, DeviationGrid
from bayes_aspm.models.layout import Layout
from bayes_aspm.population.compiled import NO_DEVIATION


def add_age_deviations(
    layout: Layout,
    process: str,
    data: AgeStructuredData,
    base_rows: Mapping[str, np.ndarray],
    grids: Mapping[str, DeviationGrid],
    share_one_sd: bool = False,
) -> dict[str, np.ndarray]:
    """Append rows for the blocks of years that deviate, below the table whose row by year `base_rows` gives.

    Returns each curve's row by year in the longer table.
    """
    row_by_year = {name: rows.copy() for name, rows in base_rows.items()}
    source_row = list(range(max(rows.max() for rows in base_rows.values()) + 1))
    z_of_cell = [np.full(len(data.ages), NO_DEVIATION) for _ in source_row]
    labels: list[str] = []
    sd_of_z: list[int] = []
    for sd, (name, grid) in enumerate(grids.items()):
        for block in grid.blocks:
            years = block - data.years[0]
            cells = np.where(np.isin(data.ages, grid.ages), len(labels) + data.ages - grid.ages[0], NO_DEVIATION)
            for base in np.unique(base_rows[name][years]):
                row_by_year[name][years[base_rows[name][years] == base]] = len(source_row)
                source_row.append(base)
                z_of_cell.append(cells)
            labels += [f"{name} {block[0]} age {age}" for age in grid.ages]
            sd_of_z += [0 if share_one_sd else sd] * len(grid.ages)
    _add_deviations(layout, process, list(grids), labels, source_row, np.array(z_of_cell), sd_of_z)
    return row_by_year


def add_catch_deviations(layout: Layout, stock: AgeStock) -> None:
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


def add_catch_errors(layout: Layout, stock: AgeStock) -> None:
    """A deviation for each catch that has a CV, with an sd of its own."""
    data, fleets = stock.data, list(stock.settings.fleets)
    is_uncertain = data.catch_sd > 0
    labels = [f"{fleets[fleet]} {data.years[year]}" for fleet, year in np.argwhere(is_uncertain)]
    z_of_cell = np.where(is_uncertain, is_uncertain.cumsum().reshape(is_uncertain.shape) - 1, NO_DEVIATION)
    _add_deviations(layout, "catch_error", [], labels, list(range(len(fleets))), z_of_cell, list(range(len(labels))))
    if labels:
        layout.arrays["catch_error_sd"] = data.catch_sd[is_uncertain]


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
        layout.coords.update({f"{process}_deviation": labels} | ({f"varying_{process}": series} if series else {}))
        layout.arrays.update(
            {
                f"{process}_source_row": np.array(source_row),
                f"{process}_z_of_cell": z_of_cell,
                f"{process}_sd_of_z": np.array(sd_of_z),
            }
        )
