"""The optimiser and sampler on densities whose answers are known."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

from bayes_aspm.inference.density import Density
from bayes_aspm.inference.nuts import Schedule, run_nuts
from bayes_aspm.inference.optimum import find_optima
from bayes_aspm.inference.preconditioner import Preconditioner
from bayes_aspm.inference.sampler import FIRST, MOST_DRAWS, Sampler, next_schedule, weigh_modes
from bayes_aspm.inference.space import ParameterSpace


def compiled(model):
    space = ParameterSpace(model)
    return space, Density(space, model.logp())


@pytest.fixture(scope="module")
def banana():
    """K is gamma, so log K is skewed, and x bends with it."""
    with pm.Model() as model:
        pm.Normal("x", pm.Gamma("K", alpha=3, beta=1), 1, shape=3)
    return compiled(model)


def assert_is_the_banana(points):
    K = np.exp(points[..., 0]).ravel()
    assert stats.kstest(K[::8], stats.gamma(3).cdf).pvalue > 0.001
    assert stats.kstest((points[..., 1].ravel() - K)[::8], "norm").pvalue > 0.001
    assert K.mean() == pytest.approx(3, abs=0.1)


def test_sampler_recovers_a_skewed_curved_density(banana):
    space, density = banana
    sampler = Sampler(density, find_optima(density, space), space.scale, 4, 1, lambda *_: lambda _: None)
    assert_is_the_banana(sampler.run(Schedule(200, 4000, 0.95)).points)


def test_a_poor_preconditioner_changes_no_answer(banana):
    root = np.tril(np.full((4, 4), 0.3)) + np.eye(4) * 0.3
    poor = Preconditioner(np.zeros(4), root, np.array([0.4, 0, 0.5, 0]), np.array([1.0, 0, 0, 0]), 0.5)
    assert poor.skew == pytest.approx(2 / 3)
    chains = run_nuts(banana[1], poor, np.ones((4, 4)), Schedule(300, 8000, 0.95), np.random.default_rng(1))
    assert_is_the_banana(chains.points)


def test_refitting_finds_the_covariance_of_a_normal_and_stays_invertible():
    random = np.random.default_rng(0)
    root = random.normal(size=(5, 5)) + 2 * np.eye(5)
    points = random.normal(size=(4000, 5)) @ root.T
    gradients = -np.linalg.solve(root @ root.T, points.T).T
    for bent_along in (None, 2):
        fitted = Preconditioner.linear(np.ones(5), root + 0.3).refitted(points, gradients, bent_along)
        np.testing.assert_allclose(np.cov(fitted.to_normal(points).T), np.eye(5), atol=0.08)
        np.testing.assert_allclose(fitted.to_points(fitted.to_normal(points)), points, atol=1e-9)


def test_both_modes_of_a_mixture_are_found_and_weighed():
    with pm.Model() as model:
        K = pm.LogNormal("K", 0, 100)
        peaks = [
            np.log(w) + pm.logp(pm.Normal.dist(mu, sd), pm.math.log(K))
            for w, mu, sd in [(0.7, 0, 0.25), (0.3, -1.2, 0.08)]
        ]
        pm.Potential("mixture", pm.math.logaddexp(*peaks))
    space, density = compiled(model)
    space.start[:] = 0
    modes = weigh_modes(find_optima(density, space))
    np.testing.assert_allclose([(mode.point[0], share) for mode, share in modes], [(0, 0.7), (-1.2, 0.3)], atol=0.01)


def test_retries_shorten_steps_or_lengthen_chains_and_then_stop():
    assert next_schedule(FIRST, shorten_steps=False, lengthen=False) is None
    careful = next_schedule(FIRST, shorten_steps=True, lengthen=False)
    assert careful.draws == FIRST.draws
    assert careful.target_accept > FIRST.target_accept
    longer = next_schedule(FIRST, shorten_steps=False, lengthen=True)
    assert (longer.draws, longer.target_accept) == (2 * FIRST.draws, FIRST.target_accept)
    assert next_schedule(Schedule(400, MOST_DRAWS, 0.999), shorten_steps=True, lengthen=True) is None
