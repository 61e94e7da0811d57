"""The numbers at length that the catch takes, and that a survey meets.

catch at age = N (1 - exp(-Z)) F / Z          a survey's fish at age = N exp(-timing Z)
at length    = Σ age  those · key[age, length]
"""

from typing import NamedTuple

import numpy as np

from bayes_aspm.population.arguments import Array3, IntVector, Matrix, Vector
from bayes_aspm.population.compiled import kernel, zeros_like
from bayes_aspm.population.special import surviving_share


class Fish(NamedTuple):
    numbers: Matrix
    F: Matrix
    M: Vector
    key: Array3


class Series(NamedTuple):
    series_key: IntVector
    series_timing: Vector
    series_bounds: IntVector
    row_year: IntVector


@kernel
def sample_lengths(p: Fish, data: Series) -> tuple[Matrix, Matrix, Matrix]:
    """By row and length; then two work tables. Rows stand series by series, and the first series is the catch."""
    F, M = p.F, p.M
    rows, ages = len(data.row_year), len(M)
    at_length, at_age, survival = np.zeros((rows, p.key.shape[2])), np.zeros((rows, ages)), np.zeros((rows, ages))
    for series in range(len(data.series_key)):
        timing = data.series_timing[series] if series else 1.0
        for row in range(data.series_bounds[series], data.series_bounds[series + 1]):
            for age in range(ages):
                survival[row, age] = (F[data.row_year[row], age] + M[age]) * timing
    cells = survival.reshape(-1)
    for cell in range(len(cells)):
        cells[cell] = surviving_share(cells[cell])
    for series in range(len(data.series_key)):
        first, last = data.series_bounds[series], data.series_bounds[series + 1]
        for row in range(first, last):
            for age in range(ages):
                fishing = F[data.row_year[row], age]
                share = survival[row, age] if series else (1 - survival[row, age]) * fishing / (fishing + M[age])
                at_age[row, age] = p.numbers[data.row_year[row], age] * share
        np.dot(at_age[first:last], p.key[data.series_key[series]], at_length[first:last])
    return at_length, at_age, survival


@kernel
def sample_lengths_adjoint(
    p: Fish, data: Series, at_length: Matrix, at_age: Matrix, survival: Matrix, d_at_length: Matrix
) -> Fish:
    F, M, d = p.F, p.M, zeros_like(p)
    for series in range(len(data.series_key)):
        first, last, own = data.series_bounds[series], data.series_bounds[series + 1], data.series_key[series]
        d_at_age = np.dot(d_at_length[first:last], p.key[own].T)
        d_own = np.dot(at_age[first:last].T, d_at_length[first:last])
        for age in range(len(M)):
            for length in range(p.key.shape[2]):
                d.key[own, age, length] += d_own[age, length]
        for row in range(first, last):
            year = data.row_year[row]
            for age in range(len(M)):
                slope, alive = d_at_age[row - first, age], survival[row, age]
                if series:
                    d.numbers[year, age] += slope * alive
                    d_total = -slope * at_age[row, age] * data.series_timing[series]
                else:
                    per_total = 1 / (F[year, age] + M[age])
                    d.numbers[year, age] += slope * (1 - alive) * F[year, age] * per_total
                    d.F[year, age] += slope * p.numbers[year, age] * (1 - alive) * per_total
                    d_total = slope * (p.numbers[year, age] * alive * F[year, age] - at_age[row, age]) * per_total
                d.F[year, age] += d_total
                d.M[age] += d_total
    return d
