"""Tables of numbers at age or length, as pooled proportions."""

from dataclasses import dataclass

import numpy as np

from bayes_aspm.errors import InputError, raise_all
from bayes_aspm.families.age_structured.data.age_tables import read_by_year
from bayes_aspm.families.age_structured.settings import Composition
from bayes_aspm.inputs.columns import read_columns
from bayes_aspm.inputs.limits import MOST_FISH
from bayes_aspm.inputs.spans import span_text
from bayes_aspm.inputs.tables import ReadTable
from bayes_aspm.models.likelihoods import LIKELIHOODS
from bayes_aspm.models.likelihoods.likelihood import Likelihood

NOT_COUNTED = -1


@dataclass(frozen=True)
class CompositionData:
    """Proportions by year and group, and the group in which each of the model's ages or lengths counts that year.

    `sizes` are the numbers of fish behind the years, or zero if none is given. `ageing_mean` and `ageing_sd` are
    of the readings, by year and true age, and are None where ages are read without error.
    """

    years: np.ndarray
    groups: np.ndarray
    proportions: np.ndarray
    group_of_class: np.ndarray
    sizes: np.ndarray
    settings: Composition
    ageing_mean: np.ndarray | None = None
    ageing_sd: np.ndarray | None = None

    @property
    def likelihood(self) -> Likelihood:
        return LIKELIHOODS[self.settings.likelihood]


def read_composition(
    read: ReadTable, settings: Composition, wanted: np.ndarray, classes: np.ndarray
) -> CompositionData:
    """Pool the `wanted` rows into minus and plus groups. A blank cell leaves that year's prediction too."""
    table = read(settings.file, "year")
    noun, step = "length" if settings.lengths else "age", int(classes[1] - classes[0])
    columns = read_columns(table, noun, step)
    headers, listed = columns.headers, columns.classes
    first, last = settings.lengths or settings.ages or []
    if first not in listed or last not in listed or listed[0] < classes[0]:
        raise InputError(
            f"{table.file} has {noun}s {listed[0]}-{listed[-1]}; they must include the composition's "
            f"{noun}s {first} and {last}, and start no lower than the model's first, {classes[0]}"
        )
    if columns.starts_in_minus and first == listed[0] and not settings.minus_group:
        raise InputError(f"{table.file}, column {headers[0]!r} is a minus group, but minus_group is false")
    values = table.numbers(headers)
    if not settings.minus_group:
        values[:, listed < first] = np.nan
    positions = np.flatnonzero(wanted & ~np.isnan(values).all(axis=1))
    if not len(positions):
        raise InputError(f"{table.file} has no values in the years used")

    groups = np.arange(first, last + 1, step)
    group_of_column = (np.clip(listed, first, last) - first) // step
    column_of_class = (np.clip(classes, listed[0], listed[-1]) - listed[0]) // step
    in_table = (columns.starts_in_minus | (classes >= listed[0])) & (columns.ends_in_plus | (classes <= listed[-1]))
    proportions = np.zeros((len(positions), len(groups)))
    group_of_class = np.empty((len(positions), len(classes)), dtype=np.int64)
    empty = []
    for row, position in enumerate(positions):
        known = ~np.isnan(values[position])
        # The model cannot tell apart the classes in its plus group, so they count or drop together.
        known[listed >= classes[-1]] = known[listed >= classes[-1]].all()
        counts = np.bincount(group_of_column[known], values[position, known], len(groups))
        if counts.sum() == 0:
            empty.append(table.error(position, headers[0], "the whole row is zero; leave an unsampled year blank"))
            continue
        proportions[row] = counts / counts.sum()
        counted = in_table & known[column_of_class]
        group_of_class[row] = np.where(counted, group_of_column[column_of_class], NOT_COUNTED)
    raise_all(empty)
    years = table.years[positions]
    mean, sd = (
        read_by_year(read, own, years, classes, years[-1]) if own else None
        for own in (settings.ageing_mean, settings.ageing_sd)
    )
    sizes = _read_sizes(read, settings, years)
    return CompositionData(years, groups, proportions, group_of_class, sizes, settings, mean, sd)


def _read_sizes(read: ReadTable, settings: Composition, years: np.ndarray) -> np.ndarray:
    if (column := settings.sample_sizes) is None:
        return np.full(len(years), float(settings.sample_size or 0))
    table = read(column.file, "year")
    header = table.find_column(column.column)
    sizes = table.numbers([header])[:, 0] * column.scale
    if unsized := np.setdiff1d(years, table.years[(sizes > 0) & (sizes <= MOST_FISH)]).tolist():
        raise InputError(
            f"{table.file}, column {header!r}: {settings.file} has fish in {span_text(unsized)}, so a sample size "
            f"above 0 and at most {MOST_FISH:,} is needed there"
        )
    return sizes[np.searchsorted(table.years, years)]
