"""What one fish of each age adds to an index, before selectivity."""

from dataclasses import dataclass

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.families.age_structured.data.age_tables import read_by_year
from bayes_aspm.families.age_structured.data.biology import AgeBiology
from bayes_aspm.families.age_structured.settings import BiologyTable, Settings
from bayes_aspm.inputs.spans import within
from bayes_aspm.inputs.tables import ReadTable


@dataclass(frozen=True)
class IndexCounts:
    """By the index's own years, and age. `per_fish` is in its measure, and `coverage` the share that a year counts."""

    per_fish: np.ndarray
    coverage: np.ndarray


def read_counts(
    settings: Settings,
    name: str,
    table: ReadTable,
    biology: AgeBiology,
    years: np.ndarray,
    first_year: int,
    ages: np.ndarray,
) -> IndexCounts:
    """`years` are the index's own, and `first_year` is the model's."""
    index, rows = settings.indices[name], years - first_year

    def in_own_years(source: BiologyTable, largest: float) -> np.ndarray:
        return read_by_year(table, source, years, ages, years[-1], largest)

    weight = (biology.catch_weight[list(settings.fleets).index(index.fleet)] if index.fleet else biology.weight)[rows]
    if index.weight:
        weight = in_own_years(index.weight, np.inf)
    mature = biology.maturity[rows] if index.measure == "mature-biomass" else 1
    is_counted = np.isin(ages, within(index.ages, ages, f"indices.{name}.ages"))
    per_fish = is_counted * (np.ones_like(weight) if index.measure == "numbers" else weight * mature)
    coverage = in_own_years(index.coverage, 1) if index.coverage else np.ones_like(weight)
    for source, counted in (index.weight, per_fish), (index.coverage, per_fish * coverage):
        if source and len(empty := years[~counted.any(axis=1)]):
            raise InputError(f"{source.file} is zero in {empty[0]} at every age that index {name} counts")
    return IndexCounts(per_fish, coverage)
