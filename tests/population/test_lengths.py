"""The kernels between length and age, and the species split. test_builder checks them as parts of the whole model."""

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bayes_aspm.families.age_structured.equations import by_length
from bayes_aspm.families.age_structured.kernels.species_split import split_catch
from bayes_aspm.population.lengths import age_length_key, numbers_at_length, sum_over_lengths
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
    inputs = {"cv": cv, "mean_length": means, "edges": LENGTHS[1:] - 0.5}
    key, *_ = run(age_length_key, **inputs)
    np.testing.assert_allclose(
        key, [by_length.age_length_key(each, cv, LENGTHS) for each in means], rtol=1e-9, atol=1e-22
    )
    np.testing.assert_allclose(key.sum(axis=2), 1, rtol=1e-14)
    assert_adjoint_matches(age_length_key, seed, **inputs)


def test_a_fish_far_longer_than_any_age_is_improbable_and_not_impossible():
    key, *_ = run(age_length_key, cv=0.04, mean_length=[[20.0]], edges=LENGTHS[1:] - 0.5)
    tails = stats.norm.sf(LENGTHS[25:] - 0.5, 20, 0.8)
    np.testing.assert_allclose(key[0, 0, 25:], tails - np.append(tails[1:], 0), rtol=1e-8)


@given(seeds)
def test_gradients_of_the_sums_over_length_and_age(seed):
    random = np.random.default_rng(seed)
    key, curves = random.uniform(0.1, 1, (2, 4, 6)), random.uniform(0.1, 1, (3, 6))
    assert_adjoint_matches(
        sum_over_lengths,
        seed,
        key=key,
        selectivity=curves,
        species=random.integers(0, 2, 5),
        curve=random.integers(0, 3, 5),
        value=random.random((5, 6)),
        is_mean=random.integers(0, 2, 5),
    )
    assert_adjoint_matches(
        numbers_at_length,
        seed,
        alive=random.uniform(0.1, 1, (5, 4)),
        key=key,
        selectivity=curves,
        fleet_rate=random.uniform(0.1, 1, (2, 2, 3)),
        sample_species=random.integers(0, 2, 5),
        sample_year=random.integers(0, 3, 5),
        part_row=[0, 0, 1, 2, 2],
        part_sample=random.integers(0, 5, 5),
        part_curve=random.integers(0, 3, 5),
        part_fleet=random.integers(-1, 2, 5),
    )


@given(seeds, st.integers(1, 2))
def test_a_split_loses_no_catch_and_has_its_gradient(seed, species):
    random = np.random.default_rng(seed)
    catch = random.uniform(1, 5, (3, 4))
    inputs = {
        "catch": catch,
        "given": random.uniform(0.1, 0.9, 8),
        "shift": random.normal(size=2),
        "trend": random.normal(size=2),
        "mixed_of_fleet": [1, -1, 0],
        "share_time": np.linspace(-0.5, 0.5, 4),
        "species_count": species,
    }
    split, shares = run(split_catch, **inputs)
    np.testing.assert_allclose(split[-1], catch * [shares[1], np.ones(4), shares[0]])
    if species == 2:
        np.testing.assert_allclose(split.sum(axis=0), catch)
    assert_adjoint_matches(split_catch, seed, **inputs)
