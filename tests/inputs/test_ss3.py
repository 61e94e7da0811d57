"""Stock Synthesis models: a made-up one, and real ones beside their own results."""

import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayes_aspm import InputError, load_stock
from bayes_aspm.formats.ss3.at_age import read_ss3_at_age
from bayes_aspm.formats.ss3.growth import Growth
from bayes_aspm.formats.ss3.model import read_model
from bayes_aspm.formats.ss3.production import read_ss3_production
from bayes_aspm.formats.ss3.selectivity import Curve, curves_of, values_of
from bayes_aspm.workflow.importing import write_imported
from tests.support.age_files import write_files
from tests.support.commands import command
from tests.support.damage import damaged
from tests.support.ss3_files import CONTROL, DATA, FILES
from validation.real_redfish import REFERENCE

TRAWL = np.array([30, 40, 50, 30, 0, 20])
LINE = np.array([0, 5, 0, 0, 10, 0])
# Three quarters of the line's sample are 35 cm long, and the rest 45 cm.
LINE_WEIGHT = 1e-5 * (0.75 * 35**3 + 0.25 * 45**3)
BY_AGE = "--model", "age-structured"
real = pytest.mark.skipif(not (REFERENCE / "ss3").is_dir(), reason="other people's data are not part of the project")


@pytest.fixture
def imported(tmp_path):
    def run(*options, data=DATA, control=CONTROL, folder=None):
        folder = folder or write_files(tmp_path / "ss3", FILES | {"made_up.dat": data, "made_up.ctl": control})
        ran = command("import", "ss3", folder, *options, "--out", tmp_path / "stock")
        return (None, ran.stderr) if ran.exit_code == 2 else (load_stock(tmp_path / "stock"), ran.stdout)

    return run


def test_fleets_and_seasons_are_summed_with_numbers_turned_into_mass(imported):
    stock, said = imported()
    np.testing.assert_allclose(stock.data.catch[0], TRAWL + LINE * LINE_WEIGHT)
    assert "line caught 15 thousand fish" in said
    assert "length compositions, age compositions" in said


@pytest.mark.parametrize(("year", "is_named"), [(0, False), (-2, True)])
def test_a_retrospective_year_is_named(tmp_path, imported, year, is_named):
    starter = FILES["starter.ss"] + "1\n" * 14 + f"2\n2002 2003\n0.0001\n{year}\n"
    _, said = imported(folder=write_files(tmp_path / "peeled", FILES | {"starter.ss": starter}))
    assert ("retrospective year" in said) == is_named


def test_only_the_values_that_ss3_fits_are_fitted(imported):
    stock, said = imported()
    data = stock.data
    assert list(data.indices) == ["survey", "eggs"]
    assert "trawl is not fitted: it has no weight" in said
    assert dict(zip(data.times["survey"], data.indices["survey"].values, strict=True)) == {
        0.75: 900,
        2.75: 700,
        4.75: 600,
    }
    assert data.indices["eggs"].cvs.tolist() == [0.2, 0.25]
    # A fishery's index is of its whole season.
    assert stock.settings.indices["trawl"].timing == 0.25


def test_the_continuous_model_keeps_the_seasons(imported):
    data = imported("--model", "continuous-production", "--mean-weight", "line=2")[0].data
    halves = (data.catch[0].repeat(4) * data.season / 4).reshape(6, 2, 2).sum(axis=2)
    np.testing.assert_allclose(halves, [[10, 20], [20, 30], [0, 50], [30, 0], [0, 20], [20, 0]])


def test_empirical_weights_turn_ages_into_a_mean_weight(imported):
    """The line has no ages, and mirrors the trawl's curve."""
    stock, _ = imported(control="1" + CONTROL[1:])
    by_year = [(15 * 0.5 + 15 * 0.7 + 10 * 1) / 40, (0.5 + 2 * 0.7 + 1) / 4]
    np.testing.assert_allclose(stock.data.catch[0], TRAWL + LINE * np.mean(by_year))


def test_half_years_are_pooled(imported):
    stock, said = imported("--mean-weight", "line=1", data=DATA.replace("6 6\n", "3 3\n"))
    assert stock.data.catch[0].tolist() == [75, 80, 30]
    assert "pooled 2 at a time" in said


def test_a_control_file_that_cannot_be_read_is_named_and_not_needed(imported):
    stock, said = imported("--mean-weight", "line=1", control=CONTROL[:200])
    assert stock.data.catch.sum() == 185
    assert "The control file could not be read" in said


@pytest.mark.parametrize(
    ("options", "changes", "message"),
    [
        ([], {"data": DATA.replace("2002 9 2 0", "2002 9 3 0")}, "catch of line is in numbers, and the files give no"),
        (["--mean-weight", "lime=2"], {}, "did you mean 'line'"),
        (["--mean-weight", "line=0"], {}, "takes FLEET=KG"),
        ([], {"data": DATA.replace("V3.30.22", "V3.24")}, "is for SS3 3.24"),
        ([], {"data": DATA.replace("2004 1 1 30 0.01", "2004 1 30 0.01")}, "line 20: expected 5 numbers in the catch"),
        ([], {"data": DATA.replace("2004 1 1 30", "2004 1 7 30")}, "is of fleet 7, but there are 4"),
        (BY_AGE, {"data": DATA.replace("1 4 1\n", "2 4 1\n")}, "has two sexes"),
        (BY_AGE, {"control": CONTROL.replace("17 0 0 2", "17 0 0 4")}, "has 5 selectivity parameters"),
        (["--model", "state-space"], {}, "unknown model"),
    ],
)
def test_what_cannot_be_imported_is_named(imported, options, changes, message):
    stock, error = imported(*options, **changes)
    assert stock is None
    assert message in error


def test_a_one_sex_model_comes_over_by_age(imported):
    stock, said = imported(*BY_AGE)
    data, keys = stock.data, stock.settings
    assert data.catch.tolist() == [TRAWL.tolist(), LINE.tolist()]
    assert keys.is_in_numbers == [False, True]
    trawl = data.compositions["trawl"]
    np.testing.assert_allclose(trawl.proportions, [[15 / 40, 15 / 40, 10 / 40], [0.25, 0.5, 0.25]])
    assert stock.files["sample_sizes_trawl.csv"] == "year,size\n2003,20\n2004,10\n"
    assert "Left behind: the ages at length of trawl" in said
    assert (keys.fleets["trawl"].selectivity.form, keys.fleets["trawl"].selectivity.blocks) == (
        "logistic",
        [2004, 2006],
    )
    assert keys.fleets["line"].selectivity.same_as == "trawl"
    np.testing.assert_allclose(data.curves["survey"].table, [[0, np.exp(-0.5), 1, 1, 1]])
    assert (list(data.indices), keys.indices["eggs"].measure) == (["survey", "eggs"], "mature-biomass")
    priors = {name: str(next(iter(own.values()))) for name, own in stock.priors.items()}
    assert [priors[name] for name in ("M", "h", "sigma_R", "theta")] == [
        *("LogNormal(mu=-1.2, sigma=0.2)", "fixed at 0.8", "fixed at 0.6", "fixed at 1")
    ]
    assert stock.priors["q"]["survey"].value == pytest.approx(np.exp(-0.5))
    assert data.recruitment_years[0] == 2002


def test_growth_and_maturity_give_the_biology_at_spawning(imported):
    """Bins of 10 cm would hide the curve, so these are of 0.1 cm."""
    biology = imported(*BY_AGE, data=DATA.replace("10 10 60", "0.1 10 60"))[0].data.biology
    ages = np.arange(1, 5)
    lengths = 50 - 30 * np.exp(-0.4 * (ages + 0.25 - 1))
    np.testing.assert_allclose(biology.weight[0, 1:], 1e-5 * lengths**3, rtol=1e-3)
    np.testing.assert_allclose(biology.maturity[0, 1:], 1 / (1 + np.exp(-2 * (ages - 2))))


def test_a_double_normal_has_its_plateau_and_its_ends():
    model = [type("Line", (), {"value": value}) for value in (5, 0, 1, 2, -999, 0)]
    curve = values_of(Curve(1, 20, model), np.arange(21), is_by_age=True)
    assert curve[[3, 5, 12, 20]] == pytest.approx([np.exp(-4 / np.e), 1, 1, 0.5])


@settings(max_examples=200)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(st.data(), st.booleans(), st.booleans())
def test_a_damaged_model_gives_a_stock_or_our_own_error(data, by_age, is_empirical):
    files = damaged(data, FILES | {"made_up.ctl": str(int(is_empirical)) + CONTROL[1:]})
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = write_files(Path(scratch), files), Path(scratch, "out")
        with suppress(InputError):
            if by_age:
                write_imported(read_ss3_at_age(folder), "age-structured", "t", out)
            else:
                write_imported(read_ss3_production(folder, {}), "surplus-production", "t", out)
        assert not out.exists() or load_stock(out).data.indices


def plain_lists(folder):
    """The data file's catch and indices: the first two lists of five numbers."""
    path = next(own for own in folder.iterdir() if own.suffix == ".dat" or "data" in own.name)
    lists = [[]]
    for line in path.read_text(errors="replace").splitlines():
        if len(words := line.partition("#")[0].split()) == 5 and len(lists) < 3:
            lists.append([]) if words[0] == "-9999" else lists[-1].append(list(map(float, words)))
    return [pd.DataFrame(rows, columns=["year", "time", "fleet", "value", "sd"]) for rows in lists[:2]]


@real
@pytest.mark.parametrize(
    ("name", "least", "most", "indices"),
    [
        ("pacific-hake-2018", 1, 1, [2]),
        ("iberian-sardine-2025", 1, 1, [2, 3]),
        # SS3's catch has dead discards too, which make it up to 15% larger.
        ("petrale-sole-2023", 1 / 1.16, 1, [3, 4]),
        ("striped-marlin-2023", 0.95, 1.05, [26, 27, 29, 30]),
    ],
)
def test_a_real_model_keeps_its_catch_and_indices(imported, name, least, most, indices):
    folder = REFERENCE / "ss3" / name
    stock, _ = imported(folder=folder)
    catch, observed = plain_lists(folder)
    model = read_model(folder)
    for fleet in model.fisheries:
        own = catch[(catch["fleet"] == fleet.number) & (catch["year"] > 0)].groupby("year")["value"].sum()
        np.testing.assert_allclose(model.catch_of(fleet).sum(axis=1), own.reindex(model.data.years, fill_value=0))
    ratios = stock.data.catch[0] / pd.read_csv(folder / "official.csv", index_col="year")["catch"][stock.data.years]
    assert least - 1e-5 <= ratios.min() <= ratios.max() <= most + 1e-5
    for index, number in zip(stock.data.indices.values(), indices, strict=True):
        rows = observed[(observed["fleet"] == number) & (observed["year"] > 0)]
        np.testing.assert_allclose([index.years, index.values, index.cvs], rows[["year", "value", "sd"]].T)


def unfished_spawners(model, output, mortality):
    survivors = np.exp(mortality[0] - mortality.cumsum())
    survivors[-1] /= -np.expm1(-mortality[-1])
    expected = pd.read_csv(model.folder / "reference_points.csv", index_col=0)["value"]["SSB0"]
    return np.exp(model.control.recruitment[0].value) * survivors @ output / expected


@real
def test_hakes_biology_gives_ss3s_unfished_spawning_biomass(imported):
    model = read_model(REFERENCE / "ss3" / "pacific-hake-2018")
    output = imported(*BY_AGE, folder=model.folder)[0].data.biology.fecundity[0]
    assert unfished_spawners(model, output, np.full(21, model.control.biology["M"][0].value)) == pytest.approx(
        1, abs=1e-3
    )


@real
def test_petrales_growth_gives_ss3s_unfished_spawning_output():
    """Only roughly, since its control file has starting values of M, growth and R0, and not the estimates."""
    model = read_model(REFERENCE / "ss3" / "petrale-sole-2023")
    output = model.control.female_share * Growth(model.data, model.control).spawning_output(0)
    assert unfished_spawners(model, output, np.full(41, model.control.biology["M"][0].value)) == pytest.approx(
        1, abs=0.05
    )


@real
@pytest.mark.parametrize("name", ["iberian-sardine-2025", "petrale-sole-2023", "striped-marlin-2023"])
def test_the_patterns_account_for_every_selectivity_parameter(name):
    model = read_model(REFERENCE / "ss3" / name)
    curves_of(model.data, model.control, model.data.fleets[-1])
    model.control.selectivity.pop()
    with pytest.raises(InputError, match="selectivity parameters"):
        curves_of(model.data, model.control, model.data.fleets[-1])
