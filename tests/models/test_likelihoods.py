"""Composition likelihoods. The tests that take `name` run on whatever the registry holds."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bayes_aspm.models.composition_likelihood import NO_SPREAD, composition_log_likelihood
from bayes_aspm.models.likelihoods import LIKELIHOODS
from bayes_aspm.models.likelihoods.likelihood import log_proportions
from tests.support.gradients import assert_adjoint_matches, run

SHARES = np.array([0.5, 0.3, 0.2, 0])
every_likelihood = pytest.mark.parametrize("name", LIKELIHOODS)


def drawn(name, spread, size, shares=SHARES, years=20_000):
    predicted = np.tile(shares, (years, 1))
    return LIKELIHOODS[name].draw(predicted, np.full(years, float(size)), spread, np.random.default_rng(1))


def log_density(name, observed, predicted, size, spread):
    """Of one year, uncompiled."""
    likelihood, slopes = LIKELIHOODS[name], np.zeros(len(observed))
    value, _ = likelihood.log_density(observed, log_proportions(observed), predicted, size, spread, slopes)
    return value + likelihood.constant(observed[None], np.array([size])).item()


@given(st.integers(0, 10_000))
def test_the_kernel_gives_each_series_its_likelihood_and_has_its_gradient(seed):
    random, names = np.random.default_rng(seed), list(LIKELIHOODS)
    series = np.tile(np.arange(len(names)), 2)
    observed = random.dirichlet(np.ones(4), len(series)) * (random.random((len(series), 4)) < [1, 1, 0.7, 0.7])
    observed /= observed.sum(axis=1, keepdims=True)
    sizes, (spreads, weights) = random.uniform(5, 120, len(series)), random.uniform(0.1, 2, (2, len(names)))
    constants = [LIKELIHOODS[names[own]].constant(observed, sizes)[row] for row, own in enumerate(series)]
    groups = np.array([random.permutation([-1, 0, 0, 1, 2, 3, 3]) for _ in series])
    places = [place if each.spread else NO_SPREAD for place, each in enumerate(LIKELIHOODS.values())]
    inputs = {
        "seen": random.uniform(0.1, 2, (4, 7)), "spreads": spreads, "source": random.integers(0, 4, len(series)),
        "series": series, "group_of_class": groups, "observed": observed, "log_observed": log_proportions(observed),
        "constant": constants, "kind": np.arange(len(names)), "spread": places, "size": sizes, "weight": weights,
    }  # fmt: skip
    found, predicted, *_ = run(composition_log_likelihood, **inputs)
    for row, own in enumerate(series):
        expected = weights[own] * log_density(names[own], observed[row], predicted[row], sizes[row], spreads[own])
        assert found[row] == pytest.approx(expected, rel=1e-10)
    assert_adjoint_matches(composition_log_likelihood, seed, **inputs)


@every_likelihood
def test_residuals_of_its_own_draws_have_an_sd_of_about_one(name):
    shares, size, spread = np.full(40, 1 / 40), 10_000, 0.01
    values = drawn(name, spread, size, shares, years=500)
    residuals = LIKELIHOODS[name].residuals(values / values.sum(axis=1, keepdims=True), shares, size, spread)
    # Punt-Kennedy's is 1.3% lower, since it ignores that proportions sum to one.
    assert residuals.std() == pytest.approx(1, abs=0.03)


@every_likelihood
def test_its_own_draws_are_likelier_under_the_true_proportions_than_under_others(name):
    shares = SHARES[:3]
    observed = [row / row.sum() for row in drawn(name, 0.1, 100, shares, years=200)]
    candidates = [shares, shares + np.array([0.1, -0.1, 0]), shares + np.array([-0.1, 0, 0.1])]
    assert np.argmax([sum(log_density(name, row, each, 100.0, 0.1) for row in observed) for each in candidates]) == 0


def test_each_density_equals_scipys():
    counts, shares = np.array([22, 12, 6]), SHARES[:3]
    observed = counts / 40
    ratios = stats.multivariate_normal(np.log(shares[:2] / shares[2]), 0.3**2 * (np.eye(2) + 1))
    expected = {
        "punt-kennedy": stats.norm(np.log(shares), 0.3 / np.sqrt(observed)).logpdf(np.log(observed)).sum(),
        "multinomial": stats.multinomial(40, shares).logpmf(counts).item(),
        "dirichlet-multinomial": stats.dirichlet_multinomial(0.3 * 40 * shares, 40).logpmf(counts),
        "logistic-normal": ratios.logpdf(np.log(observed[:2] / observed[2])) - np.log(observed).sum(),
    }
    assert {name: log_density(name, observed, shares, 40.0, 0.3) for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("theta", [0.1, 99, 101, 1e3, 1e8, 1e15, 1e30])
def test_the_dirichlet_multinomial_is_exact_however_large_its_precision(theta):
    """With whole counts, a ratio of gamma functions is a plain product."""
    counts, shares = np.array([10, 60, 0, 30]), np.array([0.2, 0.5, 0.05, 0.25])
    rising = [np.log(100 * theta * share + np.arange(count)).sum() for share, count in zip(shares, counts, strict=True)]
    expected = sum(rising) - np.log(100 * theta + np.arange(100)).sum()
    value, *_ = run(
        composition_log_likelihood, seen=[shares], spreads=[theta], source=[0], series=[0], spread=[0], size=[100],
        group_of_class=[[0, 1, 2, 3]], observed=[counts / 100], log_observed=[np.zeros(4)], constant=[0], weight=[1],
        kind=[list(LIKELIHOODS).index("dirichlet-multinomial")],
    )  # fmt: skip
    assert value.item() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "spread", "size", "expected"),
    [
        ("multinomial", np.nan, 40, stats.multinomial(40, SHARES[:3])),
        ("punt-kennedy", 0.2, 0, stats.multinomial(25, SHARES[:3])),
        ("dirichlet-multinomial", 0.5, 40, stats.dirichlet_multinomial(20 * SHARES[:3], 40)),
    ],
)
def test_counts_have_their_distributions_moments(name, spread, size, expected):
    counts = drawn(name, spread, size)
    assert not counts[:, 3].any()
    np.testing.assert_allclose(counts[:, :3].mean(axis=0), expected.mean(), rtol=0.01)
    np.testing.assert_allclose(np.cov(counts[:, :3].T), expected.cov(), rtol=0.08)


def test_logistic_normal_log_ratios_have_twice_the_variance():
    shares = drawn("logistic-normal", 0.3, 0)
    ratios = np.log(shares[:, 0] / shares[:, 1])
    assert stats.kstest(ratios, stats.norm(np.log(0.5 / 0.3), 0.3 * np.sqrt(2)).cdf).pvalue > 0.001
