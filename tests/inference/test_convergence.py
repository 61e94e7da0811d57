import numpy as np
import pytest
import xarray as xr

from bayes_aspm.inference.convergence import Verdict, mixing_table


def judge(values, divergences=0):
    draws = xr.Dataset(
        {"q": (("chain", "draw", "index"), values), "h": (("chain", "draw"), np.full(values.shape[:2], 0.9))},
        {"index": ["fall", "spring"]},
    )
    return Verdict.of(mixing_table([draws]), np.arange(values[..., 0].size) < divergences)


@pytest.fixture
def independent():
    return np.random.default_rng(0).normal(size=(4, 1000, 2))


def test_independent_draws_pass_though_a_constant_is_among_them(independent):
    assert judge(independent, divergences=4).failures() == []


def test_more_than_one_divergence_in_a_thousand_fails(independent):
    (failure,) = judge(independent, divergences=5).failures()
    assert "5 of 4000 draws diverged" in failure


def test_a_stray_chain_is_named(independent):
    independent[0, :, 1] += 1
    verdict = judge(independent)
    assert verdict.max_r_hat_of == "q[spring]"
    assert "the chains disagree" in verdict.failures()[0]


def test_few_draws_fail_on_ess(independent):
    assert any("Bulk ESS" in failure for failure in judge(independent[:, :50]).failures())


def test_one_chain_or_a_nan_cannot_pass(independent):
    assert "could not be computed" in judge(independent[:1]).failures()[0]
    independent[1, 5, 0] = np.nan
    assert "could not be computed for q[fall]" in judge(independent).failures()[0]
