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


@dataclass(frozen=True)
class Curve:
    """One species' selectivity. `blocks` and `steps` are labels: of its blocks of years, and its free steps in log.

    `table` holds a given curve, by block and age. `fixed` holds one that is given in part, with NaN at its free ages.
    """

    species: int
    settings: Selectivity
    blocks: list[str]
    block_of_year: np.ndarray
    steps: list[str]
    table: np.ndarray | None
    fixed: np.ndarray | None


def label(*parts: object) -> str:
    """The name of one element, such as "unit1 mentella". An unnamed species adds nothing to it."""
    return " ".join(str(part) for part in parts if part != "")


def free_steps(fixed: np.ndarray) -> list[tuple[int, int]]:
    """For one block of a partly fixed curve: each free age's place, after that of the neighbour it steps from.

    Steps lead away from the first age that is fixed above zero, and pass over ages fixed at zero.
    """
    selected = np.flatnonzero(fixed != 0).tolist()
    first = int(np.argmax(fixed[selected] > 0))
    pairs = [*pairwise(selected[first::-1]), *pairwise(selected[first:])]
    return [(neighbour, place) for neighbour, place in pairs if np.isnan(fixed[place])]


def list_curves(
    settings: Settings,
    table: ReadTable,
    years: np.ndarray,
    ages: np.ndarray,
    first_observed: Mapping[str, int],
) -> tuple[dict[str, Curve], dict[str, list[str]]]:
    """The curves by name, and the names of those that each series uses. `first_observed` is a year for each index."""
    species = settings.species_names
    curves, curves_of = {}, {}

    def add(name: str, series: str, species_name: str, selectivity: Selectivity) -> None:
        key, values = f"{settings.key_of(series)}.selectivity", None
        if selectivity.has_table:
            block, values = _read_given(selectivity, table, years, ages, first_observed.get(series, years[0]))
        else:
            if not all(early < late for early, late in pairwise([years[0], *selectivity.blocks, years[-1] + 1])):
                raise InputError(
                    f"stock.toml: {key}.blocks: list in order the years in which a new block starts, "
                    f"from {years[0] + 1} to {years[-1]}"
                )
            block = np.searchsorted(selectivity.blocks, years, side="right")
        used, starts, block = np.unique(block, return_index=True, return_inverse=True)
        blocks = [label(name, year) for year in years[starts]] if len(used) > 1 else [name]
        points: list = selectivity.knots or [] if selectivity.kind == "piecewise" else []
        if selectivity.kind == "free":
            points = list(two_at_least(selectivity.ages, ages, key, "ages"))
        steps = [f"{each} {low:g}-{high:g}" for each in blocks for low, high in pairwise(points)]
        given, fixed = None if values is None else values[used], None
        if given is not None and selectivity.kind == "partly-fixed":
            pairs = [(each, pair) for each, row in zip(blocks, given, strict=True) for pair in free_steps(row)]
            steps = [f"{each} {ages[min(pair)]}-{ages[max(pair)]}" for each, pair in pairs]
            given, fixed = None, given
        curves[name] = Curve(species.index(species_name), selectivity, blocks, block, steps, given, fixed)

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
    selectivity: Selectivity, read: ReadTable, years: np.ndarray, ages: np.ndarray, needed_from: int
) -> tuple[np.ndarray, np.ndarray]:
    """The row that each year uses, and the rows."""
    file, has_blanks = str(selectivity.file), selectivity.kind == "partly-fixed"
    if selectivity.column:
        block = np.zeros(len(years), int)
        values = read_age_rows(read(file, "age"), [selectivity.column], ages, 1, has_blanks)[None]
    else:
        table = read(file, "year")
        block, values = block_of_year(table, years, needed_from), read_year_rows(table, ages, 1, has_blanks)
    if (blind := ~values[block].any(axis=1)).any():
        raise InputError(f"{file} selects no age in {years[blind][0]}")
    return block, values
