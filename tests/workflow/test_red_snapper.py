"""The shipped red snapper stock against its paper, SEDAR 41-RW02."""

import numpy as np
import pandas as pd
import pytest

import bayes_aspm
from bayes_aspm import figures
from bayes_aspm.families.age_structured.equations import evaluate
from bayes_aspm.inference.density import Density
from bayes_aspm.models.terms import no_density_error
from bayes_aspm.workflow.coordinates import prepare_posterior
from bayes_aspm.workflow.own_models import OwnModel
from bayes_aspm.workflow.progress import Progress
from tests.support import futures, plain
from tests.support.points import somewhere
from tests.support.snapper import fished_at
from validation.real_redfish import REFERENCE


@pytest.fixture(scope="module")
def snapper():
    return bayes_aspm.load_stock("red-snapper")


@pytest.fixture(scope="module")
def profile(snapper):
    return bayes_aspm.profile(snapper, "F_init", [0.001, 0.03, 0.15, 0.2, 0.4, 0.5, 0.6], progress=False)


@pytest.fixture(scope="module")
def result(snapper):
    return bayes_aspm.fit(snapper, seed=1, progress=False)


def by_value(table, quantity, columns="component"):
    return table[table["quantity"] == quantity].pivot(index="at", columns=columns, values="value")


@pytest.mark.full_length
def test_mode_at_a_low_F_init_is_steep_and_depleted_and_is_the_profiles(snapper, profile):
    mode = bayes_aspm.find_mode(snapper.with_priors(F_init=0.03), progress=False)
    value = mode.estimates.set_index(["quantity", "component"])["value"]
    assert mode.converged
    assert 0.88 < value["h", ""] < 0.98
    assert 0.06 < value["B_over_K", ""] < 0.13
    assert by_value(profile.estimates, "objective")[""][0.03] == pytest.approx(value["objective", ""], abs=1e-3)

    F = mode.trajectories.query("quantity == 'fleet_F'")["value"].to_numpy().reshape(6, 65)
    given = plain.values_of(somewhere(snapper)[2]) | {"R0": value["R0", ""], "h": value["h", ""], "F_init": 0.03}
    catch, fleets = fished_at(snapper, given, F).catch, snapper.settings.fleets
    sds = {f"catch_{name}": sd for name, sd in zip(fleets, snapper.data.catch_sd, strict=True)}
    given |= {name: own[sd > 0] for (name, sd), own in zip(sds.items(), catch, strict=True)}
    given["missing_catch"] = {label: catch[own.fleet, own.year] for label, own in snapper.data.missing_catch.items()}
    for name, by_year in evaluate(snapper, given | {"q": value["q"]}).log_likelihood.items():
        omitted = np.log(2 * np.pi) / 2 + (np.log(sds[name][sds[name] > 0]) if name in sds else 0)
        assert value["objective", name] == pytest.approx(-(by_year + omitted).sum(), abs=1e-6)


@pytest.mark.full_length
def test_low_F_init_runs_agree_after_1985(profile):
    paths = by_value(profile.trajectories, "B_over_K", "year").loc[:0.15]
    assert paths[1950].max() > 3 * paths[1950].min()
    assert (paths.max() / paths.min()).loc[1986:].max() < 1.1


@pytest.mark.full_length
def test_the_fit_switches_above_015_and_is_best_near_05_as_in_the_paper(profile):
    assert profile.converged
    first = by_value(profile.trajectories, "B_over_K", "year")[1950]
    assert first[0.15] > 0.2
    assert first.loc[0.2:].max() < 0.02
    assert by_value(profile.estimates, "objective")[""].idxmin() == 0.5


@pytest.mark.full_length
def test_a_size_that_runs_off_to_infinity_is_left_blank(profile):
    assert by_value(profile.estimates, "R0")[""].isna().tolist() == [
        value == 0.2 for value in sorted({*profile.estimates["at"]})
    ]
    assert any(caveat.startswith("At F_init = 0.2: The objective is flat") for caveat in profile.caveats)


def test_a_model_with_no_density_points_to_its_start(snapper):
    assert "F_init may be too high for h" in str(no_density_error(snapper))


@pytest.mark.full_length
def test_values_that_sustain_no_stock_are_refused_by_name(snapper):
    with pytest.raises(bayes_aspm.InputError, match="F_init may be too high for h"):
        bayes_aspm.find_mode(snapper.with_priors(F_init=0.6, h=0.5), progress=False)


def test_the_compiled_gradient_equals_finite_differences(snapper):
    space, point, _ = somewhere(snapper)
    density = Density(space, space.model.logp())
    differences = [(density(point + step)[0] - density(point - step)[0]) / 2e-5 for step in 1e-5 * np.eye(space.size)]
    np.testing.assert_allclose(density(point)[1], differences, rtol=1e-5, atol=1e-4)


def test_the_default_fit_converges_and_says_what_it_rests_on(result):
    verdict = bayes_aspm.diagnostics(result)
    assert verdict["converged"]
    assert verdict["draws_short_of_catch"] == 0
    for words in (
        "two states",
        "commercial 2011, headboat 2011",
        "larger than the fixed errors allow: commercial_cpue",
    ):
        assert words in " ".join(verdict["caveats"])


def test_removals_are_within_their_cv(result, snapper):
    for fleet in snapper.settings.fleets:
        ratio = result["fitted"][f"catch_{fleet}"].median(["chain", "draw"]) / result["observed_data"][f"catch_{fleet}"]
        assert (abs(ratio - 1) < 0.05).mean() > 0.95
        assert abs(ratio - 1).max() < 2 * 0.05
    labels = [axes.get_ylabel() for axes in figures.catch_fits(result).axes]
    assert labels == ["thousand lb", *["thousand fish"] * 5]


def test_the_run_saves_and_opens(result, tmp_path):
    bayes_aspm.save_run(result, tmp_path)
    pd.testing.assert_frame_equal(bayes_aspm.summary(bayes_aspm.load_run(tmp_path)), bayes_aspm.summary(result))
    assert {"D_MSY", "F_SPR30", "F_SPR40", "F_init", "missing_catch"} <= {
        *pd.read_csv(tmp_path / "summary.csv").quantity
    }
    assert "Catch fits" in (tmp_path / "report.html").read_text()


@pytest.mark.skipif(not REFERENCE.is_dir(), reason="the reference data are not part of the project")
def test_F30_and_the_fall_in_spawning_are_near_the_full_assessments(result):
    full = pd.read_csv(REFERENCE / "red_snapper" / "sedar41_bam_estimates.csv", index_col="year")["ssb_1e8_eggs"]
    ours = result["trajectories"]["B"].median(["chain", "draw"]).sel(year=full.index)
    assert np.corrcoef(np.log(ours), np.log(full))[0, 1] > 0.8
    assert float(result["reference_points"]["F_SPR30"].median()) == pytest.approx(0.146, rel=0.1)


def test_it_can_be_simulated_with_its_design_kept(snapper, tmp_path):
    drawn = bayes_aspm.simulate(snapper.with_priors(R0=900), tmp_path / "new", seed=1)
    assert drawn.simulated
    assert not drawn.settings.caveats
    for name in ("catch", "catch_sd"):
        np.testing.assert_allclose(getattr(drawn.data, name), getattr(snapper.data, name), rtol=1e-6)
    np.testing.assert_allclose(drawn.data.indices["trap_video"].cvs, snapper.data.indices["trap_video"].cvs, rtol=1e-6)
    np.testing.assert_array_equal(drawn.data.curves["headboat"].table, snapper.data.curves["headboat"].table)
    np.testing.assert_array_equal(drawn.data.biology.fecundity, snapper.data.biology.fecundity)


@pytest.mark.full_length
def test_catch_errors_are_sampled_in_place_of_F_where_the_data_barely_fix_it():
    def sampled(scenario):
        with Progress(False) as display:
            posterior = prepare_posterior(OwnModel(bayes_aspm.load_stock("red-snapper", scenario)), display)
        return {variable.name for variable in posterior.space.model.free_RVs} & {"catch_error_level", "catch_error_z"}

    assert sampled("baseline") == {"catch_error_level"}
    assert sampled("extra-index-variance") == {"catch_error_z"}


@pytest.mark.full_length
def test_the_search_finds_rickers_steep_state_which_is_far_above_its_depleted_one():
    with Progress(False) as display:
        posterior = prepare_posterior(OwnModel(bayes_aspm.load_stock("red-snapper", "ricker")), display)
    at_peak = posterior.build_groups(posterior.modes[0].point[None, None])["posterior"]
    assert at_peak["h"].item() > 2
    assert at_peak["F_init"].item() < 0.1


def test_the_operating_model_keeps_the_reference_points_and_history(result, tmp_path):
    futures.assert_equilibria(result, 600)
    futures.assert_indices_continue(result, futures.assert_export_replays(result, tmp_path))
