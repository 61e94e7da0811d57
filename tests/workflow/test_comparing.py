import json
import shutil

import numpy as np
import pandas as pd
import pytest

import bayes_aspm
from tests.support.commands import command
from tests.support.production import small_stock


@pytest.fixture
def shifted(simulated_fit):
    """A made-up second run, far enough from the first that their draws of K do not overlap."""
    result = simulated_fit.copy(deep=True)
    result["reference_points"]["K"].values += 10_000
    result["reference_points"]["B_over_BMSY"].values[:] = 0.1
    return result


def test_the_ensemble_is_the_weighted_mixture_whatever_the_number_of_draws(simulated_fit, shifted):
    shorter = shifted.isel(draw=slice(100))
    points = bayes_aspm.compare({"a": simulated_fit, "b": shorter}, [3, 1]).points.set_index(["run", "quantity"])
    first, second = (each["reference_points"]["K"] for each in (simulated_fit, shorter))
    expected = [float(first.quantile(0.5 / 0.75)), float(second.quantile((0.975 - 0.75) / 0.25))]
    assert points.loc[("ensemble", "K"), ["q50", "q97.5"]].tolist() == pytest.approx(expected, rel=1e-3)
    risks = points["mean"].xs("P_overfished", level="quantity")
    assert risks["ensemble"] == pytest.approx(0.75 * risks["a"] + 0.25)


@pytest.mark.parametrize("weights", [[1], [1, -1], [0, 0], [1, np.nan], ["a", 1]])
def test_bad_weights_are_refused(simulated_fit, weights):
    with pytest.raises(bayes_aspm.InputError, match="weight"):
        bayes_aspm.compare([simulated_fit, simulated_fit], weights)


def test_a_name_that_is_a_formula_or_html_stays_text(simulated_fit, tmp_path):
    name = "=1+1<img src=x>"
    result = simulated_fit.copy()
    result.attrs["stock"] = json.dumps(json.loads(result.attrs["stock"]) | {"name": name})
    bayes_aspm.save_run(result, tmp_path / name)
    shutil.copytree(tmp_path / name, tmp_path / "$a_{$")
    assert command("compare", tmp_path / name, tmp_path / "$a_{$", "--out", tmp_path).exit_code == 0
    assert pd.read_csv(tmp_path / "comparison.csv")["run"].unique().tolist() == [f"'{name}", "$a_{$", "ensemble"]
    for page in (tmp_path / "comparison.html", tmp_path / name / "report.html"):
        text = page.read_text(encoding="utf-8")
        assert "=1+1&lt;img src=x&gt;" in text
        assert name not in text


def test_all_scenarios_are_fitted_once_and_other_families_pool_only_what_is_alike(simulated_fit, tmp_path):
    scenarios = {"slow": {"priors": {"r": "LogNormal(mu=-2.3, sigma=0.2)"}}}
    small_stock(tmp_path / "own", scenarios=scenarios)
    arguments = ["fit", tmp_path / "own", "--all-scenarios", "--seed", 1, "--out", tmp_path / "runs"]
    assert command(*arguments).exit_code == 0
    assert {"baseline", "slow"} == set(pd.read_csv(tmp_path / "runs" / "comparison.csv")["run"])
    assert bayes_aspm.diagnostics(bayes_aspm.load_run(tmp_path / "runs" / "slow"))["converged"]
    assert "2 of 2 fits were already done" in command(*arguments).stderr

    mixed = bayes_aspm.compare([tmp_path / "runs" / "slow", simulated_fit])
    pooled = set(mixed.points.query("run == 'ensemble'")["quantity"])
    assert {"MSY", "B_over_BMSY"} <= pooled
    assert not {"K", "F_MSY"} & pooled
    assert "different families" in " ".join(mixed.caveats)
