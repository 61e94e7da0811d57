import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_aspm
from bayes_aspm.analysis.residuals import list_sources
from bayes_aspm.models.likelihoods import LIKELIHOODS
from tests.support.commands import command


def test_the_command_checks_what_it_can_and_says_why_not_the_rest(simulated_fit, tmp_path):
    bayes_aspm.save_run(simulated_fit, tmp_path)
    assert command("model-checks", tmp_path).exit_code == 0
    sources = pd.read_csv(tmp_path / "model_checks.csv").set_index("source")
    assert sources.loc["index_survey", ["runs_p", "p_spread", "elpd_loo"]].notna().all()
    assert sources.loc["composition_trawl", ["p_spread", "elpd_loo"]].isna().all()
    assert sources.loc["composition_trawl", "note"] == LIKELIHOODS["punt-kennedy"].why_it_cannot_predict
    assert sources["residual_sd"].between(0.85, 1.15).all()
    residuals = pd.read_csv(tmp_path / "residuals.csv").set_index(["source", "year", "class"]).sort_index()
    assert residuals.loc[("composition_trawl", 1996)].index.tolist() == [2, 3, 4, 5, 6]
    prior = pd.read_csv(tmp_path / "prior_reference_points.csv").set_index("quantity").loc["K"]
    assert prior["q97.5"] / prior["q2.5"] > 10


def test_a_correlated_index_is_left_out_as_in_a_dense_normal(simulated_fit, simulated_stock):
    """On a copy that claims a serial correlation, across the series' gaps."""
    stock, result = simulated_stock.with_priors(rho=0.6), simulated_fit
    source = list_sources(result, stock)[0]
    sigma = float(result["posterior"]["sigma_index"][0, 0, 0])
    covariance = sigma**2 / (1 - 0.6**2) * 0.6 ** abs(source.years[:, None] - source.years)
    errors, places = np.log(source.observed / source.expected[0]), np.arange(len(source.years))
    whole = stats.multivariate_normal(cov=covariance).logpdf(errors)
    for year in places:
        rest = places != year
        without = stats.multivariate_normal(cov=covariance[np.ix_(rest, rest)]).logpdf(errors[rest])
        assert source.left_out[0, year] == pytest.approx(whole - without)
