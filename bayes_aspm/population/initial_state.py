"""Numbers per recruit under a constant harvest, which give R0 and the first year's ages.

l[0] = 1,   l[a + 1] = l[a] exp(-M[a]) (1 - U[a]),   and the plus group sums its geometric series
"""

import numpy as np

from bayes_aspm.population.compiled import step


@step
def fill_per_recruit(survival: np.ndarray, fecundity: np.ndarray, per_recruit: np.ndarray) -> float:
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
def per_recruit_adjoint(
    survival: np.ndarray, per_recruit: np.ndarray, d_per_recruit: np.ndarray, d_survival: np.ndarray
) -> None:
    """Write `d_survival`."""
    plus = len(survival) - 1
    d_log_older = d_per_recruit[plus] * per_recruit[plus]
    d_survival[plus] = d_log_older / (1 - survival[plus])
    for age in range(plus - 1, -1, -1):
        d_survival[age] = d_log_older / survival[age]
        d_log_older += d_per_recruit[age] * per_recruit[age]
