"""Selectivity forms and blocks, unknown catches, and catches in numbers on stocks other than red snapper."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import bayes_aspm
from bayes_aspm.families.age_structured.equations import evaluate
from bayes_aspm.families.age_structured.equations.by_age import free_selectivity
from bayes_aspm.inference.space import Evaluator, ParameterSpace
from bayes_aspm.inputs.peeling import for_hindcast, peeled
from bayes_aspm.models.terms import penalised_terms
from tests.support import futures, plain, snapper
from tests.support.points import sampled_model, somewhere
from tests.support.stocks import edited_copy

EVERY_FORM = """
[scenarios.forms]
fleets.commercial.selectivity = { form = "logistic", blocks = [1992] }
fleets.headboat.selectivity.form = "double-logistic"
fleets.headboat.selectivity.deviations = { years = [1990, 1993], block_years = 4 }
fleets.headboat.selectivity.blocks = [1992]
fleets.recreational.selectivity = { form = "free", ages = [1, 3], older = "flat", blocks = [1980, 2000] }
priors.sigma_selectivity = 0.2
priors."selectivity_a50[commercial 1950]" = 2.02
priors."selectivity_width[commercial 1950]" = 0.239

[scenarios.ricker]"""


def at(space, point, *names):
    return [each[0] for each in Evaluator(space, {name: space.model[name] for name in names})(point[None]).values()]


def test_tables_and_every_form_of_curve_work_side_by_side_in_blocks(tmp_path):
    folder = edited_copy("red-snapper", tmp_path, "stock.toml", "[scenarios.ricker]", EVERY_FORM)
    stock = bayes_aspm.load_stock(folder, "forms")
    space, point, groups = somewhere(stock)
    plain.assert_same_log_likelihood(groups, evaluate(stock, plain.values_of(groups)), 1e-8, 1e-8)
    value, ages = groups["posterior"], np.arange(1, 21)
    harvest, F = at(space, point, "fleet_harvest", "fleet_F")
    with np.errstate(invalid="ignore"):
        used = harvest / F[..., None]

    def rise(block):
        a50, width = (float(value[f"selectivity_{name}"].sel(logistic_curve=block)) for name in ("a50", "width"))
        return a50, expit((ages - a50) / width)

    # The paper's Table 3 is this logistic curve.
    np.testing.assert_allclose(used[0, :42], snapper.SELECTIVITY[0, :42], atol=1e-3)
    np.testing.assert_allclose(used[0, 42], rise("commercial 1992")[1])
    domes = []
    for block in ("headboat 1950", "headboat 1992"):
        dome, width = (float(value[f"selectivity_{name}"].sel(domed_curve=block)) for name in ("dome", "fall_width"))
        domes.append(rise(block)[1] * (1 - expit((ages - rise(block)[0] - dome) / width)))
    deviated = np.exp(0.2 * value["selectivity_z"].to_numpy())
    for year, curve in {39: domes[0], 41: domes[0] * deviated, 42: domes[1] * deviated, 44: domes[1]}.items():
        np.testing.assert_allclose(used[1, year], curve / curve.max())
    for year, steps in zip((29, 30, 50), value["selectivity_step"].to_numpy().reshape(3, 2), strict=True):
        np.testing.assert_allclose(used[2, year], free_selectivity(steps, 1, ages, True))
    np.testing.assert_allclose(used[3, 42:], snapper.SELECTIVITY[3, 42:])


def test_M_may_change_by_block_and_be_scaled(tmp_path):
    old = 'mortality = { file = "life_history.csv", column = "M" }'
    edited_copy("red-snapper", tmp_path, "stock.toml", old, 'mortality = { file = "M.csv", other_years = "previous" }')
    rows = [["year", *range(1, 21)], [1950, *snapper.M], [2000, *[0.1] * 20]]
    (tmp_path / "M.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    stock = bayes_aspm.load_stock(tmp_path).with_priors(M_scale=1.5)
    space, point, groups = somewhere(stock)
    plain.assert_same_log_likelihood(groups, evaluate(stock, plain.values_of(groups)), 1e-8, 1e-8)
    mortality, spawning = at(space, point, "mortality", "spawning_per_fish")
    expected = 1.5 * np.where(np.arange(65)[:, None] < 50, snapper.M, 0.1)
    np.testing.assert_allclose(mortality, expected)
    np.testing.assert_allclose(spawning[:-1], snapper.EGGS * np.exp(-expected / 2))


@pytest.mark.parametrize("dynamics", ["pope", "baranov"])
def test_an_equilibrium_start_stays_put_under_its_own_catch(simulated_folder, tmp_path, dynamics):
    keys = f'[population]\nstart = "equilibrium"\ndynamics = "{dynamics}"'
    edited_copy(simulated_folder, tmp_path, "stock.toml", "[population]", keys, "h = 0.8", "h = 0.8\nF_init = 0.2")
    stock = bayes_aspm.load_stock(tmp_path).with_priors(K=2000, sigma_R=0)
    space, point, groups = somewhere(stock)
    plain.assert_same_log_likelihood(groups, evaluate(stock, plain.values_of(groups)), 1e-8, 1e-8)
    selectivity, biology = groups["state"]["selectivity"].to_numpy()[0], stock.data.biology
    steady = plain.population(
        K=2000, h=0.8, theta=None, phi=None, F_init=0.2, first_age=1, base_mortality=np.full(6, 0.3), rate=[0.2],
        start_selectivity=selectivity, mortality=np.full((20, 6), 0.3), selectivity=np.tile(selectivity, (1, 20, 1)),
        catch=np.zeros((1, 20)), catch_weight=biology.catch_weight, fecundity=biology.fecundity,
        log_deviation=np.zeros(21), baranov=dynamics == "baranov",
    )  # fmt: skip
    np.testing.assert_allclose(steady["numbers"], at(space, point, "numbers")[0][[0] * 21], rtol=1e-9)


def test_a_catch_in_numbers_under_pope_is_the_fish_that_go_missing(simulated_folder, tmp_path):
    edited_copy(simulated_folder, tmp_path, "stock.toml", '"trawl" }', '"trawl", measure = "numbers", cv = 0.1 }')
    stock = bayes_aspm.load_stock(tmp_path)
    space, point, groups = somewhere(stock)
    plain.assert_same_log_likelihood(groups, evaluate(stock, plain.values_of(groups)), 1e-8, 1e-8)
    numbers, harvest, mass = at(space, point, "numbers", "fleet_harvest", "catch")
    caught = numbers[:-1] * np.exp(-0.15) * harvest[0]
    errors = np.exp(0.1 * groups["posterior"]["catch_error_z"].to_numpy())
    np.testing.assert_allclose(caught.sum(axis=1), stock.data.catch[0] * errors)
    np.testing.assert_allclose((caught * stock.data.biology.catch_weight[0]).sum(axis=1), mass[0])


def test_a_catch_in_numbers_works_by_length(tmp_path):
    stock = bayes_aspm.load_stock("redfish-unit3")
    (fleet,) = stock.settings.fleets
    scenario = f'[scenarios.counted]\nfleets.{fleet}.catch.measure = "numbers"\n[priors]'
    counted = bayes_aspm.load_stock(
        edited_copy("redfish-unit3", tmp_path, "stock.toml", "[priors]", scenario), "counted"
    )
    space, point, _ = somewhere(counted.with_priors(K=500))
    numbers, harvest, mortality = at(space, point, "numbers", "fleet_harvest", "mortality")
    total = mortality + harvest[0]
    exposed = -np.expm1(-total) / total if stock.settings.is_baranov else np.exp(-mortality / 2)
    np.testing.assert_allclose((numbers[:-1] * exposed * harvest[0]).sum(axis=1), stock.data.catch[0], rtol=1e-8)


@pytest.fixture
def halibut_with_a_blank(tmp_path):
    return bayes_aspm.load_stock(edited_copy("greenland-halibut", tmp_path, "landings.csv", "1962,588", "1962,"))


def test_an_unknown_catch_fixed_at_the_true_one_gives_the_original_model(halibut, halibut_with_a_blank):
    known, filled = (
        somewhere(stock.with_priors(K=800))[2]
        for stock in (halibut, halibut_with_a_blank.with_priors(missing_catch=0.588))
    )
    np.testing.assert_allclose(filled["trajectories"]["B"], known["trajectories"]["B"], rtol=1e-12)
    assert np.isnan(filled["observed_data"]["catch"].sel(catch_year=1962))


def test_mode_holds_an_unknown_catch_to_its_default_prior_which_peaks_at_the_median(halibut_with_a_blank):
    space = ParameterSpace(sampled_model(halibut_with_a_blank))
    prior = halibut_with_a_blank.priors["missing_catch"]["commercial 1962"]
    (place,) = [n for n in range(space.size) if space.name_at(n) == "missing_catch"]
    points = np.tile(space.start, (3, 1))
    points[:, place] = np.log(prior.median) + prior.value.arguments["sigma"] * np.array([-1, 0, 2])
    np.testing.assert_allclose(
        Evaluator(space, penalised_terms(space.model))(points)["missing_catch"][:, 0], [-0.5, 0, -2], atol=1e-12
    )


@pytest.fixture(scope="module")
def as_imported(simulated_folder):
    return bayes_aspm.load_stock(simulated_folder, "as-imported")


def test_the_tables_of_those_options_are_read_as_they_stand(as_imported, simulated_folder):
    """The plain equations take them from the same reader as the model does."""
    data = as_imported.data

    def table(name, years):
        return pd.read_csv(simulated_folder / f"{name}.csv", index_col="year").reindex(years, method="ffill")

    trawl, counts, survey = data.compositions["trawl"], data.index_counts, data.curves["survey"]
    for found, name, years in [
        (trawl.ageing_mean, "ageing_mean", trawl.years),
        (trawl.ageing_sd, "ageing_sd", trawl.years),
        (trawl.sizes[:, None], "sizes", trawl.years),
        (counts["survey"].per_fish, "survey_weight", data.indices["survey"].years),
        (counts["survey"].coverage, "coverage", data.indices["survey"].years),
        (survey.fixed[survey.block_of_year], "partly_fixed", data.years),
    ]:
        np.testing.assert_allclose(found, table(name, years), rtol=1e-12, err_msg=name)


def test_an_index_counts_its_fleets_weights_the_stocks_or_fish(simulated_folder, halibut):
    data = bayes_aspm.load_stock(simulated_folder, "everything").data
    of_the_line = data.biology.catch_weight[1, data.indices["cpue"].years - data.years[0]]
    np.testing.assert_array_equal(data.index_counts["cpue"].per_fish, of_the_line)
    np.testing.assert_array_equal(data.index_counts["survey"].per_fish, 1)
    of_the_stock = halibut.data.biology.weight[halibut.data.indices["eu"].years - halibut.data.years[0]]
    np.testing.assert_array_equal(halibut.data.index_counts["eu"].per_fish, of_the_stock)


def test_an_index_of_ages_alone_leaves_a_peel_that_is_before_them(as_imported):
    assert peeled(as_imported, 2005).data.compositions["ages_only"].years.tolist() == [2004, 2005]
    early = for_hindcast(as_imported, 1998).data
    assert (list(early.curves), list(early.indices)) == (["trawl", "survey"], ["survey", "cpue"])
    assert early.curves["survey"].steps == ["survey 2-3", "survey 1-2", "survey 3-4", "survey 5-6"]
    np.testing.assert_array_equal(early.compositions["trawl"].sizes, as_imported.data.compositions["trawl"].sizes[:9])


def test_a_simulated_stock_keeps_the_options_that_imports_use(as_imported, tmp_path):
    source = as_imported.data
    drawn = bayes_aspm.simulate(as_imported.with_priors(K=5000), tmp_path / "new", seed=1).data
    assert list(drawn.compositions) == ["trawl", "survey", "ages_only"]
    np.testing.assert_equal(vars(drawn.index_counts["survey"]), vars(source.index_counts["survey"]))
    np.testing.assert_array_equal(drawn.curves["survey"].fixed, source.curves["survey"].fixed)
    np.testing.assert_array_equal(drawn.compositions["trawl"].ageing_sd, source.compositions["trawl"].ageing_sd)
    counts = pd.read_csv(tmp_path / "new" / "composition_trawl.csv", index_col="year").sum(axis=1)
    np.testing.assert_array_equal(counts, source.compositions["trawl"].sizes.round())


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("sizes.csv", "1995,12.5", "1995,", "trawl_ages.csv has fish in 1995, so a sample size"),
        ("coverage.csv", "1990,1.0,1.0,1.0,1.0,1.0,1.0", "1990,0,0,0,0,0,0", "coverage.csv is zero in 1990"),
        ("stock.toml", '"partly-fixed"', '"table"', "partly_fixed.csv, row 2, column '1': a value is needed"),
        ("stock.toml", 'dynamics = "baranov", ', "", "fishing_before_spawning needs dynamics = 'baranov'"),
        ("stock.toml", "fishing_before = 0.7", "fit_total = false", "leaves nothing to fit"),
    ],
)
def test_a_fault_in_those_options_is_named(simulated_folder, tmp_path, file, old, new, message):
    with pytest.raises(bayes_aspm.InputError, match=message):
        bayes_aspm.load_stock(edited_copy(simulated_folder, tmp_path, file, old, new), "as-imported")


@pytest.mark.full_length
def test_those_options_last_through_a_fit_its_report_and_its_futures(as_imported, tmp_path):
    """On data drawn with those options, since the folder's own were drawn without them."""
    truth = as_imported.with_priors(K=1000, sigma_index=0.1, sigma_composition=0.07, dirichlet_theta=2)
    result = bayes_aspm.fit(bayes_aspm.simulate(truth, tmp_path / "drawn", seed=1), seed=1, progress=False)
    assert bayes_aspm.diagnostics(result)["converged"]
    bayes_aspm.save_run(result, tmp_path / "run")
    futures.assert_equilibria(result, 400)
    futures.assert_indices_continue(result, futures.assert_export_replays(result, tmp_path / "export"))
