"""A family that the package has never seen, in one file and one line of the registry, meets every task."""

import numpy as np
import pandas as pd
import pytest

import bayes_aspm
from bayes_aspm.families import FAMILIES
from bayes_aspm.procedures import ConstantCatch, IndexSlope
from tests.support.commands import command

K, SURVIVAL, Q = 1000.0, 0.8, 0.01
YEARS = np.arange(2001, 2021)
CATCH = np.concatenate([np.linspace(20, 130, 10), np.full(10, 40.0)])


@pytest.fixture(scope="module", autouse=True)
def registered():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(FAMILIES, "toy", "tests.support.toy_family")
        yield


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    biomass = [K]
    for catch in CATCH[:-1]:
        biomass.append(SURVIVAL * biomass[-1] + (1 - SURVIVAL) * K - catch)
    survey = Q * np.array(biomass) * np.random.default_rng(1).lognormal(0, 0.05, len(YEARS))
    keys = {
        "family": "toy",
        "simulated": True,
        "mass_unit": "t",
        "catch": {"file": "data.csv", "column": "catch"},
        "indices": {"survey": {"file": "data.csv", "column": "survey"}},
    }
    folder = tmp_path_factory.mktemp("toy") / "stock"
    bayes_aspm.make_stock(keys, {"data.csv": pd.DataFrame({"catch": CATCH, "survey": survey}, YEARS)}, folder=folder)
    return folder


@pytest.fixture(scope="module")
def result(folder):
    return bayes_aspm.fit(bayes_aspm.load_stock(folder), seed=1, progress=False, out=folder.parent / "run")


def test_check_shows_its_priors(folder):
    assert "Beta(alpha=8, beta=2)" in command("check", folder).output


def test_fit_recovers_the_simulated_truth(result):
    table = bayes_aspm.summary(result).set_index("quantity")
    assert bayes_aspm.diagnostics(result)["converged"]
    for name, truth in {"K": K, "s": SURVIVAL, "q": Q, "MSY": (1 - SURVIVAL) * K / 2}.items():
        assert table.loc[name, "q2.5"] < truth < table.loc[name, "q97.5"]


def test_the_report_has_what_applies_to_it(result, folder):
    page = (folder.parent / "run" / "report.html").read_text()
    for title in ("Biomass and fishing", "Kobe plot", "Index fits", "Model checks", "Priors and posteriors"):
        assert f">{title}</h2>" in page
    assert "Selectivity" not in page


def test_sensitivity_finds_that_higher_survival_means_a_lower_fmsy(result):
    study = bayes_aspm.sensitivity(result, [{"s": "Beta(alpha=16, beta=2)"}], progress=False)
    as_fitted, other = study.alternatives.query("quantity == 'F_MSY'")["q50"]
    assert other < as_fitted
    assert set(study.priors["prior"]) == {"K", "s", "q[survey]", "sigma_index[survey]"}


def test_retro_peels_and_hindcasts(result):
    study = bayes_aspm.retro(result, 1, progress=False)
    assert study.converged
    assert set(study.peels["last_year"]) == {2019, 2020}
    assert abs(study.rho.set_index("quantity").loc["B", "mohn_rho"]) < 0.1
    assert study.hindcasts["q50"].item() == pytest.approx(study.hindcasts["observed"].item(), rel=0.2)


def test_a_projection_at_fmsy_settles_at_bmsy_from_the_run_and_from_its_export(result, tmp_path):
    bayes_aspm.export(result, tmp_path / "export", draws=50, csv=False)
    for source in (result, tmp_path / "export"):
        paths = bayes_aspm.project(source, F_over_FMSY=1, years=100).trajectories
        last = paths.query("quantity == 'B_over_BMSY'").iloc[-1]
        assert last[["q5", "q95"]].to_list() == pytest.approx([1, 1], abs=1e-6)


def test_mse_runs_procedures_on_its_future(result):
    study = bayes_aspm.mse(
        result, [ConstantCatch(name="none", multiple=0), IndexSlope(name="slope")], years=80, draws=50
    )
    final = study.performance.query("metric == 'final_B_over_BMSY'").set_index("procedure")["q50"]
    assert final["none"] == pytest.approx(2, abs=1e-3)
    assert 1 < final["slope"] < 1.9


def test_a_task_that_it_does_not_offer_is_refused_in_plain_words(folder, tmp_path):
    with pytest.raises(bayes_aspm.InputError, match="a toy model has no mode"):
        bayes_aspm.find_mode(bayes_aspm.load_stock(folder), progress=False)
    with pytest.raises(bayes_aspm.InputError, match="a toy model cannot simulate"):
        bayes_aspm.simulate(bayes_aspm.load_stock(folder), tmp_path / "new")
