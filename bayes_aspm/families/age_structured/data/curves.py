"""The stock's selectivity curves, their blocks of years, and which series uses which."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.families.age_structured.data.age_tables import block_of_year, read_age_rows, read_year_rows
from bayes_aspm.families.age_structured.settings import Selectivity, Settings
from bayes_aspm.inputs.spans import two_at_least
from bayes_aspm.inputs.tables import ReadTable
from bayes_aspm.population.selectivity.form import Block


@dataclass(frozen=True)
class Curve:
    """One species' selectivity. It has a row for each block of years, and `steps` labels its free steps in log.

    `table` holds a given curve, by block and age. `fixed` holds one that is given in part, with NaN at its free ages.
    """

    species: int
    settings: Selectivity
    rows: list[Block]
    block_of_year: np.ndarray
    steps: list[str]
    table: np.ndarray | None
    fixed: np.ndarray | None

    @property
    def blocks(self) -> list[str]:
        return [row.label for row in self.rows]


def label(*parts: object) -> str:
    """The name of one element, such as "unit1 mentella". An unnamed species adds nothing to it."""
    return " ".join(str(part) for part in parts if part != "")


def list_curves(
    settings: Settings,
    table: ReadTable,
    years: np.ndarray,
    ages: np.ndarray,
    classes: np.ndarray,
    first_observed: Mapping[str, int],
) -> tuple[dict[str, Curve], dict[str, list[str]]]:
    """The curves by name, and the names of those that each series uses. `first_observed` is a year for each index."""
    species = settings.species_names
    curves, curves_of = dict[str, Curve](), {}

    def add(name: str, series: str, species_name: str, selectivity: Selectivity) -> None:
        key, form, values = f"{settings.key_of(series)}.selectivity", settings.selectivity_forms[selectivity.kind], None
        if form.needs == "file":
            needed_from = first_observed.get(series, years[0])
            block, values = _read_given(selectivity, form.has_blanks, table, years, ages, needed_from)
        else:
            if not all(early < late for early, late in pairwise([years[0], *selectivity.blocks, years[-1] + 1])):
                raise InputError(
                    f"stock.toml: {key}.blocks: list in order the years in which a new block starts, "
                    f"from {years[0] + 1} to {years[-1]}"
                )
            block = np.searchsorted(selectivity.blocks, years, side="right")
        used, starts, block = np.unique(block, return_index=True, return_inverse=True)
        blocks = [label(name, year) for year in years[starts]] if len(used) > 1 else [name]
        if form.needs == "ages":
            two_at_least(selectivity.ages, ages, key, "ages")
        given, rows = None if values is None else values[used], []
        first_step, steps = sum(len(curve.steps) for curve in curves.values()), list[str]()
        for place, each in enumerate(blocks):
            row = Block(each, selectivity, classes, None if given is None else given[place], first_step + len(steps))
            steps += [f"{each} {low:g}-{high:g}" for low, high in (form.steps(row) if form.steps else [])]
            rows.append(row)
        whole, in_part = (None, given) if form.has_blanks else (given, None)
        curves[name] = Curve(species.index(species_name), selectivity, rows, block, steps, whole, in_part)

    for name, fleet in settings.fleets.items():
        curves_of[name] = [label(fleet.selectivity.same_as or name, each) for each in species]
        if fleet.selectivity.same_as is None:
            for curve, each in zip(curves_of[name], species, strict=True):
                add(curve, name, each, fleet.selectivity)
    for name, index in settings.used_indices.items():
        if index.selectivity:
            add(name, name, index.species or "", index.selectivity)
        curves_of[name] = [curves_of[index.fleet][species.index(index.species or "")] if index.fleet else name]
    return curves, curves_of


def _read_given(
    selectivity: Selectivity, has_blanks: bool, read: ReadTable, years: np.ndarray, ages: np.ndarray, needed_from: int
) -> tuple[np.ndarray, np.ndarray]:
    """The row that each year uses, and the rows."""
    file = str(selectivity.file)
    if selectivity.column:
        block = np.zeros(len(years), int)
        values = read_age_rows(read(file, "age"), [selectivity.column], ages, 1, has_blanks)[None]
    else:
        table = read(file, "year")
        block, values = block_of_year(table, years, needed_from), read_year_rows(table, ages, 1, has_blanks)
    if (blind := ~values[block].any(axis=1)).any():
        raise InputError(f"{file} selects no age in {years[blind][0]}")
    return block, values
