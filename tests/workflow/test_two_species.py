"""One fit of Units 1 and 2, and everything that is made from it."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from typer.testing import CliRunner

import bayes_aspm
from bayes_aspm import figures
from bayes_aspm.analysis.draws import draws_under, estimated_priors
from bayes_aspm.analysis.residuals import list_sources
from bayes_aspm.analysis.tables import stock_of
from bayes_aspm.cli import printing
from bayes_aspm.cli.main import app
from tests.support import futures, plain

SPECIES = ["mentella", "fasciatus"]


@pytest.fixture(scope="module")
def run(redfish_fit, tmp_path_factory):
    folder = tmp_path_factory.mktemp("redfish")
    bayes_aspm.save_run(redfish_fit, folder)
    return folder


def test_it_converges_and_reports_each_species(redfish_fit, run, capsys):
    assert bayes_aspm.diagnostics(redfish_fit)["converged"]
    xr.testing.assert_identical(bayes_aspm.load_run(run), redfish_fit)
    summary = pd.read_csv(run / "summary.csv").set_index("quantity")
    for quantity in ("K", "MSY", "B_over_BMSY", "P_overfished", "h"):
        assert summary.loc[quantity, "component"].tolist() == SPECIES
    assert summary.loc["M", "mean"].tolist() == [0.1, 0.125]
    np.testing.assert_allclose(summary.loc["mean_catch_share", "mean"], [0.4, 0.53], atol=0.02)
    headings = re.findall("<h3>(.*?)</h3>", (run / "report.html").read_text(encoding="utf-8"))
    assert [name for name in headings if name in SPECIES] == SPECIES * 7
    printing.print_fit(stock_of(redfish_fit), redfish_fit, run)
    assert capsys.readouterr().out.count("P(overfished)") == 2


def test_the_species_catches_add_up_to_the_reported_catch(redfish_fit, run):
    stored = redfish_fit["trajectories"]
    assert float(abs(stored["catch"].sum("species") - redfish_fit["observed_data"]["catch"]).max()) < 1e-9
    table = pd.read_csv(run / "trajectories.csv").set_index(["quantity", "component", "year"])["q50"]
    assert table["catch", "fasciatus unit1", 1973] == pytest.approx(136.1 * table["catch_share", "unit1", 1973])
    assert table["species_catch", "mentella", 1973] == pytest.approx(0.6 * 136.1 + 0.47 * 31.83, rel=0.1)


@pytest.mark.parametrize("species", SPECIES)
def test_a_long_run_at_a_draws_Fmsy_ends_at_its_Bmsy_and_MSY(redfish_fit, species):
    def own(group, name):
        return redfish_fit[group][name].sel(species=species).isel(chain=0, draw=7).to_numpy()

    years, pattern = 1200, own("state", "reference_harvest")
    state = plain.population(
        K=own("posterior", "K"), h=0.67, theta=1, phi=0, first_age=0, baranov=True,
        base_mortality=own("state", "reference_mortality"), start_selectivity=pattern[0],
        mortality=np.tile(own("state", "reference_mortality"), (years, 1)),
        selectivity=(pattern / pattern.sum(axis=0).max())[:, None].repeat(years, axis=1),
        catch=np.zeros((2, years)), rate=np.full(2, own("reference_points", "F_MSY")),
        catch_weight=own("state", "reference_catch_weight")[:, None].repeat(years, axis=1),
        fecundity=np.tile(own("state", "reference_fecundity"), (years + 1, 1)), log_deviation=np.zeros(years + 1),
    )  # fmt: skip
    expected = own("reference_points", "B_MSY"), own("reference_points", "MSY")
    np.testing.assert_allclose((state["spawning"][-1], state["taken"][:, -1].sum()), expected, rtol=1e-8)


def test_figures_draw_the_species_asked_for(redfish_fit):
    medians = redfish_fit["trajectories"].to_dataset().median(["chain", "draw"])
    line = figures.biomass(redfish_fit, "fasciatus").axes[0].lines[0]
    np.testing.assert_allclose(line.get_ydata(), medians["B"].sel(species="fasciatus"))
    line = figures.species_split(redfish_fit).axes[3].lines[1]
    np.testing.assert_allclose(line.get_ydata(), medians["catch"].sel(species=line.get_label(), fleet="unit2"))


def check(result, q, index="mentella_unit2"):
    return bayes_aspm.sustainability(result, {"q": q}).set_index(["index", "reference"]).loc[index]


def test_sustainable_catch_is_inverse_to_q(redfish_fit):
    low, high = check(redfish_fit, 0.5), check(redfish_fit, 5000)
    np.testing.assert_allclose(low["q50"], 10_000 * high["q50"])
    assert (low["probability"].min(), high["probability"].max()) == (1, 0)


def test_the_probability_follows_the_prior_on_q_where_that_is_all_the_doubt(redfish_fit):
    row = check(redfish_fit, 1).loc["F_01"]
    break_even = np.log(row["q50"] / row["current_catch"])
    found = check(redfish_fit, f"LogNormal(mu={break_even + 10}, sigma=10)").loc["F_01", "probability"]
    assert found == pytest.approx(stats.norm.cdf(-1), abs=0.02)


def test_with_the_true_q_it_recovers_the_catch_at_F(simulated_fit):
    """The simulated survey's q is 0.5 and its fit is good, so both routes to the stock's size agree."""
    row = check(simulated_fit, float(simulated_fit["posterior"]["q"].median()), "survey").loc["F_MSY"]
    state, points = simulated_fit["state"], simulated_fit["reference_points"]
    selected = state["reference_harvest"] / state["reference_harvest"].max("age")
    exploitable = (state["last_numbers"] * np.exp(-0.15) * selected * state["reference_catch_weight"]).sum(
        ["fleet", "age"]
    )
    assert row["q50"] == pytest.approx(float((points["F_MSY"] * exploitable).median()), rel=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [({}, "no index has a stated prior on q"), ({"priors": {"h": 0.7}}, "on q alone"), ({"years": 0}, "years must")],
)
def test_the_check_says_what_it_lacks(simulated_fit, options, message):
    with pytest.raises(bayes_aspm.InputError, match=message):
        bayes_aspm.sustainability(simulated_fit, **options)


def test_the_command_writes_a_file_that_a_new_run_takes_away(simulated_fit, run):
    outcome = CliRunner().invoke(app, ["sustainability", str(run), "--prior", "q=0.43"], catch_exceptions=False)
    assert (outcome.exit_code, outcome.stdout.count("with q fixed at 0.43")) == (0, 4)
    assert len(pd.read_csv(run / "sustainability.csv")) == 16
    bayes_aspm.save_run(simulated_fit, run)
    assert list(run.rglob("sustainability.csv")) == [run / "earlier-run" / "sustainability.csv"]


def test_reweighting_finds_the_draws_that_each_prior_applies_to(redfish_fit):
    for label, prior in estimated_priors(stock_of(redfish_fit)).items():
        own = prior.log_density(draws_under(redfish_fit, prior)).sum(axis=1)
        assert np.ptp(own - redfish_fit["log_prior"][label].to_numpy().ravel()) < 1e-6, label


def test_the_priors_on_q_move_K_more_together_than_any_does_alone(redfish_fit):
    table = bayes_aspm.sensitivity(redfish_fit).priors.query("quantity == 'K' and component == 'mentella'")
    sizes = table.set_index("prior")["prior_sensitivity"]
    assert sizes["q"] > max(0.05, sizes.filter(like="q[").max())


def test_an_uncorrelated_index_has_the_models_own_log_likelihood(redfish_fit):
    for source in list_sources(redfish_fit, stock_of(redfish_fit)):
        if source.name.startswith("index") and not source.inapplicable:
            stored = redfish_fit["log_likelihood"][source.name].to_numpy()
            np.testing.assert_allclose(source.left_out, stored.reshape(source.left_out.shape), atol=1e-9)


def test_the_operating_model_keeps_each_species_reference_points_and_history(redfish_fit, tmp_path):
    futures.assert_equilibria(redfish_fit, 1200)
    futures.assert_indices_continue(redfish_fit, futures.assert_export_replays(redfish_fit, tmp_path))


def test_one_tac_falls_on_both_species_through_the_uncertain_split(redfish_fit):
    model = bayes_aspm.operating_model(redfish_fit, draws=500)
    catch = futures.future_of(model, 20).at_level("catch", 5).catch
    np.testing.assert_allclose(catch.sum(axis=1), 5)
    recent = stock_of(redfish_fit).data.catch[:, -5:].sum(axis=1)
    parts, shares = recent / recent.sum(), catch[:, 1] / 5
    assert (shares.mean(), shares.std()) == pytest.approx(
        [parts @ [0.4, 0.53], np.hypot(*parts * [0.16, 0.1])], rel=0.02
    )
    study = bayes_aspm.mse(model, years=5)
    assert "stray from the fit in mentella_unit1" in study.caveats[-1]
    table = study.performance.query("procedure == 'recent catch'")
    assert table.query("metric == 'P_below_limit'")["component"].tolist() == SPECIES
    assert table.query("metric == 'mean_catch'")["component"].tolist() == [*SPECIES, ""]
