import numpy as np
import pytest
from scipy import stats

from bayes_aspm.management.future import Paths, status
from bayes_aspm.management.operating_model import share_draws
from bayes_aspm.management.performance import decision_table, performance_table

# Two made-up futures of an interim year and three managed ones.
B = np.array([[0.1, 0.1, 1.2, 1.5, 2.0], [1.1, 1.1, 0.2, 0.25, 0.4]])[:, None]
F = np.array([[5, 0.5, 0.5, 1.5], [0.5, 0.5, 2, 2]])[:, None]
CATCH = np.array([[99, 10, 20, 30], [99, 10, 10, 10.0]])[:, None]
PATHS = Paths(B, F, B, F, CATCH, CATCH == 30)


def test_metrics_by_hand():
    table = performance_table(PATHS, [""], 1, 0.3).set_index("metric")
    assert table["mean"].to_dict() == pytest.approx(
        {
            "P_below_limit": 2 / 6,
            "P_below_limit_worst_year": 0.5,
            "P_ever_below_limit": 0.5,
            "P_green": 2 / 6,
            "P_catch_short": 1 / 6,
            "mean_catch": 15,
            "catch_variability": 20 / 60 / 2,
            "final_B_over_BMSY": 1.2,
            "lowest_B_over_BMSY": 0.7,
            "final_F_over_FMSY": 1.75,
        }
    )
    wilson = stats.binomtest(1, 2).proportion_ci(0.9, "wilson")
    assert table.loc["P_ever_below_limit", ["q5", "q50", "q95"]].tolist() == pytest.approx(
        [wilson.low, 0.5, wilson.high]
    )


def test_the_decision_table_by_hand():
    table = decision_table(PATHS, [""], 2020).set_index("year")
    assert table["P_B_above_BMSY"].to_dict() == {2020: 0.5, 2021: 0.5, 2022: 0.5, 2023: 0.5}
    assert table["P_F_below_FMSY"].tolist() == [0.5, 1, 0.5, 0]
    assert table["P_green"].tolist() == [0.5, 0.5, 0.5, 0]


def test_a_draw_with_no_Fmsy_is_never_safe():
    high, hard = status(B, F, np.array([[0], [1.0]]), np.array([[0], [1.0]]))
    assert (high[0].max(), hard[0].min()) == (0, np.inf)


def test_draws_are_shared_by_weight():
    assert share_draws(np.array([1, 1, 0, 1.0]), 1000).tolist() == [334, 333, 0, 333]
