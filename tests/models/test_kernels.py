"""The adjoints of the observation kernels. Their values are checked through the whole model in test_builder."""

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_aspm.families.age_structured.equations import by_age
from bayes_aspm.models import kernels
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
def test_index_likelihood_equals_the_equations_and_has_its_gradient(seed, rho, stationary):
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
    expected = by_age.correlated_errors(observed - predicted, gaps.cumsum(), 0.4, rho, stationary).sum()
    assert run(kernels.index_log_likelihood, *inputs)[0].sum() == pytest.approx(expected, rel=1e-10)
    inputs[4:6] = random.random((2, 8))
    assert_adjoint_matches(kernels.index_log_likelihood, inputs, seed)


def test_a_gradient_that_no_adjoint_gives_is_refused_and_not_zero():
    base, z = pt.matrix(), pt.vector()
    value, factor = kernels.deviate(base, z, [0.1], [0], [[0]], [0])
    with pytest.raises(NotImplementedError, match="work tables"):
        pytensor.grad(value.sum() + factor.sum(), z)
