"""The kernels between length and age, and the species split. test_builder checks them as parts of the whole model."""

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bayes_aspm.families.age_structured.equations import by_length
from bayes_aspm.models import kernels
from bayes_aspm.population.special import normal_tail, surviving_share
from tests.support.gradients import assert_adjoint_matches, run

seeds = st.integers(0, 10_000)
LENGTHS = np.arange(1.0, 41)


def test_the_fast_special_functions_equal_scipys():
    z, mortality = np.linspace(0, 9.99, 1500), np.linspace(0, 30, 1500)
    tail, share = numba.njit(lambda x: normal_tail(x)), numba.njit(lambda x: surviving_share(x))
    np.testing.assert_allclose([tail(x) for x in z], np.column_stack([stats.norm.sf(z), stats.norm.pdf(z)]), rtol=1e-11)
    np.testing.assert_allclose([share(x) for x in mortality], np.exp(-mortality), rtol=1e-14, atol=1e-15)


@given(seeds, st.floats(0.03, 0.4))
def test_key_equals_the_normal_distribution_and_has_its_gradient(seed, cv):
    means = np.random.default_rng(seed).uniform(0.2, 45, (2, 5))
    inputs = [cv, means, LENGTHS[1:] - 0.5]
    key, *_ = run(kernels.age_length_key, *inputs)
    np.testing.assert_allclose(
        key, [by_length.age_length_key(each, cv, LENGTHS) for each in means], rtol=1e-9, atol=1e-22
    )
    np.testing.assert_allclose(key.sum(axis=2), 1, rtol=1e-14)
    assert_adjoint_matches(kernels.age_length_key, inputs, seed)


def test_a_fish_far_longer_than_any_age_is_improbable_and_not_impossible():
    key, *_ = run(kernels.age_length_key, 0.04, np.array([[20.0]]), LENGTHS[1:] - 0.5)
    tails = stats.norm.sf(LENGTHS[25:] - 0.5, 20, 0.8)
    np.testing.assert_allclose(key[0, 0, 25:], tails - np.append(tails[1:], 0), rtol=1e-8)


@given(seeds)
def test_gradients_of_the_sums_over_length_and_age(seed):
    random = np.random.default_rng(seed)
    key, curves = random.uniform(0.1, 1, (2, 4, 6)), random.uniform(0.1, 1, (3, 6))
    rows = [random.integers(0, 2, 5), random.integers(0, 3, 5), random.random((5, 6)), random.integers(0, 2, 5)]
    assert_adjoint_matches(kernels.sum_over_lengths, [key, curves, *rows], seed)
    parameters = [random.uniform(0.1, 1, (5, 4)), key, curves, random.uniform(0.1, 1, (2, 2, 3))]
    samples = [random.integers(0, 2, 5), random.integers(0, 3, 5)]
    parts = [[0, 0, 1, 2, 2], random.integers(0, 5, 5), random.integers(0, 3, 5), random.integers(-1, 2, 5)]
    assert_adjoint_matches(kernels.numbers_at_length, parameters + samples + parts, seed)


@given(seeds, st.integers(1, 2))
def test_a_split_loses_no_catch_and_has_its_gradient(seed, species):
    random = np.random.default_rng(seed)
    catch = random.uniform(1, 5, (3, 4))
    inputs = [
        catch,
        random.uniform(0.1, 0.9, 8),
        *random.normal(size=(2, 2)),
        [1, -1, 0],
        np.linspace(-0.5, 0.5, 4),
        species,
    ]
    split, shares = run(kernels.split_catch, *inputs)
    np.testing.assert_allclose(split[-1], catch * [shares[1], np.ones(4), shares[0]])
    if species == 2:
        np.testing.assert_allclose(split.sum(axis=0), catch)
    assert_adjoint_matches(kernels.split_catch, inputs, seed)
