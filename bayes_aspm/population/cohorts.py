"""Numbers at age with process error, in logs. Fitting and simulation share this one year step.

    log N[y+1, a+1] = log N[y, a] - Z[y, a] + error[y, a]

The plus group adds its own survivors before its error. Column a of `errors` belongs to the fish that reach age a + 1.
"""

import numpy as np

from bayes_aspm.population.arguments import Matrix, Vector
from bayes_aspm.population.compiled import kernel, step


@step
def join_plus_group(arriving: float, staying: float) -> tuple[float, float]:
    """The log of their sum, from the log of each, and the share that is arriving."""
    smaller = np.exp(-abs(arriving - staying))
    share = 1 / (1 + smaller)
    return max(arriving, staying) + np.log1p(smaller), share if arriving > staying else 1 - share


@kernel
def run_cohorts(given: Matrix, errors: Matrix, mortality: Matrix) -> tuple[Matrix]:
    """Log numbers by year and age, from the first year and first age of `given`. No gradient is ever asked of it."""
    years, plus = mortality.shape[0], mortality.shape[1] - 1
    log_numbers = np.zeros(given.shape)
    for age in range(plus + 1):
        log_numbers[0, age] = given[0, age]
    for year in range(years):
        log_numbers[year + 1, 0] = given[year + 1, 0]
        for age in range(plus):
            log_numbers[year + 1, age + 1] = log_numbers[year, age] - mortality[year, age]
        staying = log_numbers[year, plus] - mortality[year, plus]
        log_numbers[year + 1, plus] = join_plus_group(log_numbers[year + 1, plus], staying)[0]
        for age in range(plus):
            log_numbers[year + 1, age + 1] += errors[year, age]
    return (log_numbers,)


@step
def _share(arriving: float, age: int, plus: int) -> float:
    """Of next year's fish at the age that this one's survivors join."""
    return 1.0 if age < plus - 1 else arriving if age < plus else 1 - arriving


@kernel
def cohort_errors(log_numbers: Matrix, mortality: Matrix) -> tuple[Matrix, Vector]:
    """The errors with which `run_cohorts` would give these numbers; then a work table."""
    years, plus = mortality.shape[0], mortality.shape[1] - 1
    errors, arriving = np.zeros((years, plus)), np.zeros((years,))
    for year in range(years):
        for age in range(plus):
            expected = log_numbers[year, age] - mortality[year, age]
            if age == plus - 1:
                expected, arriving[year] = join_plus_group(expected, log_numbers[year, plus] - mortality[year, plus])
            errors[year, age] = log_numbers[year + 1, age + 1] - expected
    return errors, arriving


@kernel
def cohort_errors_adjoint(
    log_numbers: Matrix, mortality: Matrix, errors: Matrix, arriving: Vector, d_errors: Matrix
) -> tuple[Matrix, Matrix]:
    d_log_numbers, d_mortality = np.zeros(log_numbers.shape), np.zeros(mortality.shape)
    years, plus = mortality.shape[0], mortality.shape[1] - 1
    for year in range(years):
        for age in range(plus + 1):
            d_mortality[year, age] = d_errors[year, min(age, plus - 1)] * _share(arriving[year], age, plus)
            d_log_numbers[year, age] -= d_mortality[year, age]
        for age in range(plus):
            d_log_numbers[year + 1, age + 1] = d_errors[year, age]
    return d_log_numbers, d_mortality
