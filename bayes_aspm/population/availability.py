"""The fish that a survey or fleet sees when it samples, part-way through a year.

    Pope:     available[a] = S[a] N[y, a] exp(-M[a] t_natural) (1 - U[y, a] t_fishing)
    Baranov:  available[a] = S[a] N[y, a] exp(-M[a] t_natural - H[y, a] t_fishing)

Both times are the survey's timing, unless it gives its own share of the fishing. A catch composition has
t_natural = 1/2, and t_fishing = 0 under Pope's dynamics or 1/2 under Baranov's.
"""

import numpy as np

from bayes_aspm.population.compiled import kernel
from bayes_aspm.population.special import surviving_share


@kernel
def available_numbers(
    numbers: np.ndarray,
    harvest: np.ndarray,
    mortality: np.ndarray,
    selectivity: np.ndarray,
    is_baranov: int,
    mortality_row: np.ndarray,
    sample_species: np.ndarray,
    sample_year: np.ndarray,
    sample_selectivity_row: np.ndarray,
    natural_time: np.ndarray,
    fishing_time: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Available numbers by sample and age, and the exponential part of survival up to each sample."""
    shape = (len(sample_year), numbers.shape[2])
    available, survival = np.zeros(shape), np.zeros(shape)
    for sample in range(shape[0]):
        s, year, selected = sample_species[sample], sample_year[sample], sample_selectivity_row[sample]
        row, time = mortality_row[s, year], natural_time[sample]
        steady, pulsed = fishing_time[sample] * is_baranov, fishing_time[sample] * (1 - is_baranov)
        for age in range(shape[1]):
            survival[sample, age] = surviving_share(mortality[row, age] * time + harvest[s, year, age] * steady)
        for age in range(shape[1]):
            alive = numbers[s, year, age] * survival[sample, age] * (1 - harvest[s, year, age] * pulsed)
            available[sample, age] = selectivity[selected, age] * alive
    return available, survival


@kernel
def available_numbers_adjoint(
    numbers: np.ndarray,
    harvest: np.ndarray,
    mortality: np.ndarray,
    selectivity: np.ndarray,
    is_baranov: int,
    mortality_row: np.ndarray,
    sample_species: np.ndarray,
    sample_year: np.ndarray,
    sample_selectivity_row: np.ndarray,
    natural_time: np.ndarray,
    fishing_time: np.ndarray,
    available: np.ndarray,
    survival: np.ndarray,
    d_available: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    d_numbers, d_harvest = np.zeros(numbers.shape), np.zeros(harvest.shape)
    d_mortality, d_selectivity = np.zeros(mortality.shape), np.zeros(selectivity.shape)
    for sample in range(len(sample_year)):
        s, year, selected = sample_species[sample], sample_year[sample], sample_selectivity_row[sample]
        row, natural = mortality_row[s, year], natural_time[sample]
        steady, pulsed = fishing_time[sample] * is_baranov, fishing_time[sample] * (1 - is_baranov)
        for age in range(numbers.shape[2]):
            d_surviving = d_available[sample, age] * survival[sample, age]
            d_log = d_available[sample, age] * available[sample, age]
            fish, uncaught = numbers[s, year, age], 1 - harvest[s, year, age] * pulsed
            d_numbers[s, year, age] += d_surviving * selectivity[selected, age] * uncaught
            d_harvest[s, year, age] -= d_surviving * selectivity[selected, age] * fish * pulsed + d_log * steady
            d_selectivity[selected, age] += d_surviving * fish * uncaught
            d_mortality[row, age] -= d_log * natural
    return d_numbers, d_harvest, d_mortality, d_selectivity
