"""One year of Pope's (1972) dynamics: the catch is a pulse at mid-year.

    F[fleet] = catch[fleet] / sum_a w[fleet, a] S[fleet, a] N[a] exp(-M[a] / 2)
    U[a]     = sum_fleet F[fleet] S[fleet, a]
    N'[a+1]  = N[a] exp(-M[a]) (1 - U[a])

The functions take whole tables and a year, since slicing costs more than a year's arithmetic.
"""

import numpy as np

from bayes_aspm.population.compiled import step

# Up to FULL_HARVEST_LIMIT a catch is taken in full. Beyond it an age's harvest rate bends smoothly
# towards HARVEST_CEILING, so that numbers stay positive and the gradient leads back.
FULL_HARVEST_LIMIT = 0.9
HARVEST_CEILING = 0.99
_BEND = HARVEST_CEILING - FULL_HARVEST_LIMIT


@step
def take_catch(
    year: int,
    half_survival: np.ndarray,
    mortality_row: int,
    selectivity: np.ndarray,
    selectivity_row: np.ndarray,
    catch: np.ndarray,
    catch_weight: np.ndarray,
    weight_row: np.ndarray,
    numbers: np.ndarray,
    fleet_rate: np.ndarray,
    harvest: np.ndarray,
) -> float:
    """Write the year's `fleet_rate` and `harvest`, and next year's `numbers` but for its recruits.

    Those cells must start at zero. Returns the harvest rate, summed over ages, that the stock could not supply.
    """
    age_count = numbers.shape[1]
    for fleet in range(catch.shape[0]):
        if catch[fleet, year] > 0:
            row, weights, exploitable = selectivity_row[fleet, year], weight_row[fleet, year], 0.0
            for age in range(age_count):
                mid_year = numbers[year, age] * half_survival[mortality_row, age]
                exploitable += catch_weight[weights, age] * selectivity[row, age] * mid_year
            rate = catch[fleet, year] / exploitable
            fleet_rate[fleet, year] = rate
            for age in range(age_count):
                harvest[year, age] += rate * selectivity[row, age]

    excess = 0.0
    for age in range(age_count):
        wanted = harvest[year, age]
        if wanted > FULL_HARVEST_LIMIT:
            harvest[year, age] = FULL_HARVEST_LIMIT + _BEND * np.tanh((wanted - FULL_HARVEST_LIMIT) / _BEND)
            excess += wanted - harvest[year, age]
        older = age + 1 if age + 1 < age_count else age
        half = half_survival[mortality_row, age]
        numbers[year + 1, older] += numbers[year, age] * half * half * (1 - harvest[year, age])
    return excess


@step
def take_catch_adjoint(
    year: int,
    half_survival: np.ndarray,
    mortality_row: int,
    selectivity: np.ndarray,
    selectivity_row: np.ndarray,
    catch: np.ndarray,
    catch_weight: np.ndarray,
    weight_row: np.ndarray,
    numbers: np.ndarray,
    fleet_rate: np.ndarray,
    harvest: np.ndarray,
    d_fleet_rate: np.ndarray,
    d_harvest: np.ndarray,
    d_excess: float,
    d_numbers: np.ndarray,
    d_mortality: np.ndarray,
    d_selectivity: np.ndarray,
    d_catch: np.ndarray,
    d_catch_weight: np.ndarray,
    d_wanted: np.ndarray,
) -> None:
    """Add to `d_numbers` for this year, `d_mortality`, `d_selectivity`, `d_catch` and `d_catch_weight`."""
    age_count = numbers.shape[1]
    for age in range(age_count):
        older = age + 1 if age + 1 < age_count else age
        half = half_survival[mortality_row, age]
        d_escaped = d_numbers[year + 1, older] * half * half
        d_numbers[year, age] += d_escaped * (1 - harvest[year, age])
        d_mortality[mortality_row, age] -= d_escaped * (1 - harvest[year, age]) * numbers[year, age]
        d_wanted[age] = d_harvest[year, age] - d_escaped * numbers[year, age]
        if harvest[year, age] > FULL_HARVEST_LIMIT:
            bent = (harvest[year, age] - FULL_HARVEST_LIMIT) / _BEND
            d_wanted[age] += (d_excess - d_wanted[age]) * bent * bent

    for fleet in range(catch.shape[0]):
        if catch[fleet, year] > 0:
            row, weights, rate = selectivity_row[fleet, year], weight_row[fleet, year], fleet_rate[fleet, year]
            d_rate = d_fleet_rate[fleet, year]
            for age in range(age_count):
                d_rate += d_wanted[age] * selectivity[row, age]
            d_catch_here = d_rate * rate / catch[fleet, year]
            d_catch[fleet, year] += d_catch_here
            for age in range(age_count):
                d_surviving = -d_catch_here * rate * half_survival[mortality_row, age]
                d_catch_weight[weights, age] += d_surviving * selectivity[row, age] * numbers[year, age]
                d_selected = d_surviving * catch_weight[weights, age]
                d_selectivity[row, age] += d_wanted[age] * rate + d_selected * numbers[year, age]
                d_numbers[year, age] += d_selected * selectivity[row, age]
                d_mortality[mortality_row, age] -= 0.5 * d_selected * selectivity[row, age] * numbers[year, age]
