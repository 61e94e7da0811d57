"""The coordinates in which the sampler moves numbers at age. They change its speed, and never the posterior.

Log numbers would have to follow a cohort that a large F wipes out, down a long and narrow curve. Process errors would
all have to move together to keep a cohort that the data see in place. A level lies between the two:

    log N = level + shift - hold · shift / √(1 + (shift / REACH)²)
    shift = (log N - level) a year earlier - that year's excess F

The excess is what F has above a tangent in log F. `hold` is near one where later data fix the cohort, and zero where
they do not. Log N differs from its level only by what came before it, so the Jacobian is one.
"""

import numpy as np

from bayes_aspm.population.arguments import Matrix
from bayes_aspm.population.cohorts import join_plus_group
from bayes_aspm.population.compiled import kernel, step

# A shift much beyond this means that the cohort is lost, however well the data see it in other draws.
REACH = 3.0


@step
def _passed_on(shift: float, hold: float) -> tuple[float, float]:
    """And its slope."""
    damping = 1 / np.sqrt(1 + (shift / REACH) ** 2)
    return shift * (1 - hold * damping), 1 - hold * damping**3


@kernel
def numbers_from_levels(
    level: Matrix, mortality: Matrix, excess: Matrix, hold: Matrix
) -> tuple[Matrix, Matrix, Matrix]:
    """Log numbers by year and age; then two work tables. In the first year, each age follows the one below."""
    years, plus = mortality.shape[0], mortality.shape[1] - 1
    offset, slope, arriving = np.zeros(level.shape), np.zeros(level.shape), np.zeros((years, 2))
    for age in range(plus):
        offset[0, age + 1], slope[0, age + 1] = _passed_on(offset[0, age] - excess[0, age], hold[0, age + 1])
    for year in range(years):
        for age in range(1, plus):
            shift = offset[year, age - 1] - excess[year, age - 1]
            offset[year + 1, age], slope[year + 1, age] = _passed_on(shift, hold[year + 1, age])
        joining = level[year, plus - 1] + offset[year, plus - 1] - mortality[year, plus - 1]
        staying = level[year, plus] - mortality[year, plus]
        actual, arriving[year, 0] = join_plus_group(joining, staying + offset[year, plus])
        unshifted, arriving[year, 1] = join_plus_group(joining, staying + excess[year, plus])
        offset[year + 1, plus], slope[year + 1, plus] = _passed_on(actual - unshifted, hold[year + 1, plus])
    for year in range(years + 1):
        for age in range(plus + 1):
            offset[year, age] += level[year, age]
    return offset, slope, arriving


@kernel
def numbers_from_levels_adjoint(
    level: Matrix,
    mortality: Matrix,
    excess: Matrix,
    hold: Matrix,
    log_numbers: Matrix,
    slope: Matrix,
    arriving: Matrix,
    d_log_numbers: Matrix,
) -> tuple[Matrix, Matrix, Matrix]:
    years, plus = mortality.shape[0], mortality.shape[1] - 1
    d_level, d_offset = d_log_numbers.copy(), d_log_numbers.copy()
    d_mortality, d_excess = np.zeros(mortality.shape), np.zeros(excess.shape)
    for year in range(years - 1, -1, -1):
        d_shift = d_offset[year + 1, plus] * slope[year + 1, plus]
        d_joining = d_shift * (arriving[year, 0] - arriving[year, 1])
        d_mortality[year, plus - 1], d_mortality[year, plus] = -d_joining, d_joining
        d_level[year, plus - 1] += d_joining
        d_level[year, plus] -= d_joining
        d_offset[year, plus - 1] += d_joining
        d_offset[year, plus] += d_shift * (1 - arriving[year, 0])
        d_excess[year, plus] = -d_shift * (1 - arriving[year, 1])
        for age in range(1, plus):
            d_shift = d_offset[year + 1, age] * slope[year + 1, age]
            d_offset[year, age - 1] += d_shift
            d_excess[year, age - 1] = -d_shift
    for age in range(plus - 1, -1, -1):
        d_shift = d_offset[0, age + 1] * slope[0, age + 1]
        d_offset[0, age] += d_shift
        d_excess[0, age] -= d_shift
    return d_level, d_mortality, d_excess
