import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_aspm.families.production.kernels import look_ahead
from bayes_aspm.population.production import run_biomass
from tests.support.gradients import assert_adjoint_matches, run

seeds, flags = st.integers(0, 10_000), st.integers(0, 1)


def without_errors(fishing, n=2.0, start=1.0, dt=1.0, is_continuous=0, rates_are_given=1):
    steps, nodes = np.zeros(len(fishing)), np.zeros(len(fishing) + 1)
    stepping = {"dt": dt, "is_continuous": is_continuous, "rates_are_given": rates_are_given}
    errors = {"drift": steps, "rho": 0.0, "sd": nodes, "offset": nodes, "gain": nodes}
    return run(run_biomass, log_start=np.log(start), r=0.4, n=n, fishing=fishing, **errors, **stepping)


@given(seeds, st.sampled_from([0.6, 1.0, 1.0002, 2.0, 3.5]), flags, flags, st.sampled_from([0.1, 1.2]))
def test_gradient(seed, n, is_continuous, rates_are_given, heaviest):
    random = np.random.default_rng(seed)
    fishing = random.uniform(0, heaviest, 4) * (1 + 5 * is_continuous * rates_are_given)
    drift, (sd, offset, gain) = random.uniform(0, 0.05, 4), random.uniform(0.05, 0.5, (3, 5))
    stepping = {"dt": 1 - is_continuous / 2, "is_continuous": is_continuous, "rates_are_given": rates_are_given}
    errors = {"drift": drift, "rho": 0.4, "sd": sd, "offset": offset, "gain": gain}
    assert_adjoint_matches(run_biomass, seed, log_start=-0.2, r=0.4, n=n, fishing=fishing, **errors, **stepping)


def test_small_steps_approach_the_logistic_curve():
    x, *_ = without_errors(np.full(10_000, 0.1), start=0.2, dt=0.001, is_continuous=1)
    ceiling = 1 - 0.1 / 0.4
    assert np.exp(x[-1]) == pytest.approx(ceiling / (1 + (ceiling / 0.2 - 1) * np.exp(-0.3 * 10)), rel=1e-4)


@pytest.mark.parametrize(("n", "depletion"), [(1.0, np.exp(-1)), (1.188, 0.4), (2.0, 0.5)])
def test_fishing_at_r_over_n_settles_at_the_peak_of_production(n, depletion):
    assert np.exp(without_errors(np.full(300, 0.4 / n), n)[0][-1]) == pytest.approx(depletion, rel=1e-3)


def test_a_catch_beyond_the_stock_is_reported_as_a_shortfall():
    x, _, shortfall, _ = without_errors(np.array([0.5, 2.0]), rates_are_given=0)
    assert shortfall[0] == 0
    taken = 0.5 + 0.4 * 0.25 - np.exp(x[2])
    assert shortfall[1] * 0.5 == pytest.approx(2 - taken)


@given(seeds)
def test_looking_ahead_equals_the_dense_normal_and_has_its_gradient(seed):
    random = np.random.default_rng(seed)
    slope, intercept = random.uniform(0.5, 1.3, 4), random.normal(size=4)
    variance, precision, observed = random.uniform(0.1, 2, (3, 5))
    inputs = {
        "slope": slope,
        "intercept": intercept,
        "variance": variance,
        "precision": precision,
        "weighted": precision * observed,
    }
    # Each state, as a linear function of the first and of the later shocks.
    effects = np.linalg.inv(np.eye(5) - np.diag(slope, -1))
    first, shocks = effects[:, 0], effects[:, 1:]
    weights = np.linalg.solve(shocks * variance[1:] @ shocks.T + np.diag(1 / precision), first)
    curvature, linear = run(look_ahead, **inputs)
    assert (curvature[0], linear[0]) == pytest.approx((weights @ first, weights @ (observed - shocks @ intercept)))
    assert_adjoint_matches(look_ahead, seed, **inputs)
