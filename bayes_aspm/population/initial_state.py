"""Numbers per recruit under a constant harvest, which give R0 and the first year's ages.

l[0] = 1,   l[a + 1] = l[a] exp(-M[a]) (1 - U[a]),   and the plus group sums its geometric series
"""

import numpy as np

from bayes_aspm.population.compiled import step

# Rows of the `start` table that the forward pass leaves for the adjoint.
START_ROWS = 5
UNFISHED_SURVIVAL, UNFISHED_PER_RECRUIT, FISHED_SURVIVAL, FISHED_PER_RECRUIT, START_SELECTIVITY = range(START_ROWS)


@step
def fill_start(
    phi: float,
    half_survival: np.ndarray,
    selectivity: np.ndarray,
    start_row: np.ndarray,
    start_share: np.ndarray,
    fecundity: np.ndarray,
    start: np.ndarray,
) -> tuple[float, float]:
    """Write one species' `start` table, and return its spawning biomass per recruit: unfished, then at phi."""
    for age in range(start.shape[1]):
        for fleet in range(len(start_share)):
            start[START_SELECTIVITY, age] += start_share[fleet] * selectivity[start_row[fleet], age]
        start[UNFISHED_SURVIVAL, age] = half_survival[age] * half_survival[age]
        start[FISHED_SURVIVAL, age] = start[UNFISHED_SURVIVAL, age] * (1 - phi * start[START_SELECTIVITY, age])
    return (
        _fill_per_recruit(start[UNFISHED_SURVIVAL], fecundity, start[UNFISHED_PER_RECRUIT]),
        _fill_per_recruit(start[FISHED_SURVIVAL], fecundity, start[FISHED_PER_RECRUIT]),
    )


@step
def start_adjoint(
    start_biomass: float,
    recruits_per_spawner: float,
    phi: float,
    fecundity: np.ndarray,
    start_row: np.ndarray,
    start_share: np.ndarray,
    start: np.ndarray,
    d_first_numbers: np.ndarray,
    d_log_R0: float,
    d_log_start_recruits: float,
    d_mortality: np.ndarray,
    d_selectivity: np.ndarray,
    d_fecundity: np.ndarray,
    d_start: np.ndarray,
) -> float:
    """Carry derivatives back through both per-recruit tables, and return the one by phi."""
    age_count = start.shape[1]
    fished_spawning = 0.0
    for age in range(age_count):
        fished_spawning += start[FISHED_PER_RECRUIT, age] * fecundity[age]
    d_unfished, d_fished = -d_log_R0 * recruits_per_spawner, -d_log_start_recruits / fished_spawning
    for age in range(age_count):
        d_start[UNFISHED_PER_RECRUIT, age] = d_unfished * fecundity[age]
        d_start[FISHED_PER_RECRUIT, age] = (
            d_fished * fecundity[age] + d_first_numbers[age] * start_biomass / fished_spawning
        )
        d_fecundity[age] += d_unfished * start[UNFISHED_PER_RECRUIT, age] + d_fished * start[FISHED_PER_RECRUIT, age]
    for survival, per_recruit in ((UNFISHED_SURVIVAL, UNFISHED_PER_RECRUIT), (FISHED_SURVIVAL, FISHED_PER_RECRUIT)):
        _per_recruit_adjoint(start[survival], start[per_recruit], d_start[per_recruit], d_start[survival])
        for age in range(age_count):
            d_mortality[age] -= d_start[survival, age] * start[survival, age]

    d_phi = 0.0
    for age in range(age_count):
        d_start_harvest = -d_start[FISHED_SURVIVAL, age] * start[UNFISHED_SURVIVAL, age]
        d_phi += d_start_harvest * start[START_SELECTIVITY, age]
        for fleet in range(len(start_share)):
            d_selectivity[start_row[fleet], age] += d_start_harvest * phi * start_share[fleet]
    return d_phi


@step
def _fill_per_recruit(survival: np.ndarray, fecundity: np.ndarray, per_recruit: np.ndarray) -> float:
    """Write numbers per recruit from each age's yearly survival, and return spawning biomass per recruit."""
    plus = len(survival) - 1
    per_recruit[0] = 1.0
    for age in range(plus):
        per_recruit[age + 1] = per_recruit[age] * survival[age]
    per_recruit[plus] /= 1 - survival[plus]
    spawning = 0.0
    for age in range(plus + 1):
        spawning += per_recruit[age] * fecundity[age]
    return spawning


@step
def _per_recruit_adjoint(
    survival: np.ndarray, per_recruit: np.ndarray, d_per_recruit: np.ndarray, d_survival: np.ndarray
) -> None:
    """Write `d_survival`."""
    plus = len(survival) - 1
    d_log_older = d_per_recruit[plus] * per_recruit[plus]
    d_survival[plus] = d_log_older / (1 - survival[plus])
    for age in range(plus - 1, -1, -1):
        d_survival[age] = d_log_older / survival[age]
        d_log_older += d_per_recruit[age] * per_recruit[age]
