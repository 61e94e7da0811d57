"""The fish that a survey or fleet sees when it samples, part-way through a year.

    available[a] = S[a] N[y, a] exp(-M[a] t_natural) (1 - U[y, a] t_fishing)

Both times are the survey's timing. A catch composition has t_natural = 1/2 and t_fishing = 0.
"""

import numpy as np

from bayes_aspm.population.compiled import kernel


@kernel
def available_numbers(
    numbers: np.ndarray,
    harvest: np.ndarray,
    mortality: np.ndarray,
    selectivity: np.ndarray,
    mortality_row: np.ndarray,
    sample_year: np.ndarray,
    sample_selectivity_row: np.ndarray,
    natural_time: np.ndarray,
    fishing_time: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Available numbers by sample and age, and the natural survival up to each sample."""
    shape = (len(sample_year), numbers.shape[1])
    available, survival = np.zeros(shape), np.zeros(shape)
    last_row, last_time = -1, 0.0
    for sample in range(shape[0]):
        year, selected = sample_year[sample], sample_selectivity_row[sample]
        row, time = mortality_row[year], natural_time[sample]
        # The exponentials would be most of the cost, and a series usually repeats them.
        if row == last_row and time == last_time:
            for age in range(shape[1]):
                survival[sample, age] = survival[sample - 1, age]
        else:
            for age in range(shape[1]):
                survival[sample, age] = np.exp(-mortality[row, age] * time)
        last_row, last_time = row, time
        for age in range(shape[1]):
            alive = numbers[year, age] * survival[sample, age] * (1 - harvest[year, age] * fishing_time[sample])
            available[sample, age] = selectivity[selected, age] * alive
    return available, survival


@kernel
def available_numbers_adjoint(
    numbers: np.ndarray,
    harvest: np.ndarray,
    mortality: np.ndarray,
    selectivity: np.ndarray,
    mortality_row: np.ndarray,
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
        year, selected = sample_year[sample], sample_selectivity_row[sample]
        row, natural, fishing = mortality_row[year], natural_time[sample], fishing_time[sample]
        for age in range(numbers.shape[1]):
            d_surviving = d_available[sample, age] * survival[sample, age]
            uncaught = 1 - harvest[year, age] * fishing
            d_numbers[year, age] += d_surviving * selectivity[selected, age] * uncaught
            d_harvest[year, age] -= d_surviving * selectivity[selected, age] * numbers[year, age] * fishing
            d_selectivity[selected, age] += d_surviving * numbers[year, age] * uncaught
            d_mortality[row, age] -= d_available[sample, age] * available[sample, age] * natural
    return d_numbers, d_harvest, d_mortality, d_selectivity
