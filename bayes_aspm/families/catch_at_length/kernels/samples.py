"""The numbers at length that the catch takes, and that a survey meets.

catch at age = N (1 - exp(-Z)) F / Z          a survey's fish at age = N exp(-timing Z)
at length    = Σ age  those · key[age, length]
"""

import numpy as np

from bayes_aspm.population.compiled import kernel
from bayes_aspm.population.special import surviving_share


@kernel
def sample_lengths(
    numbers: np.ndarray,
    F: np.ndarray,
    M: np.ndarray,
    key: np.ndarray,
    series_key: np.ndarray,
    series_timing: np.ndarray,
    series_bounds: np.ndarray,
    row_year: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By row and length; then two work tables. Rows stand series by series, and the first series is the catch."""
    rows, ages = len(row_year), len(M)
    at_length, at_age, survival = np.zeros((rows, key.shape[2])), np.zeros((rows, ages)), np.zeros((rows, ages))
    for series in range(len(series_key)):
        timing = series_timing[series] if series else 1.0
        for row in range(series_bounds[series], series_bounds[series + 1]):
            for age in range(ages):
                survival[row, age] = (F[row_year[row], age] + M[age]) * timing
    cells = survival.reshape(-1)
    for cell in range(len(cells)):
        cells[cell] = surviving_share(cells[cell])
    for series in range(len(series_key)):
        first, last = series_bounds[series], series_bounds[series + 1]
        for row in range(first, last):
            for age in range(ages):
                fishing = F[row_year[row], age]
                share = survival[row, age] if series else (1 - survival[row, age]) * fishing / (fishing + M[age])
                at_age[row, age] = numbers[row_year[row], age] * share
        np.dot(at_age[first:last], key[series_key[series]], at_length[first:last])
    return at_length, at_age, survival


@kernel
def sample_lengths_adjoint(
    numbers: np.ndarray,
    F: np.ndarray,
    M: np.ndarray,
    key: np.ndarray,
    series_key: np.ndarray,
    series_timing: np.ndarray,
    series_bounds: np.ndarray,
    row_year: np.ndarray,
    at_length: np.ndarray,
    at_age: np.ndarray,
    survival: np.ndarray,
    d_at_length: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    d_numbers, d_F, d_M, d_key = np.zeros(numbers.shape), np.zeros(F.shape), np.zeros(M.shape), np.zeros(key.shape)
    for series in range(len(series_key)):
        first, last, own = series_bounds[series], series_bounds[series + 1], series_key[series]
        d_at_age, d_own = (
            np.dot(d_at_length[first:last], key[own].T),
            np.dot(at_age[first:last].T, d_at_length[first:last]),
        )
        for age in range(len(M)):
            for length in range(key.shape[2]):
                d_key[own, age, length] += d_own[age, length]
        for row in range(first, last):
            year = row_year[row]
            for age in range(len(M)):
                slope, alive = d_at_age[row - first, age], survival[row, age]
                if series:
                    d_numbers[year, age] += slope * alive
                    d_total = -slope * at_age[row, age] * series_timing[series]
                else:
                    per_total = 1 / (F[year, age] + M[age])
                    d_numbers[year, age] += slope * (1 - alive) * F[year, age] * per_total
                    d_F[year, age] += slope * numbers[year, age] * (1 - alive) * per_total
                    d_total = slope * (numbers[year, age] * alive * F[year, age] - at_age[row, age]) * per_total
                d_F[year, age] += d_total
                d_M[age] += d_total
    return d_numbers, d_F, d_M, d_key
