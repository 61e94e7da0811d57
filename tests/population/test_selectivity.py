import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bayes_aspm.families.age_structured.equations import by_age
from bayes_aspm.models import kernels
from bayes_aspm.population.selectivity import step_of_age
from tests.support.gradients import assert_adjoint_matches, run


@given(st.integers(0, 10_000), st.integers(0, 3), st.integers(0, 4), st.integers(1, 5), st.booleans())
def test_curve_and_gradient_on_generated_inputs(seed, first_age, skipped, step_count, flat):
    ages, youngest = np.arange(first_age, first_age + 10), first_age + skipped
    steps = np.random.default_rng(seed).normal(size=step_count)
    inputs = [steps, step_of_age(ages, youngest, youngest + step_count, flat)[None]]
    expected = by_age.free_selectivity(steps, youngest, ages, flat)
    np.testing.assert_allclose(run(kernels.free_selectivity, *inputs)[0][0], expected, rtol=1e-10)
    assert_adjoint_matches(kernels.free_selectivity, inputs, seed)


def test_tails_continue_the_end_ratios():
    (curve,) = run(kernels.free_selectivity, np.log([4, 0.5]), step_of_age(np.arange(6), 1, 3, False)[None])
    np.testing.assert_allclose(curve[0], [1 / 16, 1 / 4, 1, 1 / 2, 1 / 4, 1 / 8])
