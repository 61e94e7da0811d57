import json
import re

import numpy as np
import pytest

import bayes_aspm
from bayes_aspm import figures
from bayes_aspm.report.numbers import probability, significant
from bayes_aspm.report.page import render_report


def test_page_is_self_contained_escaped_and_labelled(simulated_fit):
    page = render_report(simulated_fit)
    assert {source[:18] for source in re.findall(r'(?:src|href)="([^"#]+)', page)} == {"data:image/svg+xml"}
    assert "A &lt;b&gt;simulated&lt;/b&gt; test stock (simulated data)" in page
    assert "<b>Converged:</b>" in page
    assert f"<b>{significant(float(simulated_fit['reference_points']['MSY'].median()))}</b>" in page
    assert "Median ten times the largest annual catch" in page


def test_page_leads_with_a_failure(simulated_fit):
    failed = simulated_fit.copy()
    verdict = bayes_aspm.diagnostics(failed) | {"converged": False, "failures": ["It broke."], "max_r_hat": None}
    failed.attrs["diagnostics"] = json.dumps(verdict)
    page = render_report(failed)
    assert page.index("Not converged") < page.index("It broke.") < page.index("Reference points")
    assert "<b>Converged:</b>" not in page


def test_figures_draw_the_result(simulated_fit, simulated_stock):
    biomass = figures.biomass(simulated_fit)
    np.testing.assert_allclose(
        biomass.axes[0].lines[0].get_ydata(), simulated_fit["trajectories"]["B"].median(["chain", "draw"])
    )
    assert biomass.axes[0].get_ylabel() == "Spawning biomass (t)"
    assert [text.get_text() for text in biomass.texts] == ["Simulated data"]
    observed = figures.index_fits(simulated_fit).axes[0].lines[1]
    np.testing.assert_allclose(observed.get_ydata(), simulated_stock.data.indices["survey"].values)


def test_kobe_quadrants_carry_their_own_probabilities(simulated_fit):
    result = simulated_fit.copy(deep=True)
    points = result["reference_points"]
    shares = np.linspace(0, 1, points["K"].size, endpoint=False).reshape(points["K"].shape) + 1e-9
    points["B_over_BMSY"].values = np.where(shares < 0.3, 0.5, 2)
    points["F_over_FMSY"].values = np.where((shares < 0.1) | (shares > 0.6), 2, 0.5)
    axes = figures.kobe(result).axes[0]
    to_data = axes.transAxes + axes.transData.inverted()
    found = {tuple(to_data.transform(text.get_position()) > 1): text.get_text() for text in axes.texts}
    assert found == {(False, True): "10.0%", (False, False): "20.0%", (True, False): "30.0%", (True, True): "40.0%"}


@pytest.mark.parametrize(
    ("value", "text"), [(1263.4, "1,263"), (0.07523, "0.0752"), (0, "0"), (np.nan, ""), (-43.31, "-43.3")]
)
def test_numbers(value, text):
    assert significant(value) == text


def test_no_probability_is_shown_as_certain():
    assert [probability(0, 4000), probability(1, 50)] == ["under 0.1%", "over 98.0%"]
