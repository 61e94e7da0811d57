import tracemalloc
from pathlib import Path

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytest
import xarray as xr

import bayes_aspm
from bayes_aspm.analysis.tables import stock_of
from bayes_aspm.workflow.rank_plots import guard_rank_plots
from tests.support.pymc_calls import UNCOMPILED

SAVED = Path(__file__).parents[1] / "released" / "simulated"
pytestmark = pytest.mark.filterwarnings("ignore:Punt-Kennedy")


@pytest.mark.parametrize("name", ["age-structured", "ricker", "continuous-production", "catch-at-length"])
def test_a_released_run_gains_its_predictive_groups_and_loses_nothing(name):
    before = bayes_aspm.load_run(SAVED / name / "run")
    result = bayes_aspm.add_predictive(SAVED / name / "run", prior_draws=5)
    assert set(result["posterior_predictive"]) == set(result["prior_predictive"]) == set(before["log_likelihood"])
    assert result["prior"].sizes["draw"] == 5
    assert all(set(own.data_vars) <= set(result[group].data_vars) for group, own in before.children.items())
    for source, drawn in result["posterior_predictive"].items():
        assert drawn.dims[2:] == result["observed_data"][source].dims
    # The variables that the run held only as coordinates are now its own, and not draws from their priors.
    model = bayes_aspm.build_model(stock_of(result))
    found = pm.compute_log_likelihood(result, model=model, extend_inferencedata=False, progressbar=False, **UNCOMPILED)
    xr.testing.assert_allclose(found, before["log_likelihood"].to_dataset(), rtol=1e-6)


def shaped_like(sizes, draws):
    random = np.random.default_rng(0)
    coords = {dim: range(n) for dim, n in (sizes | {"chain": 4, "draw": draws}).items()}
    variables = {f"by_{dim}": (("chain", "draw", dim), random.normal(size=(4, draws, n))) for dim, n in sizes.items()}
    return xr.DataTree.from_dict({"posterior": xr.Dataset(variables, coords)})


@pytest.fixture
def peak_bytes():
    guard_rank_plots()
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    plt.close("all")


def test_a_rank_plot_of_too_many_panels_is_refused_before_it_fills_the_memory(peak_bytes):
    """These are halibut's dimensions, which ArviZ would broadcast to 11 GB."""
    with pytest.raises(ValueError, match=r"102 subplots.* var_names"):
        az.plot_rank(shaped_like({"step": 44, "index": 4, "composition": 5, "year": 49}, 1000))
    assert peak_bytes() < 1e8


def test_one_that_would_be_too_large_to_broadcast_is_drawn_by_element(monkeypatch):
    guard_rank_plots()
    monkeypatch.setattr("bayes_aspm.workflow.rank_plots.MOST_BYTES", 0)
    figure = az.plot_rank(shaped_like({"a": 2, "b": 1}, 20)).viz["figure"].item()
    assert [axes.get_title() for axes in figure.axes] == ["by_a[0]", "by_a[1]", "by_b[0]"]
    plt.close(figure)
