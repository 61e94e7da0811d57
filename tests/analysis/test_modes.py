import numpy as np
import pytest
import xarray as xr

from bayes_aspm.analysis.modes import HEADLINES, describe_modes, modes_caveat, modes_failures


def points(depletion):
    depletion = np.array(depletion)
    return xr.Dataset({name: (("chain", "draw"), 1000 * depletion if name == "K" else depletion) for name in HEADLINES})


def test_two_modes_that_every_chain_visits_are_a_caveat():
    modes = describe_modes(points([[0.6, 0.1]]), [0.7, 0.3], points([[0.5, 0.7, 0.6, 0.12], [0.6, 0.09, 0.55, 0.6]]))
    assert [mode["share_of_draws"] for mode in modes] == [0.75, 0.25]
    assert "2 modes: K 600 and B/K 0.60, nearest to 75.0%" in modes_caveat(modes, 2)[0]
    assert modes_failures(modes, 2) == []


@pytest.mark.parametrize(("share", "fails"), [(0.3, True), (0.002, False)])
def test_a_heavy_mode_without_draws_is_a_failure(share, fails):
    modes = describe_modes(points([[0.6, 0.1]]), [1 - share, share], points([[0.5, 0.7], [0.6, 0.55]]))
    assert bool(modes_failures(modes, 2)) == fails
    assert len(modes_caveat(modes, 2)) == 1
