"""The optimiser and sampler on densities whose answers are known."""

import time

import numpy as np
import pymc as pm
import pytest
import xarray as xr
from arviz_stats.base import array_stats
from scipy import stats

from bayes_aspm.inference.chains import Chains, Schedule
from bayes_aspm.inference.checkpoint import Checkpoint
from bayes_aspm.inference.convergence import Verdict, mixing_table
from bayes_aspm.inference.dense import DensePreconditioner
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.geometry import Geometry
from bayes_aspm.inference.metrics import MOST_DRAWS, DenseMetric
from bayes_aspm.inference.nuts import run_nuts
from bayes_aspm.inference.optimum import find_optima, weigh_modes
from bayes_aspm.inference.refined_nuts import run_refined_nuts
from bayes_aspm.inference.ridges import Ridges
from bayes_aspm.inference.sampler import Sampler, is_crawling
from bayes_aspm.inference.swaps import year_swaps


def compiled(model):
    space = Geometry(sizes=("K",)).space(model)
    return space, Density(space, model.logp())


def sampler_of(space, density, **more):
    return Sampler(density, find_optima(density, space), DenseMetric(density, space), np.random.default_rng(1), **more)


@pytest.fixture(scope="module")
def banana():
    """K is gamma, so log K is banana, and x bends with it."""
    with pm.Model() as model:
        pm.Normal("x", pm.Gamma("K", alpha=3, beta=1), 1, shape=3)
    return compiled(model)


def test_the_default_geometry_samples_a_plain_model(banana):
    geometry, density = Geometry(), banana[1]
    space = geometry.space(banana[0].model)
    modes, metric = geometry.find_starts(density, space), geometry.metric(density, space)
    assert geometry.reparameterise(space, modes) is None
    sampler = Sampler(density, modes, metric, np.random.default_rng(1), geometry.moves(density, space))

    def judge(chains, nearest):
        mixing = mixing_table([xr.Dataset({"x": (("chain", "draw", "element"), chains.points)})])
        return Verdict.of(mixing, chains.statistics["diverging"]), [], None

    assert sampler.sample(4, 4000, judge)[0].is_mixed
    assert_is_the_banana(sampler.last.points)


def assert_is_the_banana(points):
    K = np.exp(points[..., 0]).ravel()
    assert stats.kstest(K[::8], stats.gamma(3).cdf).pvalue > 0.001
    assert stats.kstest((points[..., 1].ravel() - K)[::8], "norm").pvalue > 0.001
    assert K.mean() == pytest.approx(3, abs=0.1)


def test_sampler_recovers_a_skewed_curved_density(banana):
    sampler = sampler_of(*banana)
    sampler.warm_up(4)
    assert_is_the_banana(sampler.run(Schedule(200, 4000, 0.95)).points)


@pytest.mark.parametrize("run", [run_nuts, run_refined_nuts])
def test_a_poor_preconditioner_changes_no_answer(banana, run):
    root = np.tril(np.full((4, 4), 0.3)) + np.eye(4) * 0.3
    poor = DensePreconditioner(np.zeros(4), root, np.array([0.4, 0, 0.5, 0]), np.array([1.0, 0, 0, 0]), 0.5)
    assert poor.skew == pytest.approx(2 / 3)
    chains = run(banana[1], poor, np.ones((4, 4)), Schedule(300, 8000, 0.95), np.random.default_rng(1))
    assert_is_the_banana(chains.points)


@pytest.mark.parametrize("run", [run_nuts, run_refined_nuts])
def test_straightening_ridges_changes_no_answer(banana, run):
    space, density = banana
    (mode,) = find_optima(density, space)
    ridges = Ridges.traced(density, mode, mode.covariance_root(), [0, 2])
    assert ridges.axes.tolist() == [0, 2]
    mapped = DensePreconditioner.along_ridges(mode.point, mode.covariance_root(), ridges)
    points = run(density, mapped, np.ones((4, 4)), Schedule(300, 4000, 0.9), np.random.default_rng(1)).points
    assert_is_the_banana(points)
    np.testing.assert_allclose(mapped.to_points(mapped.to_normal(points)), points, atol=1e-9)
    straight = ridges.to_straight(points.reshape(-1, 4))
    assert straight[:, 1].std() == pytest.approx(1, abs=0.05)

    def at(straight):
        return density(ridges.to_points(straight))

    differences = [(at(straight[0] + step)[0] - at(straight[0] - step)[0]) / 2e-6 for step in 1e-6 * np.eye(4)]
    np.testing.assert_allclose(
        ridges.straight_gradients(straight[:1], at(straight[0])[1][None])[0], differences, atol=1e-5
    )


def test_refined_steps_sample_a_funnel_with_a_cliff_where_plain_steps_diverge():
    """The log scale is normal with sd 1.5, and a second parameter is half-normal but for its cliff's width."""
    with pm.Model() as model:
        pm.Normal("x", 0, pm.math.exp(pm.Normal("log_scale", 0, 1.5)), shape=3)
        pm.Potential("cliff", -0.5 * (pm.math.minimum(pm.Normal("y"), 0) / 0.01) ** 2)
    _, density = compiled(model)
    start = (
        density,
        DensePreconditioner.linear(np.zeros(5), np.eye(5)),
        np.full((4, 5), 0.5),
        Schedule(200, 10_000, 0.83),
    )
    plain, refined = (run(*start, np.random.default_rng(1)) for run in (run_nuts, run_refined_nuts))
    assert plain.statistics["diverging"].mean() > 0.01
    assert refined.statistics["diverging"].mean() < 0.001
    log_scale, y = refined.points[..., 0], refined.points[..., 4]
    for values, expected in [(log_scale, 0), (log_scale < -3, stats.norm.cdf(-2)), (y < 0, 0.0099), (y, 0.79)]:
        assert abs(values.mean() - expected) < 4 * array_stats.mcse(values.astype(float))


def test_swaps_weigh_modes_that_no_trajectory_crosses_between():
    """One of three years is large, with chances 0.5, 0.3 and 0.2."""
    with pm.Model() as model:
        z = pm.Flat("z", shape=3)
        z.tag.has_pulses = True
        peaks = np.log([0.5, 0.3, 0.2]) - 0.5 * ((z - 30 * np.eye(3)) ** 2).sum(axis=1)
        pm.Potential("pulse", pm.math.logsumexp(peaks))
    space, density = compiled(model)
    start = (density, DensePreconditioner.linear(np.zeros(3), np.eye(3)), np.tile([30.0, 0, 0], (2, 1)))
    points = run_refined_nuts(
        *start, Schedule(50, 3000, 0.83), np.random.default_rng(1), moves=year_swaps(density, space)
    ).points
    np.testing.assert_allclose((points > 15).mean(axis=(0, 1)), [0.5, 0.3, 0.2], atol=0.025)


def test_refitting_finds_the_covariance_of_a_normal_and_stays_invertible():
    random = np.random.default_rng(0)
    root = random.normal(size=(5, 5)) + 2 * np.eye(5)
    points = random.normal(size=(4000, 5)) @ root.T
    gradients = -np.linalg.solve(root @ root.T, points.T).T
    for bent_along in (None, 2):
        fitted = DensePreconditioner.linear(np.ones(5), root + 0.3).refitted(points, gradients, bent_along)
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
    modes = weigh_modes(density, find_optima(density, space))
    np.testing.assert_allclose([(mode.point[0], share) for mode, share in modes], [(0, 0.7), (-1.2, 0.3)], atol=0.01)


@pytest.mark.parametrize(
    ("draws", "r_hat", "divergences", "missed", "attempts"),
    [
        (None, 1.0, 0, [], [(1000, 0.9, False)]),
        (None, 1.1, 0, [], [(count, 0.9, False) for count in (1000, 2000, 4000, MOST_DRAWS)]),
        (None, 1.0, 0, ["a mode"], [(count, 0.9, False) for count in (1000, 2000, 4000, MOST_DRAWS)]),
        (50, 1.1, 0, [], [(50, 0.9, False)]),
        (50, 1.0, 9, [], [(50, 0.9, False), (50, 0.83, True), (50, 0.92, True), (50, 0.97, True)]),
    ],
)
def test_retries_lengthen_chains_or_shorten_steps_and_then_stop(banana, draws, r_hat, divergences, missed, attempts):
    sampler, verdict = sampler_of(*banana), Verdict(r_hat, "x", 1000, "x", divergences, 100)
    *_, shape = sampler.sample(2, draws, lambda chains, nearest: (verdict, missed, nearest.shape))
    assert [(each.draws, each.target_accept, each.refined) for each, _ in sampler.attempts] == attempts
    assert shape == (2, attempts[-1][0])


def test_one_chain_of_cut_trajectories_is_enough_to_count_as_crawling():
    cut = np.zeros((4, 100), dtype=bool)
    cut[:, :20] = True
    assert not is_crawling(Chains(None, {"irreversible": cut}))
    cut[0, :70] = True
    assert is_crawling(Chains(None, {"irreversible": cut}))
    assert not is_crawling(Chains(None, {"diverging": cut}))


@pytest.mark.parametrize("refined", [False, True])
def test_a_run_stopped_part_way_goes_on_to_the_same_draws(banana, tmp_path, monkeypatch, refined):
    """Refined chains stop at any draw, and nutpie's at the end of a leg."""
    monkeypatch.setattr("bayes_aspm.inference.sampler.MOST_DRAWS", 100)
    monkeypatch.setattr("bayes_aspm.inference.checkpoint.SECONDS_BETWEEN_SAVES", 0)

    def run(checkpoint, report=lambda done: None):
        sampler = sampler_of(*banana, checkpoint=checkpoint, bar=lambda *_: report)
        sampler.preconditioner = DensePreconditioner.linear(np.zeros(4), np.eye(4))
        return sampler._run_chains(np.ones((2, 4)), Schedule(50, 250, 0.8, refined), "")

    class Stopping(Checkpoint):
        def save(self, value):
            super().save(value)
            if not refined or max(chain.done for chain in value) > 60:
                raise KeyboardInterrupt

    def report(done):
        time.sleep(0.001)  # Leaves the main thread time to stop the chains.
        reported.append(done)

    reported = []
    unbroken = run(Checkpoint())
    with pytest.raises(KeyboardInterrupt):
        run(Stopping(tmp_path), report)
    reported.clear()
    resumed = run(Checkpoint(tmp_path), report)
    assert min(reported) > 60
    assert unbroken.points.shape == (2, 250, 4)
    np.testing.assert_equal(vars(resumed), vars(unbroken))


def test_legs_together_sample_the_density(banana, monkeypatch):
    monkeypatch.setattr("bayes_aspm.inference.sampler.MOST_DRAWS", 1500)
    sampler = sampler_of(*banana)
    sampler.warm_up(4)
    assert_is_the_banana(sampler.run(Schedule(200, 4000, 0.95)).points)
