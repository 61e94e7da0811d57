"""One small simulated stock, drawn, fitted, saved and reported."""

import ctypes
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_aspm
from bayes_aspm.families.catch_at_length.geometry import find_start
from bayes_aspm.inference.banded_fit import BandedFit
from bayes_aspm.inference.checkpoint import Checkpoint
from bayes_aspm.inference.density import _C_DENSITY, Density
from bayes_aspm.inference.metrics import BandedMetric
from bayes_aspm.inference.recentring import Recentring
from bayes_aspm.inference.sampler import Sampler
from bayes_aspm.inference.space import ParameterSpace
from tests.support import futures
from tests.support.lengths import length_stock
from tests.support.points import sampled_model
from tests.support.pymc_calls import assert_pymc_and_arviz_work

TRUTH = {
    "kappa": 0.36,
    "length_cv": 0.1,
    "sigma_process": 0.2,
    "sigma_F": 0.5,
    "F_mean": 0.2,
    "sigma_index": 0.3,
    "q": 1,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("lengths")
    bayes_aspm.simulate(length_stock(scratch / "design").with_priors(TRUTH), scratch / "drawn", seed=1)
    return scratch / "drawn"


@pytest.fixture(scope="module")
def compiled(folder):
    space = ParameterSpace(sampled_model(bayes_aspm.load_stock(folder)))
    density = Density(space, space.model.logp())
    return space, density, find_start(density, space)[0].point


def differences(function, point):
    return np.array([function(point + step) - function(point - step) for step in 1e-6 * np.eye(len(point))]) / 2e-6


def test_the_gradient_equals_finite_differences(compiled):
    space, density, start = compiled
    point = start + np.random.default_rng(0).normal(0, 0.05, space.size)
    np.testing.assert_allclose(density(point)[1], differences(lambda at: density(at)[0], point), rtol=1e-5, atol=1e-4)


def test_the_preconditioned_density_is_the_density_times_the_maps_jacobian(compiled):
    space, density, start = compiled
    random, fit = np.random.default_rng(0), BandedFit(density, space)
    first = fit.at_optimum(start)
    fitted = fit.to_draws(first.to_points(random.standard_normal((150, space.size))), first)
    function, table, _kept_alive = fitted.entry(density)
    assert fitted.stretching.any()
    assert len(fitted.wide)

    def preconditioned(normal):
        gradient, value = np.empty(space.size), ctypes.c_double()
        _C_DENSITY(function.address)(
            space.size, normal.ctypes.data, gradient.ctypes.data, ctypes.byref(value), table.ctypes.data
        )
        return value.value, gradient

    def less_plain(normal):
        jacobian = np.linalg.slogdet(differences(fitted.to_points, normal))[1]
        return preconditioned(normal)[0] - density(fitted.to_points(normal))[0] - jacobian

    def in_double_precision(normal):
        point = fitted.to_points(normal)
        return density(point)[0] + np.log(fitted._stretch((point - fitted.centre)[None])).sum()

    one, other = 0.5 * random.standard_normal((2, space.size))
    assert less_plain(one) == pytest.approx(less_plain(other), abs=1e-5)
    np.testing.assert_allclose(preconditioned(one)[1], differences(in_double_precision, one), atol=1e-4)
    np.testing.assert_allclose(fitted.to_normal(fitted.to_points(one)), one, atol=1e-8)


def test_a_guide_moves_the_coordinates_but_not_the_density_and_leaves_no_trace(compiled):
    space, density, start = compiled
    points = start + np.random.default_rng(0).normal(0, 0.5, (2, 5, space.size))
    before, guided = [density(point)[0] for point in points[0]], Recentring(density, space)
    with guided.suited_to(points) as moved:
        assert np.abs(moved - points).max() > 0.01
        np.testing.assert_allclose([density(point)[0] for point in moved[0]], before)
        states = guided.states(moved)
    np.testing.assert_allclose(guided.with_states(moved, states), points, atol=1e-9)
    assert [density(point)[0] for point in points[0]] == before


def banded_sampler(compiled, **more):
    space, density, _ = compiled
    return Sampler(density, find_start(density, space), BandedMetric(density, space), np.random.default_rng(1), **more)


@pytest.mark.parametrize("fresh_starts", [0, 1])
def test_one_fresh_start_with_shorter_steps_leaves_the_longest_run_as_long(compiled, fresh_starts):
    metric = BandedMetric(compiled[1], compiled[0])
    attempts = metric.after_pilot(0, needs_refined=False)[-1:]
    while len(attempts) < metric.most_attempts:
        attempts.append(metric.retry(attempts[-1], shorten_steps=len(attempts) <= fresh_starts, lengthen=True))
    assert [attempt.thinning for attempt in dict.fromkeys(attempts)] == [1] * fresh_starts + [1, 2, 4, 8, 16, 32]


def test_a_longer_attempt_keeps_half_of_the_last_ones_draws(compiled):
    sampler = banded_sampler(compiled)
    first = sampler.run(schedule := replace(sampler.warm_up(2), tune=20, draws=20))
    longer = sampler.run(replace(schedule, thinning=2))
    np.testing.assert_array_equal(longer.points[:, :10], first.points[:, 1::2])
    assert longer.points.shape == first.points.shape
    assert longer.statistics["n_steps"][:, :10].sum() == first.statistics["n_steps"].sum()
    assert longer.statistics["n_steps"].sum() > 1.5 * first.statistics["n_steps"].sum()


@pytest.mark.full_length
def test_a_fit_resumed_within_an_attempt_gives_the_same_draws(compiled, tmp_path, monkeypatch):
    monkeypatch.setattr("bayes_aspm.inference.checkpoint.SECONDS_BETWEEN_SAVES", 0)

    def run(checkpoint):
        sampler = banded_sampler(compiled, checkpoint=checkpoint)
        sampler.run(schedule := replace(sampler.warm_up(2), tune=20, draws=100))
        return sampler.run(replace(schedule, thinning=2))

    class Stopping(Checkpoint):
        def save(self, value):
            super().save(value)
            if isinstance(value, list) and len(value[0].positions) == 50 and 0 < value[0].done < 120:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(Stopping(tmp_path))
    unbroken = run(Checkpoint())
    # Without this no preconditioner can be fitted, so each must be read from disk.
    monkeypatch.delattr("bayes_aspm.inference.banded_fit.BandedFit._columns")
    np.testing.assert_equal(vars(run(Checkpoint(tmp_path))), vars(unbroken))


def test_a_fit_converges_on_the_truth_and_opens_again(folder, tmp_path):
    bayes_aspm.save_run(bayes_aspm.fit(bayes_aspm.load_stock(folder), seed=1, progress=False), tmp_path)
    result = bayes_aspm.load_run(tmp_path)
    verdict, summary = bayes_aspm.diagnostics(result), bayes_aspm.summary(result).set_index("quantity")
    assert verdict["converged"]
    assert "are proxies" in " ".join(verdict["caveats"])
    assert summary.loc[["kappa", "length_cv"], "q50"].tolist() == pytest.approx([0.36, 0.1], rel=0.05)
    paths = pd.read_csv(tmp_path / "trajectories.csv").merge(pd.read_csv(folder / "truth_trajectories.csv"))
    assert {"B", "total_biomass", "recruitment", "harvest_rate"} <= set(paths["quantity"])
    assert paths["value"].between(paths["q2.5"], paths["q97.5"]).mean() > 0.8
    study = bayes_aspm.model_checks(tmp_path, prior_draws=20)
    assert study.sources.set_index("source")["residual_sd"].filter(like="index").between(0.8, 1.2).all()
    assert "kappa" in set(bayes_aspm.sensitivity(tmp_path).priors["prior"])
    page = (tmp_path / "report.html").read_text()
    assert all(f">{title}</h2>" in page for title in ("Composition fits", "Catchability", "Sensitivity"))
    futures.assert_equilibria(result, 200)
    member = futures.assert_export_replays(result, tmp_path / "export")
    own = member.sel(index="fall", species="", year=member["catch_year"])
    survivors = own["past_numbers"] * np.exp(-own["index_timing"] * (own["past_F"] + own["past_mortality"]))
    errors = np.log(own["observed_index"] / (own["q"] * (own["index_per_fish"] * survivors).sum("age")))
    assert abs(errors.mean()) < own["index_sd"].mean()
    with pytest.raises(bayes_aspm.InputError, match="one for each length"):
        bayes_aspm.sustainability(result)
    assert_pymc_and_arviz_work(result, "kappa")


def test_mode_is_refused_with_the_reason(folder):
    with pytest.raises(bayes_aspm.InputError, match="use fit"):
        bayes_aspm.find_mode(bayes_aspm.load_stock(folder), progress=False)
