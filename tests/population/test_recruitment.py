"""Stock-recruit curves. The tests that take `curve` run on whatever the registry holds."""

import numpy as np
import pytensor.tensor as pt
import pytest
from scipy.differentiate import derivative

from bayes_aspm.inference.space import INTERPRETED
from bayes_aspm.inputs.priors import Range
from bayes_aspm.population.recruitment import CURVES, beverton_holt, ricker

K, R0 = 100.0, 7.0
SPR = np.linspace(0.01, 1, 100)


@pytest.fixture(params=CURVES)
def curve(request):
    return CURVES[request.param]


def steepnesses(curve):
    return [h for h in (0.23, 0.47, 0.9, 1.0, 1.7) if h in Range(*curve.STEEPNESS)]


def test_K_gives_R0(curve):
    assert curve.recruits(K, K, R0, np.array(steepnesses(curve))) == pytest.approx(R0, rel=1e-12)


def test_slopes_equal_finite_differences(curve):
    point = np.meshgrid(K * np.geomspace(0.01, 2, 60), K, steepnesses(curve))
    for place, found in enumerate(np.vectorize(curve.log_slopes)(*point)):

        def log_recruits(factor, *point, place=place):
            B, K, h = (each * factor if n == place else each for n, each in enumerate(point))
            return np.log(curve.recruits(B, K, R0, h))

        expected = derivative(log_recruits, 1.0, args=point, initial_step=1e-3, maxiter=1).df
        np.testing.assert_allclose(found * point[place], expected, rtol=1e-7, atol=1e-9)


def test_equilibrium_is_where_generations_end_up(curve):
    for h in steepnesses(curve):
        B = np.full(len(SPR), K)
        for _ in range(5000):
            # Half of each generation lives on, which damps a domed curve's cycles.
            B = 0.5 * (B + curve.recruits(B, K, R0, h) * SPR * K / R0) + 1e-100
        # On the very edge of collapse they take too long.
        is_clear = np.abs(curve.least_steepness(SPR) / h - 1) > 0.02
        found = curve.equilibrium_depletion(SPR, h)
        np.testing.assert_allclose(np.maximum(found, 0)[is_clear], B[is_clear] / K, atol=1e-8)
        assert (np.diff(found) > 0).all()


def test_the_least_steepness_just_sustains_a_stock(curve):
    np.testing.assert_allclose(curve.equilibrium_depletion(SPR[:-1], curve.least_steepness(SPR[:-1])), 0, atol=1e-10)


def test_the_equilibrium_takes_tensors_and_complex_steps(curve):
    def both(spr):
        return curve.equilibrium_depletion(spr, 0.47) + curve.least_steepness(spr)

    spr = pt.vector()
    np.testing.assert_allclose(both(spr).eval({spr: SPR}, mode=INTERPRETED), both(SPR), rtol=1e-12)
    slopes = pt.grad(both(spr).sum(), spr).eval({spr: SPR}, mode=INTERPRETED)
    np.testing.assert_allclose(both(SPR + 1e-30j).imag / 1e-30, slopes, rtol=1e-9)


@pytest.mark.parametrize(("own", "h"), [(beverton_holt, 0.6), (ricker, 0.6), (ricker, 1.7)])
def test_steepness_is_the_share_of_R0_at_a_fifth_of_K(own, h):
    assert own.recruits(0.2 * K, K, R0, h) == pytest.approx(h * R0)
