"""The penalised-likelihood optimum against Table 1 of Butterworth and Rademeyer (2009), and closed forms."""

import numpy as np
import pytest

import bayes_aspm
from tests.support.stocks import edited_copy


def halibut_mode(scenario):
    return bayes_aspm.find_mode(bayes_aspm.load_stock("greenland-halibut", scenario), progress=False)


@pytest.fixture(scope="module")
def baseline():
    return halibut_mode("baseline").estimates.set_index(["quantity", "component"]).sort_index()


def test_baseline_is_near_the_paper(baseline):
    assert 450 < baseline.loc[("K", ""), "value"] < 850
    assert 0.50 < baseline.loc[("B_over_K", ""), "value"] < 0.72
    assert baseline.loc[("B_MSY_over_K", ""), "value"] == pytest.approx(0.17, abs=0.01)
    assert baseline.loc[("K", ""), "cv"] == pytest.approx(0.15, abs=0.02)
    # In alphabetical order: the two fall series, spring, commercial and EU.
    np.testing.assert_allclose(baseline.loc["sigma_composition", "value"], [0.11, 0.07, 0.12, 0.14, 0.11], atol=0.01)


def test_flat_selectivity_is_depleted_as_in_the_paper():
    mode = halibut_mode("flat-selectivity")
    assert mode.converged
    assert mode.estimates.set_index("quantity").loc["B_over_K", "value"] < 0.12


def test_an_index_term_takes_its_closed_form_at_the_optimum(baseline, halibut):
    """With q and sigma at their maximum likelihood values, the term is n (log sigma + 1/2)."""
    for name, index in halibut.data.indices.items():
        expected = len(index.years) * (np.log(baseline.loc[("sigma_index", name), "value"]) + 0.5)
        assert baseline.loc[("objective", f"index_{name}"), "value"] == pytest.approx(expected, abs=0.01)
    total, *parts = baseline.loc["objective", "value"]
    assert total == pytest.approx(sum(parts))


@pytest.mark.full_length
def test_a_second_optimum_is_reported():
    mode = halibut_mode("catch-deviations")
    assert len(mode.optima) == 2
    assert mode.optima["objective"].is_monotonic_increasing
    assert any("Another optimum" in caveat for caveat in mode.caveats)


def test_a_parameter_that_no_data_inform_is_named_and_has_no_cv(simulated_folder, tmp_path):
    idle_fleet = '[fleets.idle]\ncatch = { file = "idle.csv" }\nselectivity = { ages = [1, 2] }\n'
    edited_copy(simulated_folder, tmp_path, "stock.toml", "[indices.survey]", idle_fleet + "[indices.survey]")
    series = tmp_path / "idle.csv"
    series.write_text("year,catch\n" + "".join(f"{year},0\n" for year in range(1990, 2010)))
    mode = bayes_aspm.find_mode(bayes_aspm.load_stock(tmp_path), progress=False)
    assert any("flat in part of selectivity_step" in caveat for caveat in mode.caveats)
    cv = mode.estimates.set_index(["quantity", "component"])["cv"]
    assert np.isnan(cv["selectivity_step", "idle 1-2"])
    assert cv["K", ""] > 0


def test_a_stock_whose_size_has_no_optimum_fails_and_gives_no_cvs(simulated_folder, tmp_path):
    """An index that rises while catches are taken is best fitted by a stock too large to feel them."""
    edited_copy(simulated_folder, tmp_path, "stock.toml", "\ncomposition =", "\n#", "fleets.trawl.composition", "#")
    (tmp_path / "series.csv").write_text(
        "year,trawl,survey\n" + "".join(f"{1990 + n},50,{10 + n}\n" for n in range(20))
    )
    stock = bayes_aspm.load_stock(tmp_path).with_priors(sigma_R=0, selectivity_step=0.5)
    with pytest.warns(bayes_aspm.ConvergenceWarning, match="flat in K"):
        mode = bayes_aspm.find_mode(stock, progress=False)
    assert not mode.converged
    assert mode.estimates["cv"].isna().all()


@pytest.mark.full_length
def test_redfish_with_high_recruitment_press_on_the_q_penalty_as_in_the_paper():
    """Rademeyer and Butterworth (2014), Table 1, scenario 2a."""
    mode = bayes_aspm.find_mode(bayes_aspm.load_stock("redfish-units12", "high-recruitment"), progress=False)
    value = mode.estimates.set_index(["quantity", "component"])["value"]
    assert 1.7 < value["q", "fasciatus_unit2"] < 2
    in_2009 = mode.trajectories.set_index(["quantity", "component", "year"])["value"]["B_over_K", "fasciatus", 2009]
    assert in_2009 < 0.35
    assert any("median recruitment" in caveat for caveat in mode.caveats)
    assert any("may have missed a better one" in caveat for caveat in mode.caveats)
