"""The year loop of an age-structured stock that is conditioned on catch, and its adjoint.

Mortality and selectivity are tables of distinct rows, with an index that says which row a year uses, so
constant, blocked and yearly values share one code path. Row 0 of mortality, and row f of selectivity for
fleet f, carry no deviation: they set R0 and the first year's ages.

    B[0] = theta K, with the ages of a stock harvested at phi
    B[y] = sum_a fecundity[y, a] N[y, a]
    N[y, 0] = BevertonHolt(B[y - first_age]) exp(deviation[y]),   with B = theta K before the first year

Where data pin a year's recruits down, it is `is_centred`: the given deviation is from R0 and not from the curve, so
a change in spawning biomass does not move recruits that the data hold still. The caller recovers the deviation from
the curve by subtracting `log_depression`, which is log(BevertonHolt / R0). The model is the same either way.
"""

import numpy as np

from bayes_aspm.population.compiled import NO_DEVIATION, kernel, step
from bayes_aspm.population.initial_state import fill_per_recruit, per_recruit_adjoint
from bayes_aspm.population.pope import take_catch, take_catch_adjoint
from bayes_aspm.population.recruitment import beverton_holt, beverton_holt_log_slopes

# Rows of the `start` table that the forward pass leaves for the adjoint.
UNFISHED_SURVIVAL, UNFISHED_PER_RECRUIT, FISHED_SURVIVAL, FISHED_PER_RECRUIT, START_SELECTIVITY = range(5)


@kernel
def run_years(
    K: float,
    h: float,
    theta: float,
    phi: float,
    log_deviation: np.ndarray,
    mortality: np.ndarray,
    selectivity: np.ndarray,
    catch: np.ndarray,
    first_age: int,
    fecundity: np.ndarray,
    catch_weight: np.ndarray,
    start_share: np.ndarray,
    deviation_of_year: np.ndarray,
    is_centred: np.ndarray,
    mortality_row: np.ndarray,
    selectivity_row: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, float, np.ndarray, np.ndarray, np.ndarray]:
    """Numbers, spawning biomass, fleet rates, harvest at age, unsupplied harvest, R0, log depression; work tables."""
    year_count, age_count = catch.shape[1], fecundity.shape[1]
    half_survival = np.zeros(mortality.shape)
    for row in range(mortality.shape[0]):
        for age in range(age_count):
            half_survival[row, age] = np.exp(-0.5 * mortality[row, age])

    start = np.zeros((5, age_count))
    for age in range(age_count):
        for fleet in range(catch.shape[0]):
            start[START_SELECTIVITY, age] += start_share[fleet] * selectivity[fleet, age]
        start[UNFISHED_SURVIVAL, age] = half_survival[0, age] * half_survival[0, age]
        start[FISHED_SURVIVAL, age] = start[UNFISHED_SURVIVAL, age] * (1 - phi * start[START_SELECTIVITY, age])
    R0 = K / fill_per_recruit(start[UNFISHED_SURVIVAL], fecundity[0], start[UNFISHED_PER_RECRUIT])
    start_recruits = theta * K / fill_per_recruit(start[FISHED_SURVIVAL], fecundity[0], start[FISHED_PER_RECRUIT])

    numbers, harvest = np.zeros((year_count + 1, age_count)), np.zeros((year_count, age_count))
    spawning, excess = np.zeros((year_count + 1,)), np.zeros((year_count,))
    fleet_rate, log_depression = np.zeros(catch.shape), np.zeros(log_deviation.shape)
    for age in range(1, age_count):
        numbers[0, age] = start_recruits * start[FISHED_PER_RECRUIT, age]
    for year in range(year_count + 1):
        # Recruits come last: at age 0 they need this year's spawners, of which they are no part.
        for age in range(1, age_count):
            spawning[year] += fecundity[year, age] * numbers[year, age]
        parents = spawning[year - first_age] if year >= first_age else theta * K
        recruits = start_recruits if year == 0 else beverton_holt(parents, K, R0, h)
        deviation = deviation_of_year[year]
        if deviation != NO_DEVIATION:
            if is_centred[deviation]:
                log_depression[deviation] = np.log(recruits / R0)
                recruits = R0
            recruits *= np.exp(log_deviation[deviation])
        numbers[year, 0] = recruits
        spawning[year] += fecundity[year, 0] * recruits
        if year < year_count:
            excess[year] = take_catch(
                year, half_survival, mortality_row[year], selectivity, selectivity_row, catch, catch_weight,
                numbers, fleet_rate, harvest,
            )  # fmt: skip
    return numbers, spawning, fleet_rate, harvest, excess, R0, log_depression, half_survival, start


@kernel
def run_years_adjoint(
    K: float,
    h: float,
    theta: float,
    phi: float,
    log_deviation: np.ndarray,
    mortality: np.ndarray,
    selectivity: np.ndarray,
    catch: np.ndarray,
    first_age: int,
    fecundity: np.ndarray,
    catch_weight: np.ndarray,
    start_share: np.ndarray,
    deviation_of_year: np.ndarray,
    is_centred: np.ndarray,
    mortality_row: np.ndarray,
    selectivity_row: np.ndarray,
    numbers: np.ndarray,
    spawning: np.ndarray,
    fleet_rate: np.ndarray,
    harvest: np.ndarray,
    excess: np.ndarray,
    R0: float,
    log_depression: np.ndarray,
    half_survival: np.ndarray,
    start: np.ndarray,
    given_d_numbers: np.ndarray,
    given_d_spawning: np.ndarray,
    d_fleet_rate: np.ndarray,
    d_harvest: np.ndarray,
    d_excess: np.ndarray,
    d_R0: float,
    d_log_depression: np.ndarray,
) -> tuple[float, float, float, float, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    year_count, age_count = catch.shape[1], fecundity.shape[1]
    d_numbers, d_through_recruits = np.zeros(numbers.shape), np.zeros(spawning.shape)
    d_log_deviation, d_wanted = np.zeros(log_deviation.shape), np.zeros((age_count,))
    d_mortality, d_selectivity, d_catch = np.zeros(mortality.shape), np.zeros(selectivity.shape), np.zeros(catch.shape)
    d_K, d_h, d_log_R0, d_log_start_biomass, d_log_start_recruits = 0.0, 0.0, d_R0 * R0, 0.0, 0.0

    for year in range(year_count, -1, -1):
        if year < year_count:
            take_catch_adjoint(
                year, half_survival, mortality_row[year], selectivity, selectivity_row, catch, catch_weight,
                numbers, fleet_rate, harvest, d_fleet_rate, d_harvest, d_excess[year],
                d_numbers, d_mortality, d_selectivity, d_catch, d_wanted,
            )  # fmt: skip
        d_spawning = given_d_spawning[year] + d_through_recruits[year]
        d_recruits = d_numbers[year, 0] + given_d_numbers[year, 0] + d_spawning * fecundity[year, 0]
        d_log_recruits = d_recruits * numbers[year, 0]
        deviation = deviation_of_year[year]
        if deviation != NO_DEVIATION:
            d_log_deviation[deviation] += d_log_recruits
            if is_centred[deviation]:
                d_log_R0 += d_log_recruits - d_log_depression[deviation]
                d_log_recruits = d_log_depression[deviation]
        if year == 0:
            d_log_start_recruits = d_log_recruits
        else:
            parents = spawning[year - first_age] if year >= first_age else theta * K
            by_parents, by_K, by_h = beverton_holt_log_slopes(parents, K, h)
            d_K += d_log_recruits * by_K
            d_h += d_log_recruits * by_h
            d_log_R0 += d_log_recruits
            if year >= first_age:
                d_through_recruits[year - first_age] += d_log_recruits * by_parents
            else:
                d_log_start_biomass += d_log_recruits * by_parents * parents
        d_spawning = given_d_spawning[year] + d_through_recruits[year]
        for age in range(1, age_count):
            d_numbers[year, age] += given_d_numbers[year, age] + d_spawning * fecundity[year, age]

    for age in range(1, age_count):
        d_log_start_recruits += d_numbers[0, age] * numbers[0, age]
    d_log_start_biomass += d_log_start_recruits
    d_phi = _start_adjoint(
        theta * K, R0 / K, phi, fecundity, start_share, start, d_numbers, d_log_R0, d_log_start_recruits,
        d_mortality, d_selectivity,
    )  # fmt: skip
    d_K += (d_log_R0 + d_log_start_biomass) / K
    return d_K, d_h, d_log_start_biomass / theta, d_phi, d_log_deviation, d_mortality, d_selectivity, d_catch


@step
def _start_adjoint(
    start_biomass: float,
    recruits_per_spawner: float,
    phi: float,
    fecundity: np.ndarray,
    start_share: np.ndarray,
    start: np.ndarray,
    d_numbers: np.ndarray,
    d_log_R0: float,
    d_log_start_recruits: float,
    d_mortality: np.ndarray,
    d_selectivity: np.ndarray,
) -> float:
    """Carry derivatives back through both per-recruit tables, and return the one by phi."""
    age_count = start.shape[1]
    fished_spawning = 0.0
    for age in range(age_count):
        fished_spawning += start[FISHED_PER_RECRUIT, age] * fecundity[0, age]
    d_start = np.zeros(start.shape)
    for age in range(age_count):
        d_start[UNFISHED_PER_RECRUIT, age] = -d_log_R0 * recruits_per_spawner * fecundity[0, age]
        d_start[FISHED_PER_RECRUIT, age] = (
            d_numbers[0, age] * start_biomass - d_log_start_recruits * fecundity[0, age]
        ) / fished_spawning
    for survival, per_recruit in ((UNFISHED_SURVIVAL, UNFISHED_PER_RECRUIT), (FISHED_SURVIVAL, FISHED_PER_RECRUIT)):
        per_recruit_adjoint(start[survival], start[per_recruit], d_start[per_recruit], d_start[survival])
        for age in range(age_count):
            d_mortality[0, age] -= d_start[survival, age] * start[survival, age]

    d_phi = 0.0
    for age in range(age_count):
        d_start_harvest = -d_start[FISHED_SURVIVAL, age] * start[UNFISHED_SURVIVAL, age]
        d_phi += d_start_harvest * start[START_SELECTIVITY, age]
        for fleet in range(len(start_share)):
            d_selectivity[fleet, age] += d_start_harvest * phi * start_share[fleet]
    return d_phi
