"""From length to age and back, through the age-length key.

    key[a, l] = P(length in class l | age a),   length ~ Normal(mean[a], cv mean[a])

The first and last classes take the tails. Selectivity acts on length, so a gear takes the larger fish of an age.
"""

from typing import NamedTuple

import numpy as np

from bayes_aspm.population.arguments import Array3, IntVector, Matrix, Vector
from bayes_aspm.population.compiled import kernel
from bayes_aspm.population.special import FAR_TAIL, normal_tail

NO_FLEET = -1


@kernel
def age_length_key(cv: float, mean_length: Matrix, edges: Vector) -> tuple[Array3, Array3, Array3]:
    """The key by species or time, age and class; then its slopes in cv and the mean. `edges` lie between classes."""
    shape = (mean_length.shape[0], mean_length.shape[1], len(edges) + 1)
    key, slope, by_mean = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    for s in range(shape[0]):
        for age in range(shape[1]):
            per_sd = 1 / (cv * mean_length[s, age])
            # The share below an edge is a whole part and a signed tail, so that tiny shares keep their precision.
            last_whole, last_tail, last_slope, last_density = 0.0, 0.0, 0.0, 0.0
            for place in range(shape[2]):
                z = (edges[place] - mean_length[s, age]) * per_sd if place < len(edges) else FAR_TAIL
                tail, density = normal_tail(abs(z)) if abs(z) < FAR_TAIL else (0.0, 0.0)
                whole, tail, tail_slope = (1.0, -tail, -z * density / cv) if z > 0 else (0.0, tail, -z * density / cv)
                key[s, age, place] = tail - last_tail if whole == last_whole else 1 + tail - last_tail
                slope[s, age, place] = tail_slope - last_slope
                by_mean[s, age, place] = (cv * cv * (tail_slope - last_slope) + last_density - density) * per_sd
                last_whole, last_tail, last_slope, last_density = whole, tail, tail_slope, density
    return key, slope, by_mean


@kernel
def age_length_key_adjoint(
    cv: float, mean_length: Matrix, edges: Vector, key: Array3, slope: Array3, by_mean: Array3, d_key: Array3
) -> tuple[float, Matrix]:
    d_cv, d_mean = 0.0, np.zeros(mean_length.shape)
    for s in range(key.shape[0]):
        for age in range(key.shape[1]):
            for length in range(key.shape[2]):
                d_cv += d_key[s, age, length] * slope[s, age, length]
                d_mean[s, age] += d_key[s, age, length] * by_mean[s, age, length]
    return d_cv, d_mean


class SummedRows(NamedTuple):
    species: IntVector
    curve: IntVector
    value: Matrix
    is_mean: IntVector


@kernel
def sum_over_lengths(key: Array3, selectivity: Matrix, data: SummedRows) -> tuple[Matrix, Matrix]:
    """By row and age, sum_l key S value, over sum_l key S where the row is a mean; then that divisor.

    With a value of one the sum is selectivity at age. The mean of weight is that of the fish caught.
    """
    shape = (len(data.curve), key.shape[1])
    table, divisor = np.zeros(shape), np.zeros(shape)
    for row in range(shape[0]):
        s, curve = data.species[row], data.curve[row]
        for age in range(shape[1]):
            selected, total = 1e-300, 0.0
            for length in range(key.shape[2]):
                share = key[s, age, length] * selectivity[curve, length]
                selected += share
                total += share * data.value[row, length]
            divisor[row, age] = selected if data.is_mean[row] else 1.0
            table[row, age] = total / divisor[row, age]
    return table, divisor


@kernel
def sum_over_lengths_adjoint(
    key: Array3, selectivity: Matrix, data: SummedRows, table: Matrix, divisor: Matrix, d_table: Matrix
) -> tuple[Array3, Matrix]:
    d_key, d_selectivity = np.zeros(key.shape), np.zeros(selectivity.shape)
    for row in range(table.shape[0]):
        s, curve = data.species[row], data.curve[row]
        for age in range(table.shape[1]):
            d_total, mean = d_table[row, age] / divisor[row, age], table[row, age] * data.is_mean[row]
            if d_total != 0:
                for length in range(key.shape[2]):
                    d_share = d_total * (data.value[row, length] - mean)
                    d_key[s, age, length] += d_share * selectivity[curve, length]
                    d_selectivity[curve, length] += d_share * key[s, age, length]
    return d_key, d_selectivity


class Sampled(NamedTuple):
    alive: Matrix
    key: Array3
    selectivity: Matrix
    fleet_rate: Array3


class Parts(NamedTuple):
    sample_species: IntVector
    sample_year: IntVector
    part_row: IntVector
    part_sample: IntVector
    part_curve: IntVector
    part_fleet: IntVector


@kernel
def numbers_at_length(p: Sampled, data: Parts) -> tuple[Matrix, Matrix, Matrix]:
    """The fish behind each length composition; then two work tables.

    A composition has a part for each species in it. Parts of a mixed catch count by their fleet's rate.
    """
    seen = np.zeros((data.part_row[-1] + 1, p.key.shape[2]))
    # Each sample's ages stand in its own species' columns, so that one matrix product serves them all.
    spread = np.zeros((p.alive.shape[0], p.key.shape[0] * p.key.shape[1]))
    for sample in range(p.alive.shape[0]):
        for age in range(p.alive.shape[1]):
            spread[sample, data.sample_species[sample] * p.alive.shape[1] + age] = p.alive[sample, age]
    at_length = np.dot(spread, p.key.reshape((spread.shape[1], p.key.shape[2])))
    for part in range(len(data.part_row)):
        row, sample = data.part_row[part], data.part_sample[part]
        curve, fleet = data.part_curve[part], data.part_fleet[part]
        rate = 1.0 if fleet == NO_FLEET else p.fleet_rate[data.sample_species[sample], fleet, data.sample_year[sample]]
        for length in range(p.key.shape[2]):
            seen[row, length] += rate * p.selectivity[curve, length] * at_length[sample, length]
    return seen, at_length, spread


@kernel
def numbers_at_length_adjoint(
    p: Sampled, data: Parts, seen: Matrix, at_length: Matrix, spread: Matrix, d_seen: Matrix
) -> Sampled:
    d_alive, d_at_length = np.zeros(p.alive.shape), np.zeros(at_length.shape)
    d_selectivity, d_fleet_rate = np.zeros(p.selectivity.shape), np.zeros(p.fleet_rate.shape)
    for part in range(len(data.part_row)):
        row, sample = data.part_row[part], data.part_sample[part]
        curve, fleet = data.part_curve[part], data.part_fleet[part]
        rate = 1.0 if fleet == NO_FLEET else p.fleet_rate[data.sample_species[sample], fleet, data.sample_year[sample]]
        d_rate = 0.0
        for length in range(p.key.shape[2]):
            d_rate += d_seen[row, length] * p.selectivity[curve, length] * at_length[sample, length]
            d_selectivity[curve, length] += d_seen[row, length] * rate * at_length[sample, length]
            d_at_length[sample, length] += d_seen[row, length] * rate * p.selectivity[curve, length]
        if fleet != NO_FLEET:
            d_fleet_rate[data.sample_species[sample], fleet, data.sample_year[sample]] += d_rate
    d_spread = np.dot(d_at_length, p.key.reshape((spread.shape[1], p.key.shape[2])).T)
    for sample in range(p.alive.shape[0]):
        for age in range(p.alive.shape[1]):
            d_alive[sample, age] = d_spread[sample, data.sample_species[sample] * p.alive.shape[1] + age]
    d_key = np.dot(spread.T, d_at_length).reshape(p.key.shape)
    return Sampled(alive=d_alive, key=d_key, selectivity=d_selectivity, fleet_rate=d_fleet_rate)
