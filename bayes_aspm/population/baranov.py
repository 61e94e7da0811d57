"""One year of Baranov's (1918) dynamics: fishing and natural mortality act together, all year.

    H[a]         = sum_fleet F[fleet] S[fleet, a],      Z[a] = M[a] + H[a]
    catch[fleet] = F[fleet] sum_a w[fleet, a] S[fleet, a] N[a] (1 - exp(-Z[a])) / Z[a]
    N'[a+1]      = N[a] exp(-Z[a])

Newton's method finds the F of every fleet from its catch, and the adjoint differentiates the solution, not the search.

Up to `F_limit` at every age, a catch is taken in full. Beyond it the catch equation counts fish that are not there, so
that it always has a solution and the gradient leads back.
"""

from typing import NamedTuple

from bayes_aspm.population.arguments import Matrix
from bayes_aspm.population.compiled import step
from bayes_aspm.population.fishery import Fishery, FisherySlopes, State
from bayes_aspm.population.special import surviving_share

MOST_ITERATIONS = 60
# The error after a step is about the square of the step.
SMALL_STEP = 1e-6

# Rows of the scratch table by age.
AGE_ROWS = 5
CAUGHT, CAUGHT_BY_M, CAUGHT_BY_H, CATCH_BY_H, D_HARVEST = range(AGE_ROWS)


class Solver(NamedTuple):
    """The limit on F, the share that survives by year and age, and scratch tables by age and by fleet."""

    F_limit: float
    survival: Matrix
    by_age: Matrix
    system: Matrix


@step
def find_rates(year: int, fishery: Fishery, state: State, solver: Solver) -> bool:
    """Write the `fleet_rate` that takes the year's catch, and return whether the search found it."""
    catch, selectivity, fleet_rate, system = fishery.catch, fishery.selectivity, state.fleet_rate, solver.system
    fleet_count, age_count = catch.shape[0], state.numbers.shape[1]
    total_share = 0.0
    for fleet in range(fleet_count):
        row, weights = fishery.selectivity_row[fleet, year], fishery.weight_row[fleet, year]
        exploitable, peak = 0.0, 0.0
        for age in range(age_count):
            mid_year = state.numbers[year, age] * fishery.half_survival[fishery.mortality_row[year], age]
            exploitable += fishery.catch_weight[weights, age] * selectivity[row, age] * mid_year
            peak = max(peak, selectivity[row, age])
        # A curve over length may select almost none of any age, and F is then as large as its peak is small.
        fleet_rate[fleet, year] = min(catch[fleet, year] / exploitable, 1 / peak) if catch[fleet, year] > 0 else 0.0
        total_share += fleet_rate[fleet, year]
    for fleet in range(fleet_count):
        fleet_rate[fleet, year] *= 1 + 0.5 * min(total_share, 1.0)

    for _ in range(MOST_ITERATIONS):
        _apply_rates(year, fishery, state, solver)
        _linearise(year, fishery, state, solver)
        _solve(system)
        largest_step = 0.0
        for fleet in range(fleet_count):
            rate = fleet_rate[fleet, year]
            if rate != 0:
                fleet_rate[fleet, year] = min(max(rate + system[fleet, fleet_count], 0.25 * rate), 4 * rate)
                largest_step += abs(system[fleet, fleet_count] / rate)
        if not largest_step > SMALL_STEP:
            return largest_step <= SMALL_STEP
    return False


@step
def fish(year: int, fishery: Fishery, state: State, solver: Solver) -> float:
    """Write the year's `harvest` and `survival`, and next year's `numbers`, which start at zero, but for its recruits.

    Returns the share of the fish, summed over ages, that the stock could not supply.
    """
    numbers, harvest, survival = state.numbers, state.harvest, solver.survival
    _apply_rates(year, fishery, state, solver)
    excess, plus = 0.0, numbers.shape[1] - 1
    for age in range(plus + 1):
        beyond = _beyond_limit(harvest[year, age], solver.F_limit)
        excess += harvest[year, age] * beyond * beyond
    for age in range(plus):
        numbers[year + 1, age + 1] = numbers[year, age] * survival[year, age]
    numbers[year + 1, plus] += numbers[year, plus] * survival[year, plus]
    return excess


@step
def year_adjoint(
    year: int, fishery: Fishery, state: State, solver: Solver, rates_are_given: int,
    d_state: State, d_excess: float, d: FisherySlopes,
) -> None:  # fmt: skip
    """Add to `d`, and to this year's numbers in `d_state`. If `rates_are_given`, they stand in for the catch."""
    (numbers, fleet_rate, harvest), (F_limit, survival, by_age, system) = state, solver
    selectivity, natural = fishery.selectivity, fishery.mortality_row[year]
    fleet_count, age_count = fishery.catch.shape[0], numbers.shape[1]
    if not rates_are_given:
        _linearise(year, fishery, state, solver)
    for age in range(age_count):
        d_per_fish = d_state.numbers[year + 1, min(age + 1, age_count - 1)] * survival[year, age]
        d_state.numbers[year, age] += d_per_fish
        d.mortality[natural, age] -= d_per_fish * numbers[year, age]
        beyond = _beyond_limit(harvest[year, age], F_limit)
        excess_slope = beyond * (beyond + 2 * harvest[year, age] / F_limit)
        by_age[D_HARVEST, age] = d_state.harvest[year, age] - d_per_fish * numbers[year, age] + d_excess * excess_slope

    for fleet in range(fleet_count):
        row, d_rate = fishery.selectivity_row[fleet, year], d_state.fleet_rate[fleet, year]
        for age in range(age_count):
            d_rate += by_age[D_HARVEST, age] * selectivity[row, age]
        system[fleet, fleet_count] = d_rate
        for other in range(fleet):
            system[fleet, other], system[other, fleet] = system[other, fleet], system[fleet, other]
    if not rates_are_given:
        _solve(system)

    for fleet in range(fleet_count):
        row, weights = fishery.selectivity_row[fleet, year], fishery.weight_row[fleet, year]
        d.catch[fleet, year] += system[fleet, fleet_count]
        d_predicted = -system[fleet, fleet_count] * fleet_rate[fleet, year]
        for age in range(0 if rates_are_given else age_count):
            weight, selected, alive = fishery.catch_weight[weights, age], selectivity[row, age], numbers[year, age]
            d_state.numbers[year, age] += d_predicted * weight * selected * by_age[CAUGHT, age]
            d.catch_weight[weights, age] += d_predicted * selected * alive * by_age[CAUGHT, age]
            d.selectivity[row, age] += d_predicted * weight * alive * by_age[CAUGHT, age]
            d.mortality[natural, age] += d_predicted * weight * selected * alive * by_age[CAUGHT_BY_M, age]
            by_age[D_HARVEST, age] += d_predicted * weight * selected * alive * by_age[CAUGHT_BY_H, age]
    for fleet in range(fleet_count):
        row, rate = fishery.selectivity_row[fleet, year], fleet_rate[fleet, year]
        for age in range(age_count):
            d.selectivity[row, age] += by_age[D_HARVEST, age] * rate


@step
def caught_per_rate(mortality: float, fishing: float, survival: float, F_limit: float) -> tuple[float, float, float]:
    """The share of an age that is caught for each unit of F, and its slopes in natural and in fishing mortality."""
    per_z = 1 / (mortality + fishing)
    caught, beyond = (1 - survival) * per_z, _beyond_limit(fishing, F_limit)
    by_mortality = (survival - caught) * per_z
    return caught + beyond * beyond, by_mortality, by_mortality + 2 * beyond / F_limit


@step
def _beyond_limit(fishing: float, F_limit: float) -> float:
    return max(fishing / F_limit - 1, 0.0)


@step
def _apply_rates(year: int, fishery: Fishery, state: State, solver: Solver) -> None:
    """Bring the year's `harvest` and `survival` up to date with its `fleet_rate`."""
    harvest, natural = state.harvest, fishery.mortality_row[year]
    age_count = harvest.shape[1]
    for age in range(age_count):
        harvest[year, age] = 0.0
    for fleet in range(state.fleet_rate.shape[0]):
        row, rate = fishery.selectivity_row[fleet, year], state.fleet_rate[fleet, year]
        for age in range(age_count):
            harvest[year, age] += rate * fishery.selectivity[row, age]
    for age in range(age_count):
        solver.survival[year, age] = surviving_share(fishery.mortality[natural, age] + harvest[year, age])


@step
def _linearise(year: int, fishery: Fishery, state: State, solver: Solver) -> None:
    """Write the slope of each fleet's catch in each F, and in a last column the catch still to be taken."""
    (numbers, fleet_rate, harvest), (F_limit, survival, by_age, system) = state, solver
    selectivity, natural = fishery.selectivity, fishery.mortality_row[year]
    fleet_count, age_count = fishery.catch.shape[0], numbers.shape[1]
    for age in range(age_count):
        by_age[CAUGHT, age], by_age[CAUGHT_BY_M, age], by_age[CAUGHT_BY_H, age] = caught_per_rate(
            fishery.mortality[natural, age], harvest[year, age], survival[year, age], F_limit
        )
    for fleet in range(fleet_count):
        row, weights = fishery.selectivity_row[fleet, year], fishery.weight_row[fleet, year]
        rate, per_rate = fleet_rate[fleet, year], 0.0
        for age in range(age_count):
            biomass = fishery.catch_weight[weights, age] * selectivity[row, age] * numbers[year, age]
            per_rate += biomass * by_age[CAUGHT, age]
            by_age[CATCH_BY_H, age] = rate * biomass * by_age[CAUGHT_BY_H, age]
        for other in range(fleet_count):
            other_row, slope = fishery.selectivity_row[other, year], 0.0
            if rate != 0:
                for age in range(age_count):
                    slope += by_age[CATCH_BY_H, age] * selectivity[other_row, age]
            system[fleet, other] = slope
        system[fleet, fleet] += per_rate
        system[fleet, fleet_count] = fishery.catch[fleet, year] - rate * per_rate


@step
def _solve(system: Matrix) -> None:
    """Gauss-Jordan elimination, leaving the solution in the last column. The diagonal dominates, so no pivoting."""
    size = system.shape[0]
    for pivot in range(size):
        scale = 1 / system[pivot, pivot]
        for column in range(pivot, size + 1):
            system[pivot, column] *= scale
        for row in range(size):
            if row != pivot:
                factor = system[row, pivot]
                for column in range(pivot, size + 1):
                    system[row, column] -= factor * system[pivot, column]
