"""The adjoints of the observation kernels. Their values are checked through the whole model in test_builder."""

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_aspm.models import kernels
from bayes_aspm.models.composition_likelihood import log_observed_proportions
from tests.support import plain
from tests.support.gradients import assert_adjoint_matches, run

seeds = st.integers(0, 10_000)


@given(seeds)
def test_deviation_gradient(seed):
    random = np.random.default_rng(seed)
    parameters = [random.uniform(0.1, 1, (2, 4)), random.normal(size=5), random.uniform(0.1, 1, 2)]
    data = [random.integers(0, 2, 6), random.integers(-1, 5, (6, 4)), random.integers(0, 2, 5)]
    assert_adjoint_matches(kernels.deviate, parameters + data, seed)


@given(seeds, st.integers(0, 1))
def test_availability_gradient(seed, is_baranov):
    random = np.random.default_rng(seed)
    parameters = [random.uniform(0.1, 0.9, shape) for shape in [(2, 7, 4), (2, 6, 4), (2, 4), (3, 4)]]
    rows = [random.integers(0, 2, (2, 6)), *(random.integers(0, count, 9) for count in (2, 6, 3))]
    times = [random.choice([0.0, 0.5], 9), random.random(9)]
    assert_adjoint_matches(kernels.available_numbers, [*parameters, is_baranov, *rows, *times], seed)


@given(seeds)
def test_index_prediction_gradient(seed):
    random = np.random.default_rng(seed)
    parameters = [random.uniform(0.1, 2, (6, 4)), random.normal(size=2), random.uniform(0.1, 2, (3, 4))]
    data = [random.integers(0, 6, 7), random.integers(0, 3, 7), random.normal(size=7), [0, 3, 7], [1.0, 0.0]]
    assert_adjoint_matches(kernels.predict_indices, parameters + data, seed)


@given(seeds, st.sampled_from([-0.7, 0.0, 0.3, 0.95]), st.booleans())
def test_index_likelihood_equals_the_dense_normal_and_has_its_gradient(seed, rho, stationary):
    random = np.random.default_rng(seed)
    gaps = random.integers(1, 4, 8)
    predicted, observed = random.normal(size=(2, 8))
    inputs = [
        predicted,
        [0.4],
        rho,
        observed,
        np.zeros(8),
        np.ones(8),
        np.zeros(8, int),
        [-1 if stationary else 0, *gaps[1:]],
    ]
    expected = plain.index_log_likelihood(observed - predicted, gaps.cumsum(), 0.4, rho, stationary)
    assert run(kernels.index_log_likelihood, *inputs)[0].sum() == pytest.approx(expected, rel=1e-10)
    inputs[4:6] = random.random((2, 8))
    assert_adjoint_matches(kernels.index_log_likelihood, inputs, seed)


@given(seeds)
def test_composition_gradient_under_each_likelihood(seed):
    random = np.random.default_rng(seed)
    observed = random.dirichlet(np.ones(4), 8) * (random.random((8, 4)) < [1, 1, 0.7, 0.7])
    groups = np.array([random.permutation([-1, 0, 0, 1, 2, 3, 3]) for _ in range(8)])
    parameters = [random.uniform(0.1, 2, (4, 7)), random.uniform(0.1, 0.5, 2), random.lognormal(0, 1, 1)]
    rows = [random.integers(0, 4, 8), np.arange(8) % 4, groups]
    data = [observed / observed.sum(axis=1, keepdims=True), log_observed_proportions(observed), np.zeros(8)]
    series = [[0, 1, 2, 3], [1, 0, 0, 0], [0.0, 20, 50, 0, 0, 7.5, 120, 0], [0.01, 1, 0.5, 1]]
    assert_adjoint_matches(kernels.composition_log_likelihood, parameters + rows + data + series, seed)


@pytest.mark.parametrize("theta", [0.1, 99, 101, 1e3, 1e8, 1e15, 1e30])
def test_the_dirichlet_multinomial_is_exact_however_large_its_precision(theta):
    """With whole counts, a ratio of gamma functions is a plain product."""
    counts, shares = np.array([10, 60, 0, 30]), np.array([0.2, 0.5, 0.05, 0.25])
    rising = [np.log(100 * theta * share + np.arange(count)).sum() for share, count in zip(shares, counts, strict=True)]
    expected = sum(rising) - np.log(100 * theta + np.arange(100)).sum()
    rows = [[0], [0], [[0, 1, 2, 3]], [counts / 100], [np.zeros(4)], [0.0]]
    value = run(kernels.composition_log_likelihood, [shares], [1.0], [float(theta)], *rows, [2], [0], [100.0], [1.0])[0]
    assert value.item() == pytest.approx(expected, abs=1e-9)


def test_a_gradient_that_no_adjoint_gives_is_refused_and_not_zero():
    base, z = pt.matrix(), pt.vector()
    value, factor = kernels.deviate(base, z, [0.1], [0], [[0]], [0])
    with pytest.raises(NotImplementedError, match="work tables"):
        pytensor.grad(value.sum() + factor.sum(), z)
