import math

import pandas as pd
import pytest

from bayes_aspm.analysis.retrospective import mase, mohn_rho


def made_up(B, F, K):
    paths = [("B", "", year, value) for year, value in B.items()] + [
        ("F", "", year, value) for year, value in F.items()
    ]
    points = pd.DataFrame({"quantity": ["K"], "component": "", "q50": K})
    return points, pd.DataFrame(paths, columns=["quantity", "component", "year", "q50"])


def test_mohns_rho_by_hand():
    whole = made_up({2018: 100, 2019: 80, 2020: 50, 2021: 40}, {2018: 0.2, 2019: 0.4, 2020: 0.5}, 1000)
    peels = {
        2019: made_up({2018: 7, 2019: 100, 2020: 75}, {2018: 7, 2019: 0.3}, 1100),
        2018: made_up({2018: 90, 2019: 80}, {2018: 0.3}, 1300),
    }
    rho = mohn_rho(whole, peels).set_index("quantity")["mohn_rho"].to_dict()
    assert rho == pytest.approx({"B": (0.25 - 0.1) / 2, "F": (-0.25 + 0.5) / 2, "B_last": 0.5 / 2, "K": 0.2})


def test_mase_by_hand_and_blank_for_an_index_that_ended():
    table = pd.DataFrame({"index": "survey", "observed": [4, 1], "previous": [1, 4], "q50": [2, 4]})
    scores = mase(table, ["survey", "ended"]).set_index("index")
    assert scores.loc["survey"].tolist() == pytest.approx([3 / 4, 2])
    assert math.isnan(scores.loc["ended", "mase"])
