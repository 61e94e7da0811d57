"""The adjoints of the observation kernels. Their values are checked through the whole model in test_builder."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_aspm.families.age_structured.equations import by_age
from bayes_aspm.families.age_structured.kernels.deviations import deviate
from bayes_aspm.models.index_likelihood import index_log_likelihood, predict_indices
from bayes_aspm.population.availability import available_numbers
from tests.support.gradients import assert_adjoint_matches, run

seeds = st.integers(0, 10_000)


@given(seeds)
def test_deviation_gradient(seed):
    random = np.random.default_rng(seed)
    assert_adjoint_matches(
        deviate,
        seed,
        base=random.uniform(0.1, 1, (2, 4)),
        z=random.normal(size=5),
        sd=random.uniform(0.1, 1, 2),
        source_row=random.integers(0, 2, 6),
        z_of_cell=random.integers(-1, 5, (6, 4)),
        sd_of_z=random.integers(0, 2, 5),
    )


@given(seeds, st.integers(0, 1))
def test_availability_gradient(seed, is_baranov):
    random = np.random.default_rng(seed)
    shapes = {"numbers": (2, 7, 4), "harvest": (2, 6, 4), "mortality": (2, 4), "selectivity": (3, 4)}
    assert_adjoint_matches(
        available_numbers,
        seed,
        **{name: random.uniform(0.1, 0.9, shape) for name, shape in shapes.items()},
        is_baranov=is_baranov,
        mortality_row=random.integers(0, 2, (2, 6)),
        sample_species=random.integers(0, 2, 9),
        sample_year=random.integers(0, 6, 9),
        sample_selectivity_row=random.integers(0, 3, 9),
        sample_natural_time=random.choice([0.0, 0.5], 9),
        sample_fishing_time=random.random(9),
    )


@given(seeds)
def test_index_prediction_gradient(seed):
    random = np.random.default_rng(seed)
    assert_adjoint_matches(
        predict_indices,
        seed,
        available=random.uniform(0.1, 2, (6, 4)),
        anchor=random.normal(size=2),
        weight=random.uniform(0.1, 2, (3, 4)),
        sample=random.integers(0, 6, 7),
        weight_row=random.integers(0, 3, 7),
        log_observed=random.normal(size=7),
        bounds=[0, 3, 7],
        is_level=[1.0, 0.0],
    )


@given(seeds, st.sampled_from([-0.7, 0.0, 0.3, 0.95]), st.booleans())
def test_index_likelihood_equals_the_equations_and_has_its_gradient(seed, rho, stationary):
    random = np.random.default_rng(seed)
    gaps = random.integers(1, 4, 8)
    predicted, observed = random.normal(size=(2, 8))
    inputs = {"log_predicted": predicted, "sigma": [0.4], "rho": rho, "log_observed": observed}
    inputs |= {"series": np.zeros(8, int), "gap": [-1 if stationary else 0, *gaps[1:]]}
    expected = by_age.correlated_errors(observed - predicted, gaps.cumsum(), 0.4, rho, stationary).sum()
    (found,) = run(index_log_likelihood, **inputs, cv=np.zeros(8), emphasis=np.ones(8))
    assert found.sum() == pytest.approx(expected, rel=1e-10)
    assert_adjoint_matches(index_log_likelihood, seed, **inputs, cv=random.random(8), emphasis=random.random(8))
