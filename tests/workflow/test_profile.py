import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import bayes_aspm
from bayes_aspm.cli.main import app
from bayes_aspm.inputs.priors import ANY, NOT_NEGATIVE, POSITIVE, Range
from bayes_aspm.workflow.profile import grid_around


def totals(estimates):
    return estimates.query("quantity == 'objective' and component == ''").set_index("at")["value"]


def mode_of(stock):
    return bayes_aspm.find_mode(stock, progress=False).estimates.set_index(["quantity", "component"]).sort_index()


@pytest.mark.full_length
def test_each_value_is_the_mode_with_that_value_fixed(simulated_stock):
    """The model changes its form between these two values."""
    found = bayes_aspm.profile(simulated_stock, "sigma_R", [0.3, 0, 0.5], progress=False)
    for value in (0, 0.5):
        expected = mode_of(simulated_stock.with_priors(sigma_R=value)).loc[("objective", ""), "value"]
        assert totals(found.estimates)[value] == pytest.approx(expected, abs=1e-4)


def test_the_default_grid_spans_the_estimate_and_curves_as_the_hessian_does(simulated_stock):
    found, (K, cv) = bayes_aspm.profile(simulated_stock, "K", progress=False), mode_of(simulated_stock).loc[("K", "")]
    total = totals(found.estimates)
    assert total.idxmin() == pytest.approx(K, rel=1e-3)
    curvature = 2 * np.polyfit(np.log(total.index[4:7]), total.iloc[4:7], 2)[0]
    assert curvature**-0.5 == pytest.approx(cv, rel=0.05)
    parts = found.estimates.query("quantity == 'objective' and component != ''").groupby("at")["value"].sum()
    np.testing.assert_allclose(parts, total)
    assert "Simulated data" in [text.get_text() for text in found.figure().texts]


@pytest.mark.parametrize("allowed", [ANY, NOT_NEGATIVE, POSITIVE, Range(0.2, 1, "(]"), Range(-1, 1), Range(0, 1, "[)")])
@pytest.mark.parametrize("centre", [0, 0.3, 0.999, 1])
@pytest.mark.parametrize("error", [np.nan, 0.01, 50])
def test_a_default_grid_stays_in_range(allowed, centre, error):
    if centre in allowed:
        assert len({value for value in grid_around(centre, error, allowed) if value in allowed}) == 11


def test_the_command_writes_a_table_and_a_figure(simulated_folder, tmp_path):
    arguments = ["profile", simulated_folder, "--parameter", "M", "--values", "0.2,0.3,0.4", "--out", tmp_path]
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0
    assert "composition_trawl" in done.stdout
    table = pd.read_csv(tmp_path / "profile.csv")
    assert list(table) == ["parameter", "at", "quantity", "component", "value", "converged", "data"]
    assert table.query("quantity == 'M'")["value"].tolist() == [0.2, 0.3, 0.4]
    assert (tmp_path / "profile.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads((tmp_path / "profile.json").read_text())["converged"]


@pytest.mark.parametrize(
    ("parameter", "values", "message"),
    [
        ("Finit", "0.1,0.2", "did you mean 'F_init'"),
        ("q", "0.1,0.2", "name one, as in q[commercial_cpue]"),
        ("h", "0.5,1.5", "1.5 is outside h's range"),
        ("h", "0.5,0.5", "at least two different values"),
        ("h", "0.5;0.6", "numbers between commas"),
        ("h", "0.5,nan", "must be numbers"),
    ],
)
def test_a_bad_request_exits_with_2(parameter, values, message):
    refused = CliRunner().invoke(app, ["profile", "red-snapper", "--parameter", parameter, "--values", values])
    assert refused.exit_code == 2
    assert message in refused.stderr
