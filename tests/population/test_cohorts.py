"""The catch-at-length model's kernels. Their values are checked through the whole model in test_catch_at_length."""

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bayes_aspm.families.catch_at_length.layout import list_gaps
from bayes_aspm.models import kernels
from bayes_aspm.population.special import quick_log
from tests.support.gradients import assert_adjoint_matches, run

seeds, correlations = st.integers(0, 10_000), st.sampled_from([-0.6, 0.0, 0.4, 0.95])


@given(seeds)
def test_cohorts_and_their_errors_undo_each_other_and_have_their_gradients(seed):
    random = np.random.default_rng(seed)
    log_numbers, mortality = random.normal(size=(5, 4)), random.uniform(0.1, 2, (4, 4))
    errors, _ = run(kernels.cohort_errors, log_numbers, mortality)
    first_only = log_numbers * (np.indices(log_numbers.shape).min(axis=0) == 0)
    np.testing.assert_allclose(run(kernels.run_cohorts, first_only, errors, mortality)[0], log_numbers)
    assert_adjoint_matches(kernels.cohort_errors, [log_numbers, mortality], seed)
    assert_adjoint_matches(kernels.run_cohorts, [log_numbers, errors, mortality], seed)


@given(seeds)
def test_level_gradient(seed):
    random = np.random.default_rng(seed)
    parameters = [random.normal(size=(5, 4)), random.uniform(0.1, 2, (4, 4)), random.uniform(0, 4, (4, 4))]
    assert_adjoint_matches(kernels.numbers_from_levels, [*parameters, random.random((5, 4))], seed)


def test_the_quick_log_equals_numpys():
    compiled = numba.njit(lambda x: quick_log(x))
    values = np.append(np.geomspace(1e-300, 1e300, 999), np.linspace(0.5, 2, 999))
    np.testing.assert_allclose([compiled(x) for x in values], np.log(values), rtol=2e-15)
    assert np.isnan([compiled(np.inf), compiled(np.nan)]).all()


@given(seeds)
def test_sample_gradient(seed):
    random = np.random.default_rng(seed)
    parameters = [random.uniform(0.1, 2, shape) for shape in [(4, 3), (3, 3), (3,), (2, 3, 5)]]
    rows = [[1, 0, 1], [0.5, 0.2, 0.9], [0, 3, 5, 6], [0, 1, 2, 0, 2, 1]]
    assert_adjoint_matches(kernels.sample_lengths, parameters + rows, seed)


@given(seeds, correlations, correlations)
def test_separable_gradient(seed, down, along):
    deviations = np.random.default_rng(seed).normal(size=(4, 3))
    assert_adjoint_matches(kernels.separable_log_density, [deviations, 0.7, down, along], seed)


@given(seeds, correlations)
def test_length_likelihood_gradient(seed, rho):
    random = np.random.default_rng(seed)
    parameters = [random.uniform(0.1, 2, (5, 7)), random.normal(size=(2, 7)), [0.4, 0.9], [0.5, rho]]
    data = [random.normal(size=(5, 7)), list_gaps(random.random((5, 7)) < 0.6), [0, 3, 5]]
    assert_adjoint_matches(kernels.length_log_likelihood, parameters + data, seed)
