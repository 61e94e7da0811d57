"""Numbers and spawning output per recruit under constant fishing, which give R0 and the first year's ages.

    l[0] = 1,   l[a + 1] = l[a] exp(-M[a]) (1 - U[a]),   and the plus group sums its geometric series

U is `fishing` times the fleets' selectivities, averaged by `start_share`. If `is_rate`, exp(-U) stands for 1 - U, and
spawners first meet the fishing of `spawning_time`.
"""

from typing import NamedTuple

import numpy as np

from bayes_aspm.population.arguments import Array3, IntMatrix, Matrix, Vector
from bayes_aspm.population.compiled import kernel, step

# Rows of the `work` table that the forward pass leaves for the adjoint. SPAWNERS are the fish that live to spawn.
WORK_ROWS = 6
UNFISHED_SURVIVAL, UNFISHED, FISHED_SURVIVAL, FISHED, SPAWNERS, SELECTED = range(WORK_ROWS)


class StartData(NamedTuple):
    starts_at_a_rate: int
    fishing_before_spawning: float
    start_share: Vector
    start_row: IntMatrix
    fecundity_row: IntMatrix


class PerRecruit(NamedTuple):
    """By species: spawning output without fishing and with it, and the fished numbers at age."""

    unfished: Vector
    fished: Vector
    numbers: Matrix


@kernel
def per_recruit(
    fishing: Vector, mortality: Matrix, selectivity: Matrix, fecundity: Matrix, data: StartData
) -> tuple[PerRecruit, Array3]:
    """And a work table. Species s has row s of `mortality`, and the first year's fecundity."""
    is_rate, spawning_time = data.starts_at_a_rate, data.fishing_before_spawning
    species_count, age_count = len(fishing), fecundity.shape[1]
    unfished, fished = np.zeros(fishing.shape), np.zeros(fishing.shape)
    numbers, all_work = np.zeros((species_count, age_count)), np.zeros((species_count, WORK_ROWS, age_count))
    for s in range(species_count):
        work, eggs = all_work[s], fecundity[data.fecundity_row[s, 0]]
        for age in range(age_count):
            for fleet in range(len(data.start_share)):
                work[SELECTED, age] += data.start_share[fleet] * selectivity[data.start_row[s, fleet], age]
            harvest = fishing[s] * work[SELECTED, age]
            work[UNFISHED_SURVIVAL, age] = np.exp(-mortality[s, age])
            work[FISHED_SURVIVAL, age] = work[UNFISHED_SURVIVAL, age] * (np.exp(-harvest) if is_rate else 1 - harvest)
        _fill_per_recruit(work, UNFISHED_SURVIVAL, UNFISHED)
        _fill_per_recruit(work, FISHED_SURVIVAL, FISHED)
        for age in range(age_count):
            numbers[s, age] = work[FISHED, age]
            work[SPAWNERS, age] = numbers[s, age] * np.exp(-is_rate * spawning_time * fishing[s] * work[SELECTED, age])
            unfished[s] += work[UNFISHED, age] * eggs[age]
            fished[s] += work[SPAWNERS, age] * eggs[age]
    return PerRecruit(unfished, fished, numbers), all_work


@kernel
def per_recruit_adjoint(
    fishing: Vector,
    mortality: Matrix,
    selectivity: Matrix,
    fecundity: Matrix,
    data: StartData,
    out: PerRecruit,
    all_work: Array3,
    d_out: PerRecruit,
) -> tuple[Vector, Matrix, Matrix, Matrix]:
    is_rate, spawning_time = data.starts_at_a_rate, data.fishing_before_spawning
    age_count = fecundity.shape[1]
    d_fishing, d_mortality = np.zeros(fishing.shape), np.zeros(mortality.shape)
    d_selectivity, d_fecundity = np.zeros(selectivity.shape), np.zeros(fecundity.shape)
    d_log = np.zeros((WORK_ROWS, age_count))
    for s in range(len(fishing)):
        work, row = all_work[s], data.fecundity_row[s, 0]
        for age in range(age_count):
            d_fecundity[row, age] += d_out.unfished[s] * work[UNFISHED, age] + d_out.fished[s] * work[SPAWNERS, age]
            d_log[UNFISHED, age] = d_out.unfished[s] * fecundity[row, age] * work[UNFISHED, age]
            d_log[SPAWNERS, age] = d_out.fished[s] * fecundity[row, age] * work[SPAWNERS, age]
            d_log[FISHED, age] = d_log[SPAWNERS, age] + d_out.numbers[s, age] * out.numbers[s, age]
        _per_recruit_adjoint(work, d_log, UNFISHED_SURVIVAL, UNFISHED)
        _per_recruit_adjoint(work, d_log, FISHED_SURVIVAL, FISHED)
        for age in range(age_count):
            d_mortality[s, age] = -d_log[UNFISHED_SURVIVAL, age] - d_log[FISHED_SURVIVAL, age]
            if is_rate:
                d_harvest = -d_log[FISHED_SURVIVAL, age] - spawning_time * d_log[SPAWNERS, age]
            else:
                d_harvest = -d_log[FISHED_SURVIVAL, age] / (1 - fishing[s] * work[SELECTED, age])
            d_fishing[s] += d_harvest * work[SELECTED, age]
            for fleet in range(len(data.start_share)):
                d_selectivity[data.start_row[s, fleet], age] += d_harvest * fishing[s] * data.start_share[fleet]
    return d_fishing, d_mortality, d_selectivity, d_fecundity


@step
def _fill_per_recruit(work: Matrix, survival: int, alive: int) -> None:
    """Write the row of numbers per recruit from the row of each age's yearly survival."""
    plus = work.shape[1] - 1
    work[alive, 0] = 1.0
    for age in range(plus):
        work[alive, age + 1] = work[alive, age] * work[survival, age]
    work[alive, plus] /= 1 - work[survival, plus]


@step
def _per_recruit_adjoint(work: Matrix, d_log: Matrix, survival: int, alive: int) -> None:
    """Write the derivatives by log survival from those by log numbers per recruit."""
    plus = work.shape[1] - 1
    d_log_older = d_log[alive, plus]
    d_log[survival, plus] = d_log_older * work[survival, plus] / (1 - work[survival, plus])
    for age in range(plus - 1, -1, -1):
        d_log[survival, age] = d_log_older
        d_log_older += d_log[alive, age]
