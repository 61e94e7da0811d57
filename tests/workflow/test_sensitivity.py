import shutil

import numpy as np
import pandas as pd
import pymc as pm
import pytest

import bayes_aspm
from bayes_aspm.analysis.power_scaling import CONFLICT, INSENSITIVE, PRIOR_DRIVEN
from bayes_aspm.analysis.weighted import bulk_ess, point_draws, weighted_table
from tests.support.commands import command
from tests.support.stocks import TRUE_K


def lognormal(median, sigma):
    return f"LogNormal(mu={np.log(median):.4f}, sigma={sigma})"


def on_K(result):
    study = bayes_aspm.sensitivity(result)
    row = study.priors.set_index(["prior", "quantity"]).loc["K", "K"]
    return row, study.contraction.set_index("prior")["contraction"]["K"]


def test_K_is_not_prior_driven_where_the_catches_depleted_the_stock(simulated_fit):
    row, contraction = on_K(simulated_fit)
    assert row["verdict"] == INSENSITIVE
    assert contraction > 0.95


def test_K_is_prior_driven_where_the_catches_left_no_mark(simulated_stock):
    """A stock a thousand times the size feels no catch, so only the priors can say how large it is."""
    stock = simulated_stock.with_priors(K=lognormal(1e6 * TRUE_K, 0.5), q=lognormal(1e-6, 10))
    # With 1000 draws a chain, the contraction's Monte Carlo error is 0.04, too near the bound below.
    row, contraction = on_K(bayes_aspm.fit(stock, seed=1, draws=4000, progress=False))
    assert row["verdict"] == PRIOR_DRIVEN
    assert abs(contraction) < 0.1


def test_a_prior_that_the_data_fight_is_a_conflict(simulated_stock):
    row, _ = on_K(bayes_aspm.fit(simulated_stock.with_priors(K=lognormal(2 * TRUE_K, 0.1)), seed=1, progress=False))
    assert row["verdict"] == CONFLICT
    assert row["if_halved"] < 0 < row["if_doubled"]


def test_reweighted_medians_are_those_of_a_refit(simulated_fit, simulated_stock):
    near = {"K": lognormal(1.2 * TRUE_K, 0.15)}
    table = bayes_aspm.sensitivity(simulated_fit, [near]).alternatives.dropna(subset="q50")
    before, reweighted = (own.set_index("quantity") for _, own in table.groupby("alternative", sort=False))
    assert set(reweighted["method"]) == {"reweighted"}
    refit = bayes_aspm.fit(simulated_stock.with_priors(near), seed=2, progress=False)
    direct = weighted_table(point_draws(refit), ess=bulk_ess(refit)).set_index("quantity").loc[reweighted.index]
    error = np.hypot(reweighted["mcse"], direct["mcse"])
    assert (abs(reweighted["q50"] - direct["q50"]) <= 4 * error).all()
    assert abs(before["q50"] - direct["q50"])["K"] > 4 * error["K"]


def test_distribution_objects_of_one_family_are_separate_alternatives(simulated_fit):
    alternatives = [{"K": pm.LogNormal.dist(np.log(share * TRUE_K), 0.5)} for share in (0.9, 1.2)]
    table = bayes_aspm.sensitivity(simulated_fit, alternatives).alternatives.query("quantity == 'K'")
    _, lower, higher = table["mean"]
    assert lower < higher
    assert table["alternative"].str.contains("K=LogNormal").sum() == 2


def test_the_command_refits_what_it_cannot_reweight_and_keeps_that(simulated_fit, tmp_path):
    bayes_aspm.save_run(simulated_fit, tmp_path)
    priors = ["--prior", f"K={lognormal(3 * TRUE_K, 0.05)}", "--prior", "h=0.6"]
    done = command("sensitivity", tmp_path, *priors)
    assert done.exit_code == 0
    table = pd.read_csv(tmp_path / "alternative_priors.csv").query("quantity == 'K'")
    assert table["method"].tolist()[1:] == ["refit", "refit"]
    assert table["note"].iloc[1].startswith("Pareto k")
    assert table["q2.5"].iloc[1] > table["q97.5"].iloc[0]
    contract = ["prior", "quantity", "component", "prior_sensitivity", "likelihood_sensitivity"]
    assert pd.read_csv(tmp_path / "sensitivity.csv").columns[:5].tolist() == contract
    assert "Other priors" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "2 of 2 fits were already done" in command("sensitivity", tmp_path, *priors).stderr

    for bad, message in [("hh=0.6", "did you mean 'h'"), ("h=Betta(1)", "Betta")]:
        refused = command("sensitivity", tmp_path, "--prior", bad)
        assert (refused.exit_code, message in refused.stderr) == (2, True)
    another = simulated_fit.copy()
    another.attrs["created"] = "later"
    bayes_aspm.save_run(another, tmp_path)
    assert [path.parent.name for path in tmp_path.rglob("sensitivity.csv")] == ["earlier-run"]


def test_studies_of_a_run_that_did_not_converge_say_so(tmp_path, request):
    run = shutil.copytree(request.path.parent / "simulated_run_format_1", tmp_path / "run")
    for name in ("sensitivity", "model-checks", "report"):
        done = command(name, run)
        assert done.exit_code == 3
        assert "The run itself did not converge" in done.stdout
    with pytest.warns(bayes_aspm.ConvergenceWarning):
        assert not bayes_aspm.sensitivity(run).converged
