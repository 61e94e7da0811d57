"""The catch-at-length model's kernels. Their values are checked through the whole model in test_catch_at_length."""

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bayes_aspm.families.catch_at_length.kernels.autoregression import length_log_likelihood, separable_log_density
from bayes_aspm.families.catch_at_length.kernels.levels import numbers_from_levels
from bayes_aspm.families.catch_at_length.kernels.samples import sample_lengths
from bayes_aspm.families.catch_at_length.layout import list_gaps
from bayes_aspm.population.cohorts import cohort_errors, run_cohorts
from bayes_aspm.population.special import quick_log
from tests.support.gradients import assert_adjoint_matches, run

seeds, correlations = st.integers(0, 10_000), st.sampled_from([-0.6, 0.0, 0.4, 0.95])


@given(seeds)
def test_cohorts_and_their_errors_undo_each_other_and_have_their_gradients(seed):
    random = np.random.default_rng(seed)
    log_numbers, mortality = random.normal(size=(5, 4)), random.uniform(0.1, 2, (4, 4))
    errors, _ = run(cohort_errors, log_numbers=log_numbers, mortality=mortality)
    first_only = log_numbers * (np.indices(log_numbers.shape).min(axis=0) == 0)
    np.testing.assert_allclose(run(run_cohorts, given=first_only, errors=errors, mortality=mortality)[0], log_numbers)
    assert_adjoint_matches(cohort_errors, seed, log_numbers=log_numbers, mortality=mortality)


@given(seeds)
def test_level_gradient(seed):
    random = np.random.default_rng(seed)
    assert_adjoint_matches(
        numbers_from_levels,
        seed,
        level=random.normal(size=(5, 4)),
        mortality=random.uniform(0.1, 2, (4, 4)),
        excess=random.uniform(0, 4, (4, 4)),
        hold=random.random((5, 4)),
    )


def test_the_quick_log_equals_numpys():
    compiled = numba.njit(lambda x: quick_log(x))
    values = np.append(np.geomspace(1e-300, 1e300, 999), np.linspace(0.5, 2, 999))
    np.testing.assert_allclose([compiled(x) for x in values], np.log(values), rtol=2e-15)
    assert np.isnan([compiled(np.inf), compiled(np.nan)]).all()


@given(seeds)
def test_sample_gradient(seed):
    random = np.random.default_rng(seed)
    numbers, F, M, key = (random.uniform(0.1, 2, shape) for shape in [(4, 3), (3, 3), (3,), (2, 3, 5)])
    series = {"series_key": [1, 0, 1], "series_timing": [0.5, 0.2, 0.9], "series_bounds": [0, 3, 5, 6]}
    assert_adjoint_matches(
        sample_lengths, seed, numbers=numbers, F=F, M=M, key=key, row_year=[0, 1, 2, 0, 2, 1], **series
    )


@given(seeds, correlations, correlations)
def test_separable_gradient(seed, down, along):
    deviations = np.random.default_rng(seed).normal(size=(4, 3))
    assert_adjoint_matches(separable_log_density, seed, x=deviations, sd=0.7, rho_down=down, rho_along=along)


@given(seeds, correlations)
def test_length_likelihood_gradient(seed, rho):
    random = np.random.default_rng(seed)
    assert_adjoint_matches(
        length_log_likelihood,
        seed,
        at_length=random.uniform(0.1, 2, (5, 7)),
        log_q=random.normal(size=(2, 7)),
        sd=[0.4, 0.9],
        rho=[0.5, rho],
        log_observed=random.normal(size=(5, 7)),
        gap=list_gaps(random.random((5, 7)) < 0.6),
        series_bounds=[0, 3, 5],
    )
