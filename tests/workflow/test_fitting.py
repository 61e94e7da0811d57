import arviz as az
import numpy as np
import pymc as pm
import pytest
import xarray as xr

import bayes_aspm
from tests.support.pymc_calls import assert_pymc_and_arviz_work, thinned
from tests.support.stocks import TRUE_K, edited_copy

STATUS = ["B_over_K", "B_over_BMSY", "F_over_FMSY", "F_MSY"]


def test_a_simulated_stock_converges_around_its_truth(simulated_fit):
    assert bayes_aspm.diagnostics(simulated_fit)["converged"]
    K, q = (bayes_aspm.summary(simulated_fit).set_index("quantity").loc[name] for name in ("K", "q"))
    assert K["q2.5"] < TRUE_K < K["q97.5"] < 2 * K["q2.5"]
    assert q["q2.5"] < 0.5 < q["q97.5"]


def test_summary_agrees_with_arviz(simulated_fit):
    theirs = az.summary(simulated_fit, group="reference_points", round_to="none")
    ours = bayes_aspm.summary(simulated_fit).set_index("quantity").loc[theirs.index]
    columns = ["mean", "sd", "r_hat", "ess_bulk"]
    np.testing.assert_allclose(ours[columns], theirs[columns].astype(float), rtol=1e-6)


def test_result_holds_likelihood_by_source_and_prior_by_parameter(simulated_fit, simulated_stock):
    sizes = {name: values.shape[2] for name, values in simulated_fit["log_likelihood"].items()}
    assert sizes == {"index_survey": 17, "composition_trawl": 20, "composition_survey": 20}
    estimated = {row["name"] for row in simulated_stock.describe_priors() if "fixed" not in row["prior"]}
    assert set(simulated_fit["log_prior"]) == estimated


def test_pymc_and_arviz_work_on_it(simulated_fit):
    assert_pymc_and_arviz_work(simulated_fit, "K")


def test_trajectories_end_at_the_reported_status(simulated_fit):
    last = bayes_aspm.trajectories(simulated_fit).groupby("quantity").last()
    medians = bayes_aspm.summary(simulated_fit).set_index("quantity")["q50"]
    assert last.loc[["B", "F"], "year"].tolist() == [2010, 2009]
    assert last.loc[["B", "F_over_FMSY"], "q50"].tolist() == pytest.approx(medians[["B_last", "F_over_FMSY"]].tolist())


def test_a_seed_repeats_the_draws(simulated_stock, simulated_fit):
    again = bayes_aspm.fit(simulated_stock, seed=1, progress=False)
    xr.testing.assert_equal(again["posterior"], simulated_fit["posterior"])


@pytest.mark.parametrize("scenario", ["baseline", pytest.param("flat-selectivity", marks=pytest.mark.full_length)])
def test_catch_times_1000_changes_no_status_at_the_mode(tmp_path, scenario):
    edited_copy("greenland-halibut", tmp_path, "stock.toml", ", scale = 0.001 }", " }")
    kilotonnes, tonnes = (
        bayes_aspm.find_mode(bayes_aspm.load_stock(stock, scenario), progress=False).estimates.set_index("quantity")
        for stock in ("greenland-halibut", tmp_path)
    )
    np.testing.assert_allclose(tonnes.loc[STATUS, "value"], kilotonnes.loc[STATUS, "value"], rtol=1e-3)
    assert tonnes.loc["MSY", "value"] == pytest.approx(1000 * kilotonnes.loc["MSY", "value"], rel=1e-3)


def test_catch_times_1000_changes_no_status_in_the_posterior(simulated_folder, simulated_fit, tmp_path):
    edited_copy(simulated_folder, tmp_path, "stock.toml", 'column = "trawl" }', 'column = "trawl", scale = 1000 }')
    scaled = bayes_aspm.fit(bayes_aspm.load_stock(tmp_path), seed=2, progress=False)
    first, second = (
        az.summary(fit, group="reference_points", round_to="none").loc[STATUS] for fit in (simulated_fit, scaled)
    )
    assert (abs(first["mean"] - second["mean"]) < 4 * np.hypot(first["mcse_mean"], second["mcse_mean"])).all()
    # The peaks involve no Monte Carlo error, so they show that the priors scaled exactly.
    (mode,), (scaled_mode,) = (bayes_aspm.diagnostics(fit)["modes"] for fit in (simulated_fit, scaled))
    assert scaled_mode["at_peak"]["B_over_K"] == pytest.approx(mode["at_peak"]["B_over_K"], rel=1e-3)


def test_steepness_that_is_set_to_one_fits(simulated_stock):
    model = pm.do(bayes_aspm.build_model(simulated_stock), {"h": 1.0})
    result = bayes_aspm.fit(simulated_stock, model=model, seed=1, progress=False)
    assert bayes_aspm.summary(result).set_index("quantity").loc["h", "mean"] == 1
    assert bayes_aspm.diagnostics(result)["converged"]
    assert np.isfinite(result["reference_points"].to_dataset().to_dataarray()).all()


def test_a_short_fit_warns_and_keeps_the_draws_asked_for(simulated_stock):
    with pytest.warns(bayes_aspm.ConvergenceWarning, match="Bulk ESS"):
        result = bayes_aspm.fit(simulated_stock, chains=2, draws=30, progress=False)
    verdict = bayes_aspm.diagnostics(result)
    assert (verdict["converged"], verdict["draws"]) == (False, 60)
    assert isinstance(verdict["seed"], int)


def test_an_added_term_moves_the_posterior_and_is_kept(simulated_stock, simulated_fit):
    model = bayes_aspm.build_model(simulated_stock)
    target = float(simulated_fit["trajectories"]["B"][..., -1].quantile(0.95))
    with model:
        bias = pm.Normal("bias", 0, 0.005)
        pm.Normal("egg_survey", pm.math.log(model["B"][-1]) + bias, 0.01, observed=np.log(target))
    model = pm.observe(model, {"sigma_index": np.array([0.2])})
    result = bayes_aspm.fit(simulated_stock, model=model, seed=1, progress=False)
    assert float(result["reference_points"]["B_last"].median()) == pytest.approx(target, rel=0.01)
    assert "egg_survey" in result["log_likelihood"]
    assert "bias" in result["log_prior"]
    assert "bias" in bayes_aspm.summary(result)["quantity"].tolist()
    assert any("extended in Python" in caveat for caveat in bayes_aspm.diagnostics(result)["caveats"])
    with pytest.raises(bayes_aspm.InputError, match="pass it as model"):
        bayes_aspm.add_predictive(result)
    with pytest.raises(bayes_aspm.InputError, match="not the model that the run was fitted with"):
        bayes_aspm.add_predictive(result, model=bayes_aspm.build_model(simulated_stock))
    drawn = bayes_aspm.add_predictive(thinned(result), model=model, prior_draws=5)["posterior_predictive"]
    assert "sigma_index" not in drawn
    assert float(np.log(drawn["index_survey"]).std(["chain", "draw"]).median()) == pytest.approx(0.2, abs=0.03)
    assert float(drawn["egg_survey"].mean()) == pytest.approx(result["observed_data"]["egg_survey"].item(), abs=0.01)


def test_new_observations_move_the_posterior_and_are_the_runs_own(simulated_stock, simulated_fit):
    new = 2 * simulated_fit["observed_data"]["index_survey"].to_numpy()
    model = pm.observe(bayes_aspm.build_model(simulated_stock), {"index_survey": new})
    result = bayes_aspm.fit(simulated_stock, model=model, seed=1, progress=False)
    assert float(result["posterior"]["q"].median() / simulated_fit["posterior"]["q"].median()) == pytest.approx(2, 0.03)
    np.testing.assert_array_equal(result["observed_data"]["index_survey"], new)
    assert "index_survey were replaced" in " ".join(bayes_aspm.diagnostics(result)["caveats"])
    with pytest.raises(bayes_aspm.InputError, match="replaced in Python"):
        bayes_aspm.retro(result, 1)


def test_another_stocks_model_is_refused(simulated_stock):
    model = bayes_aspm.build_model(simulated_stock.with_priors(h=0.5))
    with pytest.raises(bayes_aspm.InputError, match="not built from this stock"):
        bayes_aspm.fit(simulated_stock, model=model, progress=False)


@pytest.mark.parametrize("option", [{"seed": -1}, {"chains": 0}, {"draws": 2}, {"draws": 100.5}])
def test_bad_options_are_named(simulated_stock, option):
    with pytest.raises(bayes_aspm.InputError, match=f"{next(iter(option))} must be a whole number"):
        bayes_aspm.fit(simulated_stock, **option)
