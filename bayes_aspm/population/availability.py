"""The fish that a survey or fleet sees when it samples, part-way through a year.

    Pope:     available[a] = S[a] N[y, a] exp(-M[a] t_natural) (1 - U[y, a] t_fishing)
    Baranov:  available[a] = S[a] N[y, a] exp(-M[a] t_natural - H[y, a] t_fishing)

Both times are the survey's timing, unless it gives its own share of the fishing. A catch composition has
t_natural = 1/2, and t_fishing = 0 under Pope's dynamics or 1/2 under Baranov's.
"""

from typing import NamedTuple

import numpy as np

from bayes_aspm.population.arguments import Array3, IntMatrix, IntVector, Matrix, Vector
from bayes_aspm.population.compiled import kernel
from bayes_aspm.population.special import surviving_share


class Samples(NamedTuple):
    is_baranov: int
    mortality_row: IntMatrix
    sample_species: IntVector
    sample_year: IntVector
    sample_selectivity_row: IntVector
    sample_natural_time: Vector
    sample_fishing_time: Vector


@kernel
def available_numbers(
    numbers: Array3, harvest: Array3, mortality: Matrix, selectivity: Matrix, data: Samples
) -> tuple[Matrix, Matrix]:
    """Available numbers by sample and age, and the exponential part of survival up to each sample."""
    is_baranov, fishing_time = data.is_baranov, data.sample_fishing_time
    shape = (len(data.sample_year), numbers.shape[2])
    available, survival = np.zeros(shape), np.zeros(shape)
    for sample in range(shape[0]):
        s, year, selected = data.sample_species[sample], data.sample_year[sample], data.sample_selectivity_row[sample]
        row, time = data.mortality_row[s, year], data.sample_natural_time[sample]
        steady, pulsed = fishing_time[sample] * is_baranov, fishing_time[sample] * (1 - is_baranov)
        for age in range(shape[1]):
            survival[sample, age] = surviving_share(mortality[row, age] * time + harvest[s, year, age] * steady)
        for age in range(shape[1]):
            alive = numbers[s, year, age] * survival[sample, age] * (1 - harvest[s, year, age] * pulsed)
            available[sample, age] = selectivity[selected, age] * alive
    return available, survival


@kernel
def available_numbers_adjoint(
    numbers: Array3,
    harvest: Array3,
    mortality: Matrix,
    selectivity: Matrix,
    data: Samples,
    available: Matrix,
    survival: Matrix,
    d_available: Matrix,
) -> tuple[Array3, Array3, Matrix, Matrix]:
    is_baranov, fishing_time = data.is_baranov, data.sample_fishing_time
    d_numbers, d_harvest = np.zeros(numbers.shape), np.zeros(harvest.shape)
    d_mortality, d_selectivity = np.zeros(mortality.shape), np.zeros(selectivity.shape)
    for sample in range(len(data.sample_year)):
        s, year, selected = data.sample_species[sample], data.sample_year[sample], data.sample_selectivity_row[sample]
        row, natural = data.mortality_row[s, year], data.sample_natural_time[sample]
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
