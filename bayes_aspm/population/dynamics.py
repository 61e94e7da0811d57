"""The year loop of an age-structured stock that is conditioned on catch, and its adjoint.

Mortality, selectivity, fecundity and catch weight are tables of distinct rows, with an index that says which row
a species, fleet and year uses, so constant, blocked and yearly values share one code path. Row s of mortality for
species s, and the `start_row` of selectivity, carry no deviation: they set R0 and the first year's ages.

    B[0] = theta K, with the ages of a stock harvested at phi
    B[y] = sum_a fecundity[y, a] N[y, a]
    N[y, 0] = BevertonHolt(B[y - first_age]) exp(deviation[y]),   with B = theta K before the first year

A year's `K_ratio` multiplies both K and R0 in its curve. Species do not interact here.

Where data pin a year's recruits down, it is `is_centred`: the given deviation is from R0 and not from the curve, so
a change in spawning biomass does not move recruits that the data hold still. The caller recovers the deviation from
the curve by subtracting `log_depression`, which is log(BevertonHolt / R0). The model is the same either way.
"""

import numpy as np

from bayes_aspm.population import baranov, pope
from bayes_aspm.population.compiled import NO_DEVIATION, kernel
from bayes_aspm.population.initial_state import FISHED_PER_RECRUIT, START_ROWS, fill_start, start_adjoint
from bayes_aspm.population.recruitment import beverton_holt, beverton_holt_log_slopes


@kernel
def run_years(
    K: np.ndarray,
    h: np.ndarray,
    theta: np.ndarray,
    phi: np.ndarray,
    log_deviation: np.ndarray,
    K_ratio: np.ndarray,
    mortality: np.ndarray,
    selectivity: np.ndarray,
    catch: np.ndarray,
    fecundity: np.ndarray,
    catch_weight: np.ndarray,
    first_age: int,
    is_baranov: int,
    start_share: np.ndarray,
    deviation_of_year: np.ndarray,
    is_centred: np.ndarray,
    start_row: np.ndarray,
    mortality_row: np.ndarray,
    selectivity_row: np.ndarray,
    fecundity_row: np.ndarray,
    weight_row: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """By species: numbers, spawning biomass, fleet rates, harvest at age, unsupplied harvest, R0, log depression.

    Then three work tables. Harvest is a share of the fish under Pope's dynamics, and a yearly rate under Baranov's.
    """
    species_count, fleet_count, year_count = catch.shape
    age_count = fecundity.shape[1]
    half_survival = np.zeros(mortality.shape)
    for row in range(mortality.shape[0]):
        for age in range(age_count):
            half_survival[row, age] = np.exp(-0.5 * mortality[row, age])

    all_numbers = np.zeros((species_count, year_count + 1, age_count))
    all_harvest = np.zeros((species_count, year_count, age_count))
    all_survival = np.zeros((species_count, year_count * is_baranov, age_count))
    all_rates, start = np.zeros(catch.shape), np.zeros((species_count, START_ROWS, age_count))
    spawning, excess = np.zeros((species_count, year_count + 1)), np.zeros((species_count, year_count))
    R0, log_depression = np.zeros(K.shape), np.zeros(log_deviation.shape)
    by_age, system = np.zeros((baranov.AGE_ROWS, age_count)), np.zeros((fleet_count, fleet_count + 1))

    for s in range(species_count):
        numbers, harvest, survival, fleet_rate = all_numbers[s], all_harvest[s], all_survival[s], all_rates[s]
        own_catch, selected, weighed = catch[s], selectivity_row[s], weight_row[s]
        unfished, fished = fill_start(
            phi[s], half_survival[s], selectivity, start_row[s], start_share, fecundity[fecundity_row[s, 0]], start[s]
        )
        R0[s], start_recruits = K[s] / unfished, theta[s] * K[s] / fished
        for age in range(1, age_count):
            numbers[0, age] = start_recruits * start[s, FISHED_PER_RECRUIT, age]
        for year in range(year_count + 1):
            # Recruits come last: at age 0 they need this year's spawners, of which they are no part.
            row, older_spawning = fecundity_row[s, year], 0.0
            for age in range(1, age_count):
                older_spawning += fecundity[row, age] * numbers[year, age]
            spawning[s, year] = older_spawning
            parents = spawning[s, year - first_age] if year >= first_age else theta[s] * K[s]
            ratio = K_ratio[s, year]
            recruits = start_recruits if year == 0 else beverton_holt(parents, ratio * K[s], ratio * R0[s], h[s])
            deviation = deviation_of_year[year]
            if deviation != NO_DEVIATION:
                if is_centred[s, deviation]:
                    log_depression[s, deviation] = np.log(recruits / R0[s])
                    recruits = R0[s]
                recruits *= np.exp(log_deviation[s, deviation])
            numbers[year, 0] = recruits
            spawning[s, year] += fecundity[row, 0] * recruits
            if year < year_count and is_baranov:
                excess[s, year] = baranov.take_catch(
                    year, mortality, half_survival, mortality_row[s, year], selectivity, selected, own_catch,
                    catch_weight, weighed, numbers, fleet_rate, harvest, survival, by_age, system,
                )  # fmt: skip
            elif year < year_count:
                excess[s, year] = pope.take_catch(
                    year, half_survival, mortality_row[s, year], selectivity, selected, own_catch,
                    catch_weight, weighed, numbers, fleet_rate, harvest,
                )  # fmt: skip
    return all_numbers, spawning, all_rates, all_harvest, excess, R0, log_depression, half_survival, all_survival, start


@kernel
def run_years_adjoint(
    K: np.ndarray,
    h: np.ndarray,
    theta: np.ndarray,
    phi: np.ndarray,
    log_deviation: np.ndarray,
    K_ratio: np.ndarray,
    mortality: np.ndarray,
    selectivity: np.ndarray,
    catch: np.ndarray,
    fecundity: np.ndarray,
    catch_weight: np.ndarray,
    first_age: int,
    is_baranov: int,
    start_share: np.ndarray,
    deviation_of_year: np.ndarray,
    is_centred: np.ndarray,
    start_row: np.ndarray,
    mortality_row: np.ndarray,
    selectivity_row: np.ndarray,
    fecundity_row: np.ndarray,
    weight_row: np.ndarray,
    all_numbers: np.ndarray,
    spawning: np.ndarray,
    all_rates: np.ndarray,
    all_harvest: np.ndarray,
    excess: np.ndarray,
    R0: np.ndarray,
    log_depression: np.ndarray,
    half_survival: np.ndarray,
    all_survival: np.ndarray,
    start: np.ndarray,
    given_d_numbers: np.ndarray,
    given_d_spawning: np.ndarray,
    d_all_rates: np.ndarray,
    d_all_harvest: np.ndarray,
    d_excess: np.ndarray,
    d_R0: np.ndarray,
    d_log_depression: np.ndarray,
) -> tuple[np.ndarray, ...]:
    species_count, fleet_count, year_count = catch.shape
    age_count = fecundity.shape[1]
    d_K, d_h, d_theta, d_phi = np.zeros(K.shape), np.zeros(K.shape), np.zeros(K.shape), np.zeros(K.shape)
    d_log_deviation, d_K_ratio = np.zeros(log_deviation.shape), np.zeros(K_ratio.shape)
    d_mortality, d_selectivity, d_catch = np.zeros(mortality.shape), np.zeros(selectivity.shape), np.zeros(catch.shape)
    d_fecundity, d_catch_weight = np.zeros(fecundity.shape), np.zeros(catch_weight.shape)
    d_all_numbers, d_through_recruits = np.zeros(all_numbers.shape), np.zeros(spawning.shape)
    by_age, system = np.zeros((baranov.AGE_ROWS, age_count)), np.zeros((fleet_count, fleet_count + 1))
    d_wanted = np.zeros((age_count,))

    for s in range(species_count):
        numbers, harvest, survival, fleet_rate = all_numbers[s], all_harvest[s], all_survival[s], all_rates[s]
        own_catch, selected, weighed = catch[s], selectivity_row[s], weight_row[s]
        d_numbers, d_harvest, d_fleet_rate, d_own_catch = d_all_numbers[s], d_all_harvest[s], d_all_rates[s], d_catch[s]
        d_log_R0, d_log_start_biomass, d_log_start_recruits = d_R0[s] * R0[s], 0.0, 0.0
        for year in range(year_count, -1, -1):
            if year < year_count and is_baranov:
                baranov.take_catch_adjoint(
                    year, mortality, mortality_row[s, year], selectivity, selected, own_catch, catch_weight, weighed,
                    numbers, fleet_rate, harvest, survival, d_fleet_rate, d_harvest, d_excess[s, year],
                    d_numbers, d_mortality, d_selectivity, d_own_catch, d_catch_weight, by_age, system,
                )  # fmt: skip
            elif year < year_count:
                pope.take_catch_adjoint(
                    year, half_survival, mortality_row[s, year], selectivity, selected, own_catch, catch_weight,
                    weighed, numbers, fleet_rate, harvest, d_fleet_rate, d_harvest, d_excess[s, year],
                    d_numbers, d_mortality, d_selectivity, d_own_catch, d_catch_weight, d_wanted,
                )  # fmt: skip
            row = fecundity_row[s, year]
            d_spawning = given_d_spawning[s, year] + d_through_recruits[s, year]
            d_fecundity[row, 0] += d_spawning * numbers[year, 0]
            d_recruits = d_numbers[year, 0] + given_d_numbers[s, year, 0] + d_spawning * fecundity[row, 0]
            d_log_recruits = d_recruits * numbers[year, 0]
            deviation = deviation_of_year[year]
            if deviation != NO_DEVIATION:
                d_log_deviation[s, deviation] += d_log_recruits
                if is_centred[s, deviation]:
                    d_log_R0 += d_log_recruits - d_log_depression[s, deviation]
                    d_log_recruits = d_log_depression[s, deviation]
            if year == 0:
                d_log_start_recruits = d_log_recruits
            else:
                parents = spawning[s, year - first_age] if year >= first_age else theta[s] * K[s]
                ratio = K_ratio[s, year]
                by_parents, by_K, by_h = beverton_holt_log_slopes(parents, ratio * K[s], h[s])
                d_K[s] += d_log_recruits * by_K * ratio
                d_K_ratio[s, year] = d_log_recruits * (by_K * K[s] + 1 / ratio)
                d_h[s] += d_log_recruits * by_h
                d_log_R0 += d_log_recruits
                if year >= first_age:
                    d_through_recruits[s, year - first_age] += d_log_recruits * by_parents
                else:
                    d_log_start_biomass += d_log_recruits * by_parents * parents
            d_spawning = given_d_spawning[s, year] + d_through_recruits[s, year]
            for age in range(1, age_count):
                d_numbers[year, age] += given_d_numbers[s, year, age] + d_spawning * fecundity[row, age]
                d_fecundity[row, age] += d_spawning * numbers[year, age]

        for age in range(1, age_count):
            d_log_start_recruits += d_numbers[0, age] * numbers[0, age]
        d_log_start_biomass += d_log_start_recruits
        row = fecundity_row[s, 0]
        d_phi[s] = start_adjoint(
            theta[s] * K[s], R0[s] / K[s], phi[s], fecundity[row], start_row[s], start_share, start[s],
            d_numbers[0], d_log_R0, d_log_start_recruits, d_mortality[s], d_selectivity, d_fecundity[row],
            np.zeros((START_ROWS, age_count)),
        )  # fmt: skip
        d_K[s] += (d_log_R0 + d_log_start_biomass) / K[s]
        d_theta[s] = d_log_start_biomass / theta[s]
    return (
        d_K, d_h, d_theta, d_phi, d_log_deviation, d_K_ratio,
        d_mortality, d_selectivity, d_catch, d_fecundity, d_catch_weight,
    )  # fmt: skip
