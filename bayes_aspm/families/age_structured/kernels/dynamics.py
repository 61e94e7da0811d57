"""The year loop of an age-structured stock that is conditioned on catch, and its adjoint.

Mortality, selectivity, fecundity and catch weight are tables of distinct rows, with an index that says which row
a species, fleet and year uses, so constant, blocked and yearly values share one code path. A catch in numbers has
weights of one. Under Baranov's dynamics, `catch` holds each fleet's F in the years where `rates_are_given`.

    B[y] = sum_a fecundity[y, a] N[y, a] exp(-spawning_time H[y, a])
    N[y, 0] = curve(B[y - first_age]) exp(deviation[y]),   with B = first_depletion K before the first year

`fecundity` already allows for natural mortality before spawning. A `spawning_time` above zero needs Baranov's dynamics,
and the year after the last catch takes the last year's H. So does the B that gives recruits of age 0, in every year:
they are part of the year's catch, so its H cannot be found before they are known.

A year's `K_ratio` multiplies both K and R0 in its curve. Species do not interact here.

Where data pin a year's recruits down, it is `is_centred`: the given deviation is from R0 and not from the curve, so
a change in spawning biomass does not move recruits that the data hold still. The caller recovers the deviation from
the curve by subtracting `log_depression`, which is log(curve / R0). The model is the same either way.
"""

import numpy as np

from bayes_aspm.population import baranov, pope
from bayes_aspm.population.compiled import NO_DEVIATION, kernel, one_of, step
from bayes_aspm.population.recruitment import CURVES
from bayes_aspm.population.special import surviving_share

# `curve` is a place in CURVES.
expected_recruits = one_of(*(each.recruits for each in CURVES.values()))
log_recruit_slopes = one_of(*(each.log_slopes for each in CURVES.values()))


@kernel
def run_years(
    K: np.ndarray,
    R0: np.ndarray,
    first_depletion: np.ndarray,
    first_numbers: np.ndarray,
    h: np.ndarray,
    log_deviation: np.ndarray,
    K_ratio: np.ndarray,
    mortality: np.ndarray,
    selectivity: np.ndarray,
    catch: np.ndarray,
    fecundity: np.ndarray,
    catch_weight: np.ndarray,
    first_age: int,
    is_baranov: int,
    F_limit: float,
    curve: int,
    spawning_time: float,
    rates_are_given: np.ndarray,
    deviation_of_year: np.ndarray,
    is_centred: np.ndarray,
    mortality_row: np.ndarray,
    selectivity_row: np.ndarray,
    fecundity_row: np.ndarray,
    weight_row: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """By species: numbers, spawning output, fleet rates, harvest at age, unsupplied harvest, log depression.

    Then two work tables. Harvest is a share of the fish under Pope's dynamics, and a yearly rate under Baranov's.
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
    all_rates, log_depression = np.zeros(catch.shape), np.zeros(log_deviation.shape)
    spawning, excess = np.zeros((species_count, year_count + 1)), np.zeros((species_count, year_count))
    by_age, system = np.zeros((baranov.AGE_ROWS, age_count)), np.zeros((fleet_count, fleet_count + 1))

    for s in range(species_count):
        numbers, harvest, survival, fleet_rate = all_numbers[s], all_harvest[s], all_survival[s], all_rates[s]
        own_catch, selected, weighed = catch[s], selectivity_row[s], weight_row[s]
        for age in range(1, age_count):
            numbers[0, age] = first_numbers[s, age]
        for year in range(year_count + 1):
            # Recruits come last: at age 0 they need this year's spawners, of which they are no part.
            row, older_spawning = fecundity_row[s, year], 0.0
            for age in range(1, age_count):
                older_spawning += fecundity[row, age] * numbers[year, age]
            spawning[s, year] = older_spawning
            parents = spawning[s, year - first_age] if year >= first_age else first_depletion[s] * K[s]
            if first_age == 0 and spawning_time > 0 and year > 0:
                parents = _spawners(fecundity, row, numbers, year, harvest, year - 1, spawning_time, 1)
            ratio, recruits = K_ratio[s, year], first_numbers[s, 0]
            if year > 0:
                recruits = expected_recruits(curve, parents, ratio * K[s], ratio * R0[s], h[s])
            deviation = deviation_of_year[year]
            if deviation != NO_DEVIATION:
                if is_centred[s, deviation]:
                    log_depression[s, deviation] = np.log(recruits / R0[s])
                    recruits = R0[s]
                recruits *= np.exp(log_deviation[s, deviation])
            numbers[year, 0] = recruits
            spawning[s, year] += fecundity[row, 0] * recruits
            if year < year_count and is_baranov:
                natural = mortality_row[s, year]
                if rates_are_given[year]:
                    for fleet in range(fleet_count):
                        fleet_rate[fleet, year] = own_catch[fleet, year]
                elif not baranov.find_rates(
                    year, F_limit, mortality, half_survival, natural, selectivity, selected, own_catch,
                    catch_weight, weighed, numbers, fleet_rate, harvest, survival, by_age, system,
                ):  # fmt: skip
                    excess[s, year] = np.nan
                excess[s, year] += baranov.fish(
                    year, F_limit, mortality, natural, selectivity, selected, numbers, fleet_rate, harvest, survival
                )
            elif year < year_count:
                excess[s, year] = pope.take_catch(
                    year, half_survival, mortality_row[s, year], selectivity, selected, own_catch,
                    catch_weight, weighed, numbers, fleet_rate, harvest,
                )  # fmt: skip
            if spawning_time > 0:
                fished_year = min(year, year_count - 1)
                spawning[s, year] = _spawners(fecundity, row, numbers, year, harvest, fished_year, spawning_time, 0)
    return all_numbers, spawning, all_rates, all_harvest, excess, log_depression, half_survival, all_survival


@kernel
def run_years_adjoint(
    K: np.ndarray,
    R0: np.ndarray,
    first_depletion: np.ndarray,
    first_numbers: np.ndarray,
    h: np.ndarray,
    log_deviation: np.ndarray,
    K_ratio: np.ndarray,
    mortality: np.ndarray,
    selectivity: np.ndarray,
    catch: np.ndarray,
    fecundity: np.ndarray,
    catch_weight: np.ndarray,
    first_age: int,
    is_baranov: int,
    F_limit: float,
    curve: int,
    spawning_time: float,
    rates_are_given: np.ndarray,
    deviation_of_year: np.ndarray,
    is_centred: np.ndarray,
    mortality_row: np.ndarray,
    selectivity_row: np.ndarray,
    fecundity_row: np.ndarray,
    weight_row: np.ndarray,
    all_numbers: np.ndarray,
    spawning: np.ndarray,
    all_rates: np.ndarray,
    all_harvest: np.ndarray,
    excess: np.ndarray,
    log_depression: np.ndarray,
    half_survival: np.ndarray,
    all_survival: np.ndarray,
    given_d_numbers: np.ndarray,
    given_d_spawning: np.ndarray,
    d_all_rates: np.ndarray,
    given_d_harvest: np.ndarray,
    d_excess: np.ndarray,
    d_log_depression: np.ndarray,
) -> tuple[np.ndarray, ...]:
    species_count, fleet_count, year_count = catch.shape
    age_count = fecundity.shape[1]
    d_K, d_R0, d_first_depletion, d_h = np.zeros(K.shape), np.zeros(K.shape), np.zeros(K.shape), np.zeros(K.shape)
    d_log_deviation, d_K_ratio = np.zeros(log_deviation.shape), np.zeros(K_ratio.shape)
    d_mortality, d_selectivity, d_catch = np.zeros(mortality.shape), np.zeros(selectivity.shape), np.zeros(catch.shape)
    d_fecundity, d_catch_weight = np.zeros(fecundity.shape), np.zeros(catch_weight.shape)
    d_all_numbers, d_through_recruits = np.zeros(all_numbers.shape), np.zeros(spawning.shape)
    d_first_numbers, d_all_harvest = np.zeros(first_numbers.shape), given_d_harvest.copy()
    by_age, system = np.zeros((baranov.AGE_ROWS, age_count)), np.zeros((fleet_count, fleet_count + 1))
    d_wanted, uncaught = np.zeros((age_count,)), np.zeros((age_count,))
    for age in range(age_count):
        uncaught[age] = 1.0

    for s in range(species_count):
        numbers, harvest, survival, fleet_rate = all_numbers[s], all_harvest[s], all_survival[s], all_rates[s]
        own_catch, selected, weighed = catch[s], selectivity_row[s], weight_row[s]
        d_numbers, d_harvest, d_fleet_rate, d_own_catch = d_all_numbers[s], d_all_harvest[s], d_all_rates[s], d_catch[s]
        for year in range(year_count, -1, -1):
            row = fecundity_row[s, year]
            d_spawning = given_d_spawning[s, year] + d_through_recruits[s, year]
            if spawning_time > 0:
                fished_year = min(year, year_count - 1)
                for age in range(age_count):
                    uncaught[age] = surviving_share(spawning_time * harvest[fished_year, age])
                for age in range(age_count):
                    escaped = fecundity[row, age] * numbers[year, age] * uncaught[age]
                    d_harvest[fished_year, age] -= d_spawning * spawning_time * escaped
            if year < year_count and is_baranov:
                baranov.year_adjoint(
                    year, rates_are_given[year], F_limit, mortality, mortality_row[s, year], selectivity, selected,
                    own_catch, catch_weight, weighed, numbers, fleet_rate, harvest, survival, d_fleet_rate, d_harvest,
                    d_excess[s, year], d_numbers, d_mortality, d_selectivity, d_own_catch, d_catch_weight, by_age,
                    system,
                )  # fmt: skip
            elif year < year_count:
                pope.take_catch_adjoint(
                    year, half_survival, mortality_row[s, year], selectivity, selected, own_catch, catch_weight,
                    weighed, numbers, fleet_rate, harvest, d_fleet_rate, d_harvest, d_excess[s, year],
                    d_numbers, d_mortality, d_selectivity, d_own_catch, d_catch_weight, d_wanted,
                )  # fmt: skip
            d_fecundity[row, 0] += d_spawning * numbers[year, 0] * uncaught[0]
            d_recruits = d_numbers[year, 0] + given_d_numbers[s, year, 0] + d_spawning * fecundity[row, 0] * uncaught[0]
            d_log_recruits = d_recruits * numbers[year, 0]
            deviation = deviation_of_year[year]
            if deviation != NO_DEVIATION:
                d_log_deviation[s, deviation] += d_log_recruits
                if is_centred[s, deviation]:
                    d_R0[s] += (d_log_recruits - d_log_depression[s, deviation]) / R0[s]
                    d_log_recruits = d_log_depression[s, deviation]
            if year == 0:
                d_first_numbers[s, 0] = d_log_recruits / first_numbers[s, 0]
            else:
                parents = spawning[s, year - first_age] if year >= first_age else first_depletion[s] * K[s]
                takes_last_fishing = first_age == 0 and spawning_time > 0
                if takes_last_fishing:
                    parents = _spawners(fecundity, row, numbers, year, harvest, year - 1, spawning_time, 1)
                ratio = K_ratio[s, year]
                by_parents, by_K, by_h = log_recruit_slopes(curve, parents, ratio * K[s], h[s])
                d_K[s] += d_log_recruits * by_K * ratio
                d_K_ratio[s, year] = d_log_recruits * (by_K * K[s] + 1 / ratio)
                d_h[s] += d_log_recruits * by_h
                d_R0[s] += d_log_recruits / R0[s]
                if takes_last_fishing:
                    for age in range(1, age_count):
                        d_eggs = d_log_recruits * by_parents * surviving_share(spawning_time * harvest[year - 1, age])
                        d_numbers[year, age] += d_eggs * fecundity[row, age]
                        d_fecundity[row, age] += d_eggs * numbers[year, age]
                        d_harvest[year - 1, age] -= d_eggs * spawning_time * fecundity[row, age] * numbers[year, age]
                elif year >= first_age:
                    d_through_recruits[s, year - first_age] += d_log_recruits * by_parents
                else:
                    d_K[s] += d_log_recruits * by_parents * first_depletion[s]
                    d_first_depletion[s] += d_log_recruits * by_parents * K[s]
            # Again, because recruits of age 0 have just added to it.
            d_spawning = given_d_spawning[s, year] + d_through_recruits[s, year]
            for age in range(1, age_count):
                d_numbers[year, age] += given_d_numbers[s, year, age] + d_spawning * fecundity[row, age] * uncaught[age]
                d_fecundity[row, age] += d_spawning * numbers[year, age] * uncaught[age]
        for age in range(1, age_count):
            d_first_numbers[s, age] = d_numbers[0, age]
    return (
        d_K, d_R0, d_first_depletion, d_first_numbers, d_h, d_log_deviation, d_K_ratio,
        d_mortality, d_selectivity, d_catch, d_fecundity, d_catch_weight,
    )  # fmt: skip


@step
def _spawners(
    fecundity: np.ndarray,
    row: int,
    numbers: np.ndarray,
    year: int,
    harvest: np.ndarray,
    fished_year: int,
    spawning_time: float,
    youngest: int,
) -> float:
    """The output of the year's fish from `youngest` up, after that share of the fishing of `fished_year`."""
    total = 0.0
    for age in range(youngest, numbers.shape[1]):
        total += fecundity[row, age] * numbers[year, age] * surviving_share(spawning_time * harvest[fished_year, age])
    return total
