"""The catch errors that given Baranov rates imply, and the Jacobian that makes the rates a change of variable.

Fixing decades of catch on a depleted stock is unstable: a few fish more at the start become thousands by the end, so
the posterior of the catch errors is a thin, curved sheet. That of log F is nearly normal. In the years where
`rates_are_given` the sampler therefore moves log F, and the standardised error follows:

    C[f] = F[f] P[f],   P[f] = sum_a w[f, a] S[f, a] N[a] caught(a),   z[f] = (log C[f] - log reported[f]) / sd[f]
    d log C[f] / d log F[g] is similar to G[f, g] = [f = g] + F[f] / P[f] sum_a w[f, a] S[f, a] N[a] caught'(a) S[g, a]

`caught` is the share caught for each unit of F, as in `baranov`, and the prime is its slope in fishing mortality.
A year's numbers depend on earlier years alone, so the whole Jacobian is the product of each year's det G / prod sd.
In other years a `level` is z itself. There is one species.
"""

from typing import NamedTuple

import numpy as np

from bayes_aspm.population.arguments import Array3, IntArray3, IntMatrix, IntVector, Matrix, Vector
from bayes_aspm.population.baranov import caught_per_rate
from bayes_aspm.population.compiled import NO_DEVIATION, kernel, step, zeros_like
from bayes_aspm.population.special import surviving_share

# Rows of the scratch table by age: `caught`, its derivatives by M and by fishing mortality H, and three cotangents.
AGE_ROWS = 9
CAUGHT, BY_M, BY_H, BY_M_AND_H, BY_H_TWICE, D_CAUGHT, D_BY_H, MIXED, WEIGHED = range(AGE_ROWS)


class CatchParameters(NamedTuple):
    level: Vector
    numbers: Array3
    harvest: Array3
    fleet_rate: Array3
    mortality: Matrix
    selectivity: Matrix
    catch_weight: Matrix


class CatchData(NamedTuple):
    F_limit: float
    reported_catch: Matrix
    catch_error_sd: Vector
    catch_error_z_of_cell: IntMatrix
    rates_are_given: IntVector
    mortality_row: IntMatrix
    selectivity_row: IntArray3
    measure_row: IntArray3


class CatchErrors(NamedTuple):
    z: Vector
    log_jacobian: Vector


@kernel
def catch_errors(p: CatchParameters, data: CatchData) -> tuple[CatchErrors, Matrix, Array3]:
    """The errors; then, by year and fleet that fishes, P and the inverse of G."""
    sd, z_of_cell, selectivity_row = data.catch_error_sd, data.catch_error_z_of_cell, data.selectivity_row
    fleet_count, year_count = data.reported_catch.shape
    z, log_jacobian = p.level.copy(), np.zeros((year_count,))
    per_rate, inverse = np.zeros((year_count, fleet_count)), np.zeros((year_count, fleet_count, fleet_count))
    by_age, fleets = np.zeros((AGE_ROWS, p.numbers.shape[2])), np.zeros((fleet_count,), np.int64)
    for year in range(year_count):
        count = _list_fishing(year, data, fleets)
        _fill_caught(year, p, data, by_age)
        scale = 1.0
        for place in range(count):
            fleet = fleets[place]
            row, weights, total = selectivity_row[0, fleet, year], data.measure_row[0, fleet, year], 0.0
            for age in range(by_age.shape[1]):
                biomass = p.catch_weight[weights, age] * p.selectivity[row, age] * p.numbers[0, year, age]
                total += biomass * by_age[CAUGHT, age]
                by_age[WEIGHED, age] = biomass * by_age[BY_H, age]
            per_rate[year, place], rate, cell = total, p.fleet_rate[0, fleet, year], z_of_cell[fleet, year]
            z[cell] = np.log(rate * total / data.reported_catch[fleet, year]) / sd[cell]
            scale *= sd[cell]
            for other in range(count):
                other_row, slope = selectivity_row[0, fleets[other], year], 0.0
                for age in range(by_age.shape[1]):
                    slope += by_age[WEIGHED, age] * p.selectivity[other_row, age]
                inverse[year, place, other] = slope * rate / total
            inverse[year, place, place] += 1
        log_jacobian[year] = np.log(_invert(inverse, year, count) / scale)
    return CatchErrors(z, log_jacobian), per_rate, inverse


@kernel
def catch_errors_adjoint(
    p: CatchParameters, data: CatchData, out: CatchErrors, per_rate: Matrix, inverse: Array3, d_out: CatchErrors
) -> CatchParameters:
    sd, z_of_cell, selectivity_row = data.catch_error_sd, data.catch_error_z_of_cell, data.selectivity_row
    d_z, d_log_jacobian = d_out
    fleet_count, year_count = data.reported_catch.shape
    age_count = p.numbers.shape[2]
    d = zeros_like(p)
    for cell in range(len(d_z)):
        d.level[cell] = d_z[cell]
    by_age, fleets = np.zeros((AGE_ROWS, age_count)), np.zeros((fleet_count,), np.int64)
    for year in range(year_count):
        count, natural = _list_fishing(year, data, fleets), data.mortality_row[0, year]
        _fill_caught(year, p, data, by_age)
        for place in range(count):
            fleet = fleets[place]
            row, weights = selectivity_row[0, fleet, year], data.measure_row[0, fleet, year]
            rate, total, cell = p.fleet_rate[0, fleet, year], per_rate[year, place], z_of_cell[fleet, year]
            d_log_catch, d_log_ratio = d_z[cell] / sd[cell], d_log_jacobian[year] * (1 - inverse[year, place, place])
            d.level[cell], d.fleet_rate[0, fleet, year] = 0.0, (d_log_catch + d_log_ratio) / rate
            d_total = (d_log_catch - d_log_ratio) / total
            for age in range(age_count):
                biomass = p.catch_weight[weights, age] * p.selectivity[row, age] * p.numbers[0, year, age]
                by_age[WEIGHED, age], by_age[MIXED, age] = biomass * by_age[BY_H, age], 0.0
            for other in range(count):
                other_row = selectivity_row[0, fleets[other], year]
                d_slope = d_log_jacobian[year] * inverse[year, other, place] * rate / total
                for age in range(age_count):
                    by_age[MIXED, age] += d_slope * p.selectivity[other_row, age]
                for age in range(age_count):
                    d.selectivity[other_row, age] += d_slope * by_age[WEIGHED, age]
            for age in range(age_count):
                weight, selected, fish = p.catch_weight[weights, age], p.selectivity[row, age], p.numbers[0, year, age]
                d_biomass = d_total * by_age[CAUGHT, age] + by_age[MIXED, age] * by_age[BY_H, age]
                by_age[D_CAUGHT, age] += d_total * weight * selected * fish
                by_age[D_BY_H, age] += by_age[MIXED, age] * weight * selected * fish
                d.numbers[0, year, age] += d_biomass * weight * selected
                d.selectivity[row, age] += d_biomass * weight * fish
                d.catch_weight[weights, age] += d_biomass * selected * fish
        for age in range(age_count):
            d_caught, d_by_h = by_age[D_CAUGHT, age], by_age[D_BY_H, age]
            d.harvest[0, year, age] = d_caught * by_age[BY_H, age] + d_by_h * by_age[BY_H_TWICE, age]
            d.mortality[natural, age] += d_caught * by_age[BY_M, age] + d_by_h * by_age[BY_M_AND_H, age]
            by_age[D_CAUGHT, age], by_age[D_BY_H, age] = 0.0, 0.0
    return d


@step
def _list_fishing(year: int, data: CatchData, fleets: np.ndarray) -> int:
    """Write the fleets whose rates are given this year, and return how many they are."""
    count = 0
    for fleet in range(len(fleets)):
        if data.rates_are_given[year] and data.catch_error_z_of_cell[fleet, year] != NO_DEVIATION:
            fleets[count] = fleet
            count += 1
    return count


@step
def _fill_caught(year: int, p: CatchParameters, data: CatchData, by_age: Matrix) -> None:
    F_limit, mortality_row = data.F_limit, data.mortality_row[0, year]
    for age in range(by_age.shape[1]):
        natural, fishing = p.mortality[mortality_row, age], p.harvest[0, year, age]
        survival = surviving_share(natural + fishing)
        by_age[CAUGHT, age], by_m, by_age[BY_H, age] = caught_per_rate(natural, fishing, survival, F_limit)
        by_both = -(survival + 2 * by_m) / (natural + fishing)
        by_age[BY_M, age], by_age[BY_M_AND_H, age] = by_m, by_both
        by_age[BY_H_TWICE, age] = by_both + (2 / (F_limit * F_limit) if fishing > F_limit else 0.0)


@step
def _invert(matrices: Array3, year: int, size: int) -> float:
    """Gauss-Jordan in place, returning the determinant. The diagonal dominates, so no pivoting."""
    determinant = 1.0
    for pivot in range(size):
        determinant *= matrices[year, pivot, pivot]
        scale, matrices[year, pivot, pivot] = 1 / matrices[year, pivot, pivot], 1.0
        for column in range(size):
            matrices[year, pivot, column] *= scale
        for row in range(size):
            if row != pivot:
                factor, matrices[year, row, pivot] = matrices[year, row, pivot], 0.0
                for column in range(size):
                    matrices[year, row, column] -= factor * matrices[year, pivot, column]
    return determinant
