"""Segmented regression against the sharp hockey stick, and against Mesnil and Rochet's (2010) form of the bend."""

import numpy as np
import pytest
from scipy import optimize

from bayes_aspm.analysis.equilibrium_points import solve_f_msy
from bayes_aspm.population.equilibrium import Equilibrium
from bayes_aspm.population.recruitment import segmented

K, R0, M = 100.0, 7.0, 0.2
B = np.linspace(0.5, 200, 400)


@pytest.mark.parametrize("h", [0.25, 0.5, 1, 4])
def test_it_is_within_a_hundredth_of_the_hockey_stick_with_a_breakpoint_at_a_fifth_of_K_over_h(h):
    sharp = R0 * np.minimum(B / (0.2 * K / h), 1)
    np.testing.assert_allclose(segmented.recruits(B, K, R0, h), sharp, rtol=0.01)


@pytest.mark.parametrize("h", [0.25, 0.5, 4])
def test_it_is_mesnil_and_rochets_curve(h):
    def theirs(B, beta, S, gamma):
        return beta * (B + np.sqrt(S**2 + gamma**2 / 4) - np.sqrt((B - S) ** 2 + gamma**2 / 4))

    ours = segmented.recruits(B, K, R0, h)
    fitted, _ = optimize.curve_fit(theirs, B, ours, [2.5 * h * R0 / K, 0.2 * K / h, 1])
    np.testing.assert_allclose(theirs(B, *fitted), ours, rtol=1e-8)
    assert fitted[1:] == pytest.approx(np.array([1, 0.04]) * 0.2 * K / h, rel=1e-3)


def msy(h, weight_of_adults):
    """F, B and yield for recruits that weigh one, then adults, under Pope's dynamics. All are selected and spawn."""
    s, ones = np.exp(-M), np.ones((1, 2))
    weight = np.array([[1.0, weight_of_adults]])
    unfished = 1 + weight_of_adults * s / (1 - s)
    curve = np.array([K]), np.array([K / unfished]), np.array([h])
    stock = Equilibrium(*curve, M * ones, ones, weight, weight, False, 0.9, "segmented")
    F = solve_f_msy(stock)
    return np.ravel([F, *stock.totals(F, np.arange(1))])


@pytest.mark.parametrize("h", [0.3, 0.6, 1.5])
def test_where_yield_per_recruit_only_rises_MSY_is_taken_just_above_the_breakpoint(h):
    """With all ages alike, spawning per recruit is (1 - s) / (1 - s (1 - F)) of that unfished."""
    s, breakpoint = np.exp(-M), 0.2 * K / h
    collapse = (1 - s) / s * (5 * h - 1)
    # The sharp curve's are at collapse itself. That of the last h lies past the search's bound, where R is still R0.
    F = min(collapse, 0.9)
    spawners = max(breakpoint, K * (1 - s) / (1 - s * (1 - F)))
    found = msy(h, 1)
    assert found[0] < collapse
    assert found == pytest.approx([F, spawners, np.sqrt(s) * F * spawners], rel=0.05)


def test_where_yield_per_recruit_peaks_before_the_breakpoint_Fmsy_is_at_that_peak():
    """With adults of weight w, and z = 1 - s (1 - F), yield per recruit goes as (z - 1 + s) (w / z + 1 - w)."""
    s, w = np.exp(-M), 10
    z = np.sqrt((1 - s) * w / (w - 1))
    F, spawners = (z - 1 + s) / s, K * (w / z + 1 - w) / (1 + w * s / (1 - s))
    assert msy(4, w) == pytest.approx([F, spawners, np.sqrt(s) * F * spawners], rel=1e-3)
