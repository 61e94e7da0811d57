import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_aspm
from bayes_aspm.inputs.series import IndexData
from bayes_aspm.inputs.stock import find_folder
from bayes_aspm.models.sources.indices import draw_index
from bayes_aspm.workflow.simulation import Simulator


def test_index_errors_are_autoregressive_through_gaps_and_include_the_cv():
    years, random = np.array([1, 2, 5]), np.random.default_rng(1)
    index = IndexData(years, None, np.full(3, 0.3), None)
    errors = np.log([draw_index(index, np.ones(3), 0.4, 0.7, True, random) for _ in range(20_000)])
    np.testing.assert_allclose(np.cov(errors.T), 0.25 / (1 - 0.49) * 0.7 ** abs(years[:, None] - years), atol=0.015)


@pytest.mark.parametrize("by_length", [False, True])
def test_a_simulated_stock_keeps_the_design_and_is_labelled(
    simulated_folder, small_redfish_folder, tmp_path, by_length
):
    source = bayes_aspm.load_stock(small_redfish_folder if by_length else simulated_folder, "everything")
    drawn = bayes_aspm.simulate(source.with_priors(K=5000), tmp_path / "new", seed=1)
    assert drawn.simulated
    np.testing.assert_allclose(drawn.data.catch, source.data.catch)
    for name, index in source.data.indices.items():
        np.testing.assert_array_equal(drawn.data.indices[name].years, index.years)
        np.testing.assert_array_equal(drawn.data.indices[name].cvs, index.cvs)
        assert not np.allclose(drawn.data.indices[name].values, index.values)
    for name, composition in source.data.compositions.items():
        np.testing.assert_array_equal(drawn.data.compositions[name].group_of_class, composition.group_of_class)
    truth = pd.read_csv(tmp_path / "new" / "truth.csv")
    assert set(truth.query("quantity == 'K'")["value"]) == {5000}
    assert set(truth["data"]) == {"simulated"}
    # The truth was fixed for the draw alone, and the file's priors and penalties came along.
    for kind in ("priors", "penalties"):
        kept, filed = (
            {p.label: str(p) for each in getattr(s, kind).values() for p in each.values() if not p.is_default}
            for s in (drawn, source)
        )
        assert kept == filed


def test_without_noise_the_observations_are_the_truths_own(simulated_stock, tmp_path):
    exact = simulated_stock.with_priors(K=1500, q=0.4, sigma_index=0.01, sigma_composition=0.01, selectivity_step=0.5)
    drawn = bayes_aspm.simulate(exact, tmp_path, seed=1)
    found = bayes_aspm.find_mode(drawn, progress=False).trajectories.query("quantity == 'B' and year < 2008")["value"]
    truth = pd.read_csv(tmp_path / "truth_trajectories.csv").query("quantity == 'B' and year < 2008")["value"]
    np.testing.assert_allclose(found, truth, rtol=0.05)


def test_the_truth_follows_its_prior(simulated_stock):
    simulator = Simulator(simulated_stock.with_priors(K=1e5, h="Normal(mu=0.9, sigma=0.2)"))
    steepness = [simulator.draw(seed).truth["h", ""] for seed in range(40)]
    assert stats.kstest(steepness, stats.truncnorm(-3.5, 0.5, 0.9, 0.2).cdf).pvalue > 0.001


def test_a_folder_in_use_and_a_stock_too_small_are_refused(simulated_stock, simulated_folder, tmp_path):
    with pytest.raises(bayes_aspm.InputError, match="not empty"):
        bayes_aspm.simulate(simulated_stock, simulated_folder)
    with pytest.raises(bayes_aspm.InputError, match="raise K"):
        bayes_aspm.simulate(simulated_stock.with_priors(K=10), tmp_path / "new", seed=1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["redfish-unit3", "redfish-2j3k"])
def test_the_shipped_stand_ins_are_what_the_simulator_draws(name):
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "simulate_stand_ins.py"))
    shipped = {path.name: path.read_text() for path in find_folder(name).glob("*.csv")}
    drawn = script["draw_tables"](name)
    assert drawn.keys() == shipped.keys()
    assert [file for file in drawn if drawn[file] != shipped[file] and not file.startswith("truth")] == []
