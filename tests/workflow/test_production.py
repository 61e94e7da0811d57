"""Whole commands on production stocks, and their results beside other software's."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest

import bayes_aspm
from bayes_aspm.families.production.equations import surplus
from bayes_aspm.families.production.settings import ANNUAL, CONTINUOUS
from tests.support import futures
from tests.support.commands import command
from tests.support.production import CATCH, CPUE, SURVEY, small_stock
from tests.support.pymc_calls import assert_pymc_and_arviz_work
from validation.real_production import albacore_as_in_jags, real, swordfish_as_in_jabba, swordfish_decisions
from validation.real_redfish import REFERENCE

needs_reference = pytest.mark.skipif(not REFERENCE.is_dir(), reason="the reference data are not part of the project")
TRUTH = {"K": 700, "r": 0.4, "theta": 0.9, "q": 0.01}


def converged_summary(stock, **settings):
    result = bayes_aspm.fit(stock, seed=1, progress=False, **settings)
    assert bayes_aspm.diagnostics(result)["converged"]
    return bayes_aspm.summary(result).set_index("quantity"), result


def test_imported_tables_fit_at_once_and_the_run_opens_again(tmp_path):
    CATCH.rename("catch").to_csv(tmp_path / "catch.csv", index_label="year")
    pd.DataFrame({"survey": SURVEY, "cpue": CPUE}).to_csv(tmp_path / "index.csv", index_label="year", na_rep="-999")
    tables, own, run = (
        ["--catch", tmp_path / "catch.csv", "--index", tmp_path / "index.csv"],
        tmp_path / "own",
        tmp_path / "run",
    )
    assert "10 missing values" in command("import", "production", *tables, "--out", own).stdout
    assert command("import", "production", *tables, "--out", own).exit_code == 2
    fitted = command("fit", own, "--seed", 1, "--out", run)
    assert fitted.exit_code == 0
    assert "r has the generic default prior" in fitted.stdout

    result, saved = bayes_aspm.load_run(run), pd.read_csv(run / "summary.csv")
    np.testing.assert_allclose(bayes_aspm.summary(result)["q50"], saved["q50"], rtol=1e-4)
    assert {"K", "r", "q", "MSY", "B_MSY", "F_MSY", "B_last", "B_over_K", "B_over_BMSY"} <= set(saved["quantity"])
    assert {"B", "F", "B_over_BMSY", "F_over_FMSY"} <= set(pd.read_csv(run / "trajectories.csv")["quantity"])
    assert "Maximum sustainable yield" in (run / "report.html").read_text()
    doubled, halved = (bayes_aspm.sustainability(result, {"q[survey]": q})["q50"].item() for q in (0.01, 0.04))
    assert doubled == pytest.approx(4 * halved)
    assert_pymc_and_arviz_work(result, "K")


@pytest.mark.full_length
def test_pymc_itself_samples_the_model_to_the_same_posterior(tmp_path):
    """On the smallest graph, since PyMC's own compile of an age-structured one takes minutes."""
    stock = small_stock(tmp_path).with_priors(sigma_process=0, theta=0.9, r=0.4)
    with bayes_aspm.build_model(stock):
        theirs = pm.sample(500, tune=500, chains=2, random_seed=1, var_names=["B"], progressbar=False)["posterior"]["B"]
    ours = bayes_aspm.fit(stock, seed=1, progress=False)["trajectories"]["B"]
    assert theirs.dims == ours.dims
    theirs, ours, draws = np.log(theirs), np.log(ours), ["chain", "draw"]
    np.testing.assert_array_less(abs(theirs.mean(draws) - ours.mean(draws)), 0.3 * ours.std(draws))


def simulated(tmp_path, family, **priors):
    stock = small_stock(tmp_path / "design", family).with_priors(TRUTH, **priors)
    drawn = bayes_aspm.simulate(stock, tmp_path / "drawn", seed=1)
    paths = pd.read_csv(tmp_path / "drawn" / "truth_trajectories.csv").pivot(
        index="year", columns="quantity", values="value"
    )
    assert drawn.simulated
    return drawn, paths


def test_the_annual_simulator_keeps_the_catches_and_follows_the_papers_equation(tmp_path):
    drawn, paths = simulated(tmp_path, ANNUAL, sigma_process=0.1, sigma_index=1e-6)
    B, errors = paths["B"].to_numpy(), paths["process_error"].dropna()
    np.testing.assert_allclose(drawn.data.catch[0], CATCH)
    np.testing.assert_allclose(B[1:], (B[:-1] + surplus(B[:-1], 700, 0.4, 2) - CATCH) * np.exp(errors).values, 1e-4)
    np.testing.assert_allclose(drawn.data.indices["survey"].values, 0.01 * paths["B"][SURVEY.index], rtol=1e-4)
    assert 0.05 < errors.std() < 0.2


def test_the_continuous_simulator_takes_its_catch_as_an_integral(tmp_path):
    """With F steady at half of r, a stock at half of K stays there."""
    steady = {"theta": 0.5, "F_first": f"LogNormal(mu={np.log(0.2)}, sigma=1e-6)", "sigma_F": 1e-6}
    drawn, paths = simulated(tmp_path, CONTINUOUS, sigma_process=0, sigma_catch=0, **steady)
    np.testing.assert_allclose(paths["B"], 350, rtol=1e-4)
    np.testing.assert_allclose(drawn.data.catch[0], 70, rtol=1e-4)


@needs_reference
@pytest.mark.full_length
def test_albacore_agrees_with_jags():
    """Sampling error in the lower end of r is 2.6% with 1000 draws a chain, too near the limit, and 0.7% with these."""
    summary, _ = converged_summary(albacore_as_in_jags(), draws=10_000)
    for name, (median, *ends) in {"K": (266, 179, 422), "r": (0.294, 0.148, 0.49), "MSY": (19.6, 14.2, 23.8)}.items():
        assert summary.loc[name, "q50"] == pytest.approx(median, rel=0.03)
        assert summary.loc[name, ["q2.5", "q97.5"]].tolist() == pytest.approx(ends, rel=0.06)


@pytest.mark.full_length
@needs_reference
def test_swordfish_agrees_with_jabba():
    """JABBA gives biomass at the start of the last catch year."""
    summary, result = converged_summary(swordfish_as_in_jabba())
    status = result["trajectories"]["B"].sel(year=2015) / result["reference_points"]["B_MSY"]
    assert summary.loc["MSY", "q50"] == pytest.approx(13_978, rel=0.05)
    assert [status.median(), summary.loc["F_over_FMSY", "q50"]] == pytest.approx([0.747, 0.985], abs=0.08)
    np.testing.assert_allclose(*swordfish_decisions(result), atol=10)


@needs_reference
@pytest.mark.full_length
def test_the_continuous_mode_agrees_with_spict():
    mode = bayes_aspm.find_mode(real("albacore", CONTINUOUS), progress=False)
    value = mode.estimates.set_index("quantity")["value"]
    assert mode.converged
    assert value["MSY"] == pytest.approx(19.97, rel=0.05)
    assert value["B_over_BMSY"] == pytest.approx(0.636, abs=0.1)


@needs_reference
@pytest.mark.parametrize("family", [ANNUAL, pytest.param(CONTINUOUS, marks=pytest.mark.full_length)])
def test_the_real_3ln_series_converge_as_imported(family, tmp_path):
    _, result = converged_summary(real("redfish", family))
    futures.assert_equilibria(result, 2000, suffix="_deterministic" * (family == CONTINUOUS))
    futures.assert_export_replays(result, tmp_path)
    if family == CONTINUOUS:
        assert_pymc_and_arviz_work(result, "K")
