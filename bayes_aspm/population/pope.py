"""One year of Pope's (1972) dynamics: the catch is a pulse at mid-year.

F[fleet] = catch[fleet] / sum_a w[fleet, a] S[fleet, a] N[a] exp(-M[a] / 2)
U[a]     = sum_fleet F[fleet] S[fleet, a]
N'[a+1]  = N[a] exp(-M[a]) (1 - U[a])
"""

import numpy as np

from bayes_aspm.population.arguments import Vector
from bayes_aspm.population.compiled import step
from bayes_aspm.population.fishery import Fishery, FisherySlopes, State

# Up to FULL_HARVEST_LIMIT a catch is taken in full. Beyond it an age's harvest rate bends smoothly
# towards HARVEST_CEILING, so that numbers stay positive and the gradient leads back.
FULL_HARVEST_LIMIT = 0.9
HARVEST_CEILING = 0.99
_BEND = HARVEST_CEILING - FULL_HARVEST_LIMIT


@step
def take_catch(year: int, fishery: Fishery, state: State) -> float:
    """Write the year's `fleet_rate` and `harvest`, and next year's `numbers` but for its recruits.

    Those cells must start at zero. Returns the harvest rate, summed over ages, that the stock could not supply.
    """
    numbers, fleet_rate, harvest = state
    selectivity, catch, natural = fishery.selectivity, fishery.catch, fishery.mortality_row[year]
    age_count = numbers.shape[1]
    for fleet in range(catch.shape[0]):
        if catch[fleet, year] > 0:
            row, weights, exploitable = fishery.selectivity_row[fleet, year], fishery.weight_row[fleet, year], 0.0
            for age in range(age_count):
                mid_year = numbers[year, age] * fishery.half_survival[natural, age]
                exploitable += fishery.catch_weight[weights, age] * selectivity[row, age] * mid_year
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
        half = fishery.half_survival[natural, age]
        numbers[year + 1, older] += numbers[year, age] * half * half * (1 - harvest[year, age])
    return excess


@step
def take_catch_adjoint(
    year: int, fishery: Fishery, state: State, d_state: State, d_excess: float, d: FisherySlopes, d_wanted: Vector
) -> None:
    """Add to `d`, and to this year's numbers in `d_state`. `d_wanted` is scratch."""
    numbers, fleet_rate, harvest = state
    selectivity, catch, natural = fishery.selectivity, fishery.catch, fishery.mortality_row[year]
    age_count = numbers.shape[1]
    for age in range(age_count):
        older = age + 1 if age + 1 < age_count else age
        half = fishery.half_survival[natural, age]
        d_escaped = d_state.numbers[year + 1, older] * half * half
        d_state.numbers[year, age] += d_escaped * (1 - harvest[year, age])
        d.mortality[natural, age] -= d_escaped * (1 - harvest[year, age]) * numbers[year, age]
        d_wanted[age] = d_state.harvest[year, age] - d_escaped * numbers[year, age]
        if harvest[year, age] > FULL_HARVEST_LIMIT:
            bent = (harvest[year, age] - FULL_HARVEST_LIMIT) / _BEND
            d_wanted[age] += (d_excess - d_wanted[age]) * bent * bent

    for fleet in range(catch.shape[0]):
        if catch[fleet, year] > 0:
            row, weights = fishery.selectivity_row[fleet, year], fishery.weight_row[fleet, year]
            rate, d_rate = fleet_rate[fleet, year], d_state.fleet_rate[fleet, year]
            for age in range(age_count):
                d_rate += d_wanted[age] * selectivity[row, age]
            d_catch_here = d_rate * rate / catch[fleet, year]
            d.catch[fleet, year] += d_catch_here
            for age in range(age_count):
                d_surviving = -d_catch_here * rate * fishery.half_survival[natural, age]
                d.catch_weight[weights, age] += d_surviving * selectivity[row, age] * numbers[year, age]
                d_selected = d_surviving * fishery.catch_weight[weights, age]
                d.selectivity[row, age] += d_wanted[age] * rate + d_selected * numbers[year, age]
                d_state.numbers[year, age] += d_selected * selectivity[row, age]
                d.mortality[natural, age] -= 0.5 * d_selected * selectivity[row, age] * numbers[year, age]
