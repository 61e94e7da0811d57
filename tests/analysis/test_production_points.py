"""On made-up posteriors."""

import numpy as np
import pytest
import xarray as xr
from scipy import optimize

from bayes_aspm.families.production.checks import list_caveats
from bayes_aspm.families.production.equations import surplus
from bayes_aspm.families.production.reference_points import deterministic_points
from bayes_aspm.families.production.settings import ANNUAL, CONTINUOUS
from tests.support.production import YEARS, small_stock


def made_up(stock, B_last=100.0, F_last=0.1, **draws):
    def by_draw(values, *dims):
        return ("chain", "draw", *dims), np.reshape(values, (1, 1, -1)[: 2 + len(dims)])

    groups = {
        "posterior": xr.Dataset({name: by_draw(value) for name, value in draws.items()}, {"chain": [0], "draw": [0]}),
        "constant_data": xr.Dataset({"n": 2.0}),
        "trajectories": xr.Dataset({"B": by_draw([0, B_last], "year"), "F": by_draw(F_last, "catch_year")}),
        "state": xr.Dataset({"shortfall": by_draw(YEARS == 2005, "catch_year")}),
    }
    return groups | {"reference_points": stock.family.reference_points(stock, groups)}


@pytest.mark.parametrize("n", [0.5, 1, 1.188, 2, 4])
def test_deterministic_points_are_at_the_peak_of_production(n):
    peak = optimize.minimize_scalar(lambda B: -surplus(B, 500, 0.3, n), bounds=(1, 500))
    expected = {"MSY": -peak.fun, "B_MSY": peak.x, "F_MSY": -peak.fun / peak.x}
    assert deterministic_points(np.array(500), np.array(0.3), np.array(n)) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("K", "r", "sigma", "B_last", "status"),
    [(448.32, 0.366, 0.308, 255.911, 1.369), (484.578, 0.372, 0.339, 269.404, 1.369)],
)
def test_stochastic_points_give_the_status_in_the_papers_table_2(tmp_path, K, r, sigma, B_last, status):
    """The deterministic ones would give 1.14 and 1.11."""
    points = made_up(small_stock(tmp_path, CONTINUOUS), B_last, K=K, r=r, sigma_process=sigma)["reference_points"]
    assert points["B_over_BMSY"].item() == pytest.approx(status, rel=0.015)
    assert points["B_over_BMSY_deterministic"].item() == pytest.approx(2 * B_last / K)


def test_the_kind_that_is_not_chosen_has_a_suffix(tmp_path):
    stock = small_stock(tmp_path, CONTINUOUS, reference_points={"kind": "deterministic"})
    points = made_up(stock, K=400, r=0.4, sigma_process=0.2)["reference_points"]
    assert points["MSY"].item() == pytest.approx(40)
    assert points["MSY_stochastic"].item() == pytest.approx(40 * (1 - 0.04 / 0.36))
    assert (
        "MSY_stochastic"
        not in made_up(small_stock(tmp_path, ANNUAL), K=400, r=0.4, sigma_process=0.2)["reference_points"]
    )


def test_noise_that_outweighs_growth_and_a_catch_not_supplied_are_both_reported(tmp_path):
    stock = small_stock(tmp_path, CONTINUOUS)
    groups = made_up(stock, K=400, r=0.1, sigma_process=0.6)
    assert groups["reference_points"]["MSY"].item() == 0
    assert groups["reference_points"]["F_over_FMSY"].item() == np.inf
    said = " ".join(list_caveats(stock, groups, lambda count: f"in {count} draw"))
    assert "no stochastic reference points exist in 1 draw" in said
    assert "a step in 2005" in said
