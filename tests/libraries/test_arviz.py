"""What the package assumes of ArviZ. Each docstring names the code that relies on it."""

import numpy as np
import pytest
import xarray as xr
from arviz_plots.plots import rank_plot
from arviz_stats import diagnose
from arviz_stats.base import array_stats
from scipy import signal, stats
from scipy.integrate import trapezoid
from scipy.special import logsumexp, softmax

from bayes_aspm.inference.nuts import STATISTICS


def evenly(distribution, count=4000):
    """Draws with no Monte Carlo error, in a random order."""
    return np.random.default_rng(0).permutation(distribution.ppf((np.arange(count) + 0.5) / count))


NORMAL = evenly(stats.norm)


def chains(*shape):
    return np.random.default_rng(0).normal(size=shape)


def test_psislw_takes_the_negative_of_the_log_weights():
    """analysis/reweighting.py. Weights of exp(x / 2) move a standard normal's mean to one half."""
    smoothed, _ = array_stats.psislw(-NORMAL / 2)
    assert softmax(smoothed) @ NORMAL == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("k", [0.3, 0.8])
def test_psislw_returns_the_pareto_k_of_the_weights_second(k):
    """analysis/reweighting.py"""
    assert array_stats.psislw(-np.log(evenly(stats.genpareto(k))))[1] == pytest.approx(k, abs=0.03)


def test_psislw_takes_weights_of_zero():
    """analysis/reweighting.py. A prior that rules out the negative half leaves a half-normal."""
    smoothed, k = array_stats.psislw(-np.where(NORMAL > 0, NORMAL / 100, -np.inf))
    assert softmax(smoothed) @ NORMAL == pytest.approx(stats.halfnorm.mean(), abs=0.01)
    assert k < 0.5


@pytest.mark.parametrize("function", [array_stats.psislw, array_stats.loo])
def test_a_tail_of_equal_weights_raises_value_error(function):
    """analysis/reweighting.py and analysis/fit_checks.py"""
    with pytest.raises(ValueError, match="same"):
        function(np.maximum(NORMAL, 0)[None])


def test_loo_takes_log_likelihoods_by_chain_and_draw_and_returns_elpd_then_k_then_p():
    """analysis/fit_checks.py. The others give a normal mean of N(0, 1/9), and the value left out is 2."""
    log_likelihood = stats.norm.logpdf(2, 0.2 + NORMAL / np.sqrt(10))
    left_out, kept = stats.norm.logpdf(2, [0, 0.2], np.sqrt([1 + 1 / 9, 1 + 1 / 10]))
    elpd, k, p = array_stats.loo(log_likelihood[None])
    assert logsumexp(log_likelihood, b=1 / len(NORMAL)) == pytest.approx(kept, abs=0.001)
    assert (elpd, p) == pytest.approx((left_out, kept - left_out), abs=0.01)
    assert k == array_stats.psislw(log_likelihood)[1]


def test_power_scale_sense_takes_unnormalised_weights_for_the_lower_power_and_then_the_upper():
    """analysis/power_scaling.py. It is the cumulative Jensen-Shannon distance for each doubling of the power."""
    x, powers = np.linspace(-8, 8, 2001), (0.9, 1.5)

    def distance(shift):
        p, q = stats.norm.cdf(x), stats.norm.cdf(x - shift)
        divergence = p * np.log2(2 * p / (p + q)) + q * np.log2(2 * q / (p + q))
        # The bound is taken over the range of the draws.
        return np.sqrt(trapezoid(divergence, x) / trapezoid((p + q)[abs(x) < NORMAL.max()], x[abs(x) < NORMAL.max()]))

    # A term of exp(x) at a power moves the normal by that power less one. Of the two tails, the larger distance counts.
    expected = np.mean([distance(abs(power - 1)) / abs(np.log2(power)) for power in powers])
    lower, upper = (7 * np.exp((power - 1) * NORMAL[None]) for power in powers)
    assert array_stats.power_scale_sense(NORMAL[None], lower, upper, *powers) == pytest.approx(expected, rel=0.02)


def test_rhat_and_ess_take_chains_and_then_draws_as_the_last_axes():
    """inference/convergence.py. An AR(1) series with a correlation of 0.5 is worth a third of its draws."""
    values = chains(3, 4, 4000)
    values[1] = signal.lfilter([1], [1, -0.5], values[1])
    values[2, 0] += 1
    assert array_stats.ess(values)[:2] == pytest.approx([16000, 16000 / 3], rel=0.1)
    assert (array_stats.rhat(values) > 1.01).tolist() == [False, False, True]


@pytest.mark.parametrize(
    "spoil",
    [lambda x: x + np.linspace(-1, 1, 1000), lambda x: x * [[1], [1], [1], [3]]],
    ids=["a drift that the chains share", "a chain with another spread"],
)
def test_rhat_is_split_and_folded_by_default(spoil):
    """inference/convergence.py"""
    assert array_stats.rhat(spoil(chains(4, 1000))) > 1.05


def test_rhat_and_ess_use_ranks_by_default_so_a_draw_may_be_infinite():
    """inference/convergence.py"""
    values = chains(4, 1000)
    stretched = np.where(values == values.max(), np.inf, np.exp(5 * values))
    assert array_stats.ess(stretched) == array_stats.ess(values) == array_stats.ess(values, method="bulk")
    assert array_stats.rhat(stretched) < 1.01


def test_rhat_and_ess_are_nan_for_a_nan_draw_and_empty_for_no_quantities():
    """inference/convergence.py"""
    values = chains(2, 4, 100)
    values[1, 2, 3] = np.nan
    for statistic in (array_stats.rhat, array_stats.ess):
        assert np.isnan(statistic(values)).tolist() == [False, True]
        assert statistic(values[:0]).shape == (0,)


@pytest.mark.filterwarnings("ignore::FutureWarning:arviz_stats")
def test_diagnose_finds_divergences_depth_and_energy_under_the_names_that_a_result_gives():
    """inference/nuts.py"""
    values, dims = chains(2, 100), ("chain", "draw")
    by_nutpie = {"diverging": values > 1, "maxdepth_reached": values > 2, "energy": values}
    statistics = xr.Dataset({STATISTICS[name]: (dims, own) for name, own in by_nutpie.items()})
    posterior = xr.Dataset({"x": (dims, values)}, {"chain": [0, 1], "draw": range(100)})
    result = xr.DataTree.from_dict({"posterior": posterior, "sample_stats": statistics})
    _, found = diagnose(result, show_diagnostics=False, return_diagnostics=True)
    assert found["divergent"]["n_divergent"] == (values > 1).sum()
    assert found["treedepth"]["n_max"] == (values > 2).sum()
    assert "bfmi" in found


def test_a_rank_plot_broadcasts_what_it_selects_across_every_dimension(monkeypatch):
    """workflow/rank_plots.py, which can go when this fails."""
    variables = {name: (("chain", "draw", f"by_{name}"), chains(2, 20, size)) for name, size in (("a", 2), ("b", 3))}
    draws = xr.Dataset(variables, {"chain": range(2), "draw": range(20), "by_a": range(2), "by_b": range(3)})

    class Broadcast(Exception):
        pass

    def broadcast(dataset):
        raise Broadcast(sorted(dataset.dims))

    monkeypatch.setattr(rank_plot, "process_group_variables_coords", lambda *given, **named: draws)
    monkeypatch.setattr(xr.Dataset, "to_array", broadcast)
    with pytest.raises(Broadcast, match="'by_a', 'by_b', 'chain'"):
        rank_plot.plot_rank(None)
