"""What a PyMC user would do with a stock's model and a fit of it."""

import warnings

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytest
import xarray as xr
from scipy import stats

import bayes_aspm
from bayes_aspm.analysis.tables import stock_of

# PyMC's default takes half a minute for each call, so only the notebook's test uses it.
UNCOMPILED = {"backend": "FAST_COMPILE"}
DRAWS = 40


def thinned(result):
    """A copy with a few draws of each chain."""
    kept = result["posterior"]["draw"].to_numpy()[:: max(result["posterior"].sizes["draw"] // DRAWS, 1)]
    groups = {name: node.to_dataset() for name, node in result.children.items() if name != "detail"}
    few = xr.DataTree.from_dict({n: own.sel(draw=kept) if "draw" in own.dims else own for n, own in groups.items()})
    few.attrs = result.attrs
    return few


def assert_pymc_and_arviz_work(result, parameter):
    """`parameter` is an estimated scalar."""
    model = bayes_aspm.build_model(stock_of(result))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        few = _assert_pymc_works(model, thinned(result), parameter)
        _assert_arviz_works(result, few, model, parameter)


def _assert_pymc_works(model, few, parameter):
    sources, stored = {own.name for own in model.observed_RVs}, few["log_likelihood"].to_dataset()
    graph = pm.model_to_graphviz(model).source
    assert all(f"{name}\n~\n" in graph for name in [parameter, "B", *sources])
    assert "Flat" not in graph
    assert not [name for name in few["posterior"] if name.endswith("_level")]
    assert all(name.endswith("_level") for name in few["sampler_coordinates"])

    summary, options = bayes_aspm.summary(few), {"model": model, "progressbar": False, **UNCOMPILED}
    pm.compute_log_likelihood(few, **options)
    assert set(few["log_likelihood"]) == set(stored) == sources
    for name in sources:
        xr.testing.assert_allclose(few["log_likelihood"][name], stored[name], rtol=1e-6, atol=1e-6)
    own_prior = few["log_prior"][parameter]
    pm.stats.compute_log_prior(few, **options)
    assert set(few["log_prior"]) == {own.name for own in model.free_RVs}
    xr.testing.assert_allclose(few["log_prior"][parameter], own_prior)
    terms = [*few["log_prior"].values(), *stored.values()]
    total = sum(own.to_numpy().reshape(*own.shape[:2], -1).sum(axis=2) for own in terms)
    np.testing.assert_allclose(few["sample_stats"]["lp"], total, atol=1e-5)

    prior = pm.sample_prior_predictive(DRAWS, model, random_seed=1, **UNCOMPILED)
    assert set(prior["prior_predictive"]) == sources
    scores = stock_of(few).priors[parameter][""].normal_score(prior["prior"][parameter].to_numpy().ravel())
    assert stats.kstest(scores, "norm").pvalue > 0.001
    assert prior["prior"]["B"].dims == few["trajectories"]["B"].dims
    few.update(prior)
    pm.sample_posterior_predictive(few, var_names=list(sources), extend_inferencedata=True, random_seed=1, **options)
    for name in sources:
        drawn, observed = few["posterior_predictive"][name], few["observed_data"][name]
        assert drawn.dims == ("chain", "draw", *observed.dims)
        assert stored[name].dims == drawn.dims[:3]
        low, high = drawn.quantile([0.005, 0.995], ["chain", "draw"])
        assert ((low <= observed) & (observed <= high)).sum() > 0.8 * observed.count(), name
        assert (high - low).median() < 10 * observed.median(), name
    # PyMC has replaced four of the result's groups.
    assert bayes_aspm.summary(few).equals(summary)
    assert parameter in set(bayes_aspm.sensitivity(few).priors["prior"])
    return few


def _assert_arviz_works(result, few, model, parameter):
    ours, source = bayes_aspm.summary(result).set_index("quantity").loc[parameter], model.observed_RVs[0].name
    theirs = az.summary(result, var_names=parameter, round_to="none").loc[parameter]
    assert theirs[["mean", "ess_bulk"]].tolist() == pytest.approx(ours[["mean", "ess_bulk"]].tolist())
    sensitivity = az.psense_summary(few, var_names=parameter).loc[parameter, ["prior", "likelihood"]].astype(float)
    assert sensitivity.between(0, np.inf, "neither").all()

    one, pooled = az.loo(few, var_name=source, pointwise=True), bayes_aspm.loo(few)
    assert pooled.n_data_points == sum(own.shape[2] for own in few["log_likelihood"].values())
    labels = [f"{source} {year}" for year in few["observed_data"][f"{source}_year"].to_numpy()]
    np.testing.assert_allclose(pooled.elpd_i.sel(observation=labels), one.elpd_i)

    for plot, name, lines in (
        (az.plot_trace, parameter, 4), (az.plot_rank, parameter, 4), (az.plot_prior_posterior, parameter, 2),
        (lambda *given, **named: az.plot_ppc_dist(*given, **named, num_samples=3), source, 4),
    ):  # fmt: skip
        figure = plot(few, var_names=[name], backend="matplotlib").viz["figure"].item()
        assert len([line for line in figure.axes[0].lines if np.ptp(line.get_ydata()) > 0]) == lines
        plt.close(figure)
