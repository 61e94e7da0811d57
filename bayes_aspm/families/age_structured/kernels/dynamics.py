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

Where data pin a year's recruits down, it is centred: the given deviation is from R0 and not from the curve, so
a change in spawning biomass does not move recruits that the data hold still. The caller recovers the deviation from
the curve by subtracting `log_depression`, which is log(curve / R0). The model is the same either way.
"""

from typing import NamedTuple

import numpy as np

from bayes_aspm.population import baranov, pope
from bayes_aspm.population.arguments import Array3, IntArray3, IntMatrix, IntVector, Matrix, Vector
from bayes_aspm.population.compiled import NO_DEVIATION, kernel, one_of, step, zeros_like
from bayes_aspm.population.fishery import Fishery, FisherySlopes, State
from bayes_aspm.population.recruitment import CURVES
from bayes_aspm.population.special import surviving_share

# `curve` is a place in CURVES.
expected_recruits = one_of(*(each.recruits for each in CURVES.values()))
log_recruit_slopes = one_of(*(each.log_slopes for each in CURVES.values()))


class YearParameters(NamedTuple):
    K: Vector
    R0: Vector
    first_depletion: Vector
    first_numbers: Matrix
    h: Vector
    log_deviation: Matrix
    K_ratio: Matrix
    mortality: Matrix
    selectivity: Matrix
    catch: Array3
    fecundity: Matrix
    catch_weight: Matrix


class YearData(NamedTuple):
    """`measure_row` is the row of `catch_weight` that is in the catch's own units."""

    first_age: int
    is_baranov: int
    F_limit: float
    curve: int
    fishing_before_spawning: float
    rates_are_given: IntVector
    deviation_of_year: IntVector
    recruitment_is_centred: IntMatrix
    mortality_row: IntMatrix
    selectivity_row: IntArray3
    fecundity_row: IntMatrix
    measure_row: IntArray3


class History(NamedTuple):
    """By species. Harvest, of which `excess` went unsupplied, is a share under Pope and a yearly rate under Baranov."""

    numbers: Array3
    spawning: Matrix
    fleet_rate: Array3
    harvest: Array3
    excess: Matrix
    log_depression: Matrix


@kernel
def run_years(p: YearParameters, data: YearData) -> tuple[History, Matrix, Array3]:
    """The history; then survival of half a year's natural mortality by row, and of Baranov's whole year."""
    fecundity, first_age, spawning_time = p.fecundity, data.first_age, data.fishing_before_spawning
    species_count, fleet_count, year_count = p.catch.shape
    age_count = fecundity.shape[1]
    half_survival = np.zeros(p.mortality.shape)
    for row in range(p.mortality.shape[0]):
        for age in range(age_count):
            half_survival[row, age] = np.exp(-0.5 * p.mortality[row, age])

    spawning, excess = np.zeros((species_count, year_count + 1)), np.zeros((species_count, year_count))
    out = History(
        np.zeros((species_count, year_count + 1, age_count)), spawning, np.zeros(p.catch.shape),
        np.zeros((species_count, year_count, age_count)), excess, np.zeros(p.log_deviation.shape),
    )  # fmt: skip
    survival = np.zeros((species_count, year_count * data.is_baranov, age_count))
    by_age, system = np.zeros((baranov.AGE_ROWS, age_count)), np.zeros((fleet_count, fleet_count + 1))

    for s in range(species_count):
        rows = data.mortality_row[s], data.selectivity_row[s], data.measure_row[s]
        fishery = Fishery(p.catch[s], p.mortality, half_survival, p.selectivity, p.catch_weight, *rows)
        numbers, solver = out.numbers[s], baranov.Solver(data.F_limit, survival[s], by_age, system)
        state = State(numbers, out.fleet_rate[s], out.harvest[s])
        for age in range(1, age_count):
            numbers[0, age] = p.first_numbers[s, age]
        for year in range(year_count + 1):
            # Recruits come last: at age 0 they need this year's spawners, of which they are no part.
            row, older_spawning = data.fecundity_row[s, year], 0.0
            for age in range(1, age_count):
                older_spawning += fecundity[row, age] * numbers[year, age]
            spawning[s, year] = older_spawning
            parents = spawning[s, year - first_age] if year >= first_age else p.first_depletion[s] * p.K[s]
            if first_age == 0 and spawning_time > 0 and year > 0:
                parents = _spawners(fecundity, row, state, year, year - 1, spawning_time, 1)
            ratio, recruits = p.K_ratio[s, year], p.first_numbers[s, 0]
            if year > 0:
                recruits = expected_recruits(data.curve, parents, ratio * p.K[s], ratio * p.R0[s], p.h[s])
            deviation = data.deviation_of_year[year]
            if deviation != NO_DEVIATION:
                if data.recruitment_is_centred[s, deviation]:
                    out.log_depression[s, deviation] = np.log(recruits / p.R0[s])
                    recruits = p.R0[s]
                recruits *= np.exp(p.log_deviation[s, deviation])
            numbers[year, 0] = recruits
            spawning[s, year] += fecundity[row, 0] * recruits
            if year < year_count and data.is_baranov:
                if data.rates_are_given[year]:
                    for fleet in range(fleet_count):
                        state.fleet_rate[fleet, year] = fishery.catch[fleet, year]
                elif not baranov.find_rates(year, fishery, state, solver):
                    excess[s, year] = np.nan
                excess[s, year] += baranov.fish(year, fishery, state, solver)
            elif year < year_count:
                excess[s, year] = pope.take_catch(year, fishery, state)
            if spawning_time > 0:
                fished_year = min(year, year_count - 1)
                spawning[s, year] = _spawners(fecundity, row, state, year, fished_year, spawning_time, 0)
    return out, half_survival, survival


@kernel
def run_years_adjoint(
    p: YearParameters, data: YearData, out: History, half_survival: Matrix, survival: Array3, d_out: History
) -> YearParameters:
    fecundity, first_age, spawning_time = p.fecundity, data.first_age, data.fishing_before_spawning
    species_count, fleet_count, year_count = p.catch.shape
    age_count = fecundity.shape[1]
    d, spawning, d_through_recruits = zeros_like(p), out.spawning, np.zeros(out.spawning.shape)
    d_all_numbers, d_all_harvest = np.zeros(out.numbers.shape), d_out.harvest.copy()
    by_age, system = np.zeros((baranov.AGE_ROWS, age_count)), np.zeros((fleet_count, fleet_count + 1))
    d_wanted, uncaught = np.zeros((age_count,)), np.zeros((age_count,))
    for age in range(age_count):
        uncaught[age] = 1.0

    for s in range(species_count):
        rows = data.mortality_row[s], data.selectivity_row[s], data.measure_row[s]
        fishery = Fishery(p.catch[s], p.mortality, half_survival, p.selectivity, p.catch_weight, *rows)
        solver = baranov.Solver(data.F_limit, survival[s], by_age, system)
        numbers, harvest, d_numbers, d_harvest = out.numbers[s], out.harvest[s], d_all_numbers[s], d_all_harvest[s]
        state, d_state = State(numbers, out.fleet_rate[s], harvest), State(d_numbers, d_out.fleet_rate[s], d_harvest)
        d_fishery = FisherySlopes(d.catch[s], d.mortality, d.selectivity, d.catch_weight)
        for year in range(year_count, -1, -1):
            row = data.fecundity_row[s, year]
            d_spawning = d_out.spawning[s, year] + d_through_recruits[s, year]
            if spawning_time > 0:
                fished_year = min(year, year_count - 1)
                for age in range(age_count):
                    uncaught[age] = surviving_share(spawning_time * harvest[fished_year, age])
                for age in range(age_count):
                    escaped = fecundity[row, age] * numbers[year, age] * uncaught[age]
                    d_harvest[fished_year, age] -= d_spawning * spawning_time * escaped
            if year < year_count and data.is_baranov:
                is_given = data.rates_are_given[year]
                baranov.year_adjoint(year, fishery, state, solver, is_given, d_state, d_out.excess[s, year], d_fishery)
            elif year < year_count:
                pope.take_catch_adjoint(year, fishery, state, d_state, d_out.excess[s, year], d_fishery, d_wanted)
            d.fecundity[row, 0] += d_spawning * numbers[year, 0] * uncaught[0]
            d_recruits = d_numbers[year, 0] + d_out.numbers[s, year, 0] + d_spawning * fecundity[row, 0] * uncaught[0]
            d_log_recruits = d_recruits * numbers[year, 0]
            deviation = data.deviation_of_year[year]
            if deviation != NO_DEVIATION:
                d.log_deviation[s, deviation] += d_log_recruits
                if data.recruitment_is_centred[s, deviation]:
                    d.R0[s] += (d_log_recruits - d_out.log_depression[s, deviation]) / p.R0[s]
                    d_log_recruits = d_out.log_depression[s, deviation]
            if year == 0:
                d.first_numbers[s, 0] = d_log_recruits / p.first_numbers[s, 0]
            else:
                parents = spawning[s, year - first_age] if year >= first_age else p.first_depletion[s] * p.K[s]
                takes_last_fishing = first_age == 0 and spawning_time > 0
                if takes_last_fishing:
                    parents = _spawners(fecundity, row, state, year, year - 1, spawning_time, 1)
                ratio = p.K_ratio[s, year]
                by_parents, by_K, by_h = log_recruit_slopes(data.curve, parents, ratio * p.K[s], p.h[s])
                d.K[s] += d_log_recruits * by_K * ratio
                d.K_ratio[s, year] = d_log_recruits * (by_K * p.K[s] + 1 / ratio)
                d.h[s] += d_log_recruits * by_h
                d.R0[s] += d_log_recruits / p.R0[s]
                if takes_last_fishing:
                    for age in range(1, age_count):
                        d_eggs = d_log_recruits * by_parents * surviving_share(spawning_time * harvest[year - 1, age])
                        d_numbers[year, age] += d_eggs * fecundity[row, age]
                        d.fecundity[row, age] += d_eggs * numbers[year, age]
                        d_harvest[year - 1, age] -= d_eggs * spawning_time * fecundity[row, age] * numbers[year, age]
                elif year >= first_age:
                    d_through_recruits[s, year - first_age] += d_log_recruits * by_parents
                else:
                    d.K[s] += d_log_recruits * by_parents * p.first_depletion[s]
                    d.first_depletion[s] += d_log_recruits * by_parents * p.K[s]
            # Again, because recruits of age 0 have just added to it.
            d_spawning = d_out.spawning[s, year] + d_through_recruits[s, year]
            for age in range(1, age_count):
                d_numbers[year, age] += d_out.numbers[s, year, age] + d_spawning * fecundity[row, age] * uncaught[age]
                d.fecundity[row, age] += d_spawning * numbers[year, age] * uncaught[age]
        for age in range(1, age_count):
            d.first_numbers[s, age] = d_numbers[0, age]
    return d


@step
def _spawners(
    fecundity: Matrix, row: int, state: State, year: int, fished_year: int, spawning_time: float, youngest: int
) -> float:
    """The output of the year's fish from `youngest` up, after that share of the fishing of `fished_year`."""
    numbers, harvest = state.numbers, state.harvest
    total = 0.0
    for age in range(youngest, numbers.shape[1]):
        total += fecundity[row, age] * numbers[year, age] * surviving_share(spawning_time * harvest[fished_year, age])
    return total
