import numpy as np
import pytest
import xarray as xr

from bayes_aspm.analysis.modes import HEADLINES, describe_modes, modes_caveat, modes_failures


def points(depletion):
    depletion = np.array(depletion)
    return xr.Dataset({name: (("chain", "draw"), 1000 * depletion if name == "K" else depletion) for name in HEADLINES})


def described(peaks, shares, draws):
    return describe_modes(points([peaks]), shares, points(draws), (np.array(draws) < 0.3).astype(int))


def test_two_modes_that_every_chain_visits_are_a_caveat():
    modes = described([0.5, 0.1], [0.7, 0.3], np.tile([[0.5, 0.7, 0.6, 0.12], [0.6, 0.09, 0.65, 0.6]], 5))
    assert [mode["share_of_draws"] for mode in modes] == [0.75, 0.25]
    # The first has draws enough to be described by their median, and the second is described by its peak.
    assert "differ most in K: K 600 and B/K 0.60, with 75.0%" in modes_caveat(modes, 2, "K")[0]
    assert (modes[0]["at_peak"]["K"], modes[1]["K"]) == (500, 100)
    assert modes_failures(modes, 2) == []


@pytest.mark.parametrize(("share", "fails"), [(0.3, True), (0.002, False)])
def test_a_heavy_mode_without_draws_is_a_failure(share, fails):
    modes = described([0.6, 0.1], [1 - share, share], [[0.5, 0.7], [0.6, 0.55]])
    assert bool(modes_failures(modes, 2)) == fails
    assert len(modes_caveat(modes, 2, "K")) == 1
