import numpy as np
import pytest

from bayes_aspm.analysis.equilibrium_points import solve_f_at_spr, solve_f_point_one
from bayes_aspm.families.age_structured.importing import imported_files
from bayes_aspm.families.age_structured.layout.arrays import lay_out
from bayes_aspm.formats.lowestoft import read_lowestoft
from bayes_aspm.population.equilibrium import Equilibrium
from tests.support.age_files import ASAP, CAUGHT, LOWESTOFT, WEIGHT, imported, lowestoft_table, write_files
from tests.support.commands import command
from validation.real_redfish import REFERENCE

YEARS = np.arange(2001, 2005)


def as_saved_elsewhere(files):
    names = {"cn.dat": "COD-CANUM.TXT", "survey.dat": "tun.dat"}
    return {
        names.get(name, name): text.replace(" ", ",\t").replace("\n", ",,\r\n") + "\x1a" for name, text in files.items()
    }


@pytest.mark.parametrize("saved", [dict, as_saved_elsewhere])
def test_lowestoft_files_in_every_layout(tmp_path, saved):
    stock, notes = imported(tmp_path, "lowestoft", write_files(tmp_path / "in", saved(LOWESTOFT)))
    data, biology = stock.data, stock.data.biology
    np.testing.assert_allclose(data.catch[0], [*CAUGHT @ WEIGHT, np.nan])
    np.testing.assert_allclose(data.compositions["fishery"].proportions, CAUGHT / CAUGHT.sum(axis=1, keepdims=True))
    np.testing.assert_allclose(biology.fecundity, [0.9 * WEIGHT * [0.1, 0.6, 1]] * 6)
    np.testing.assert_allclose(biology.mortality.T, [[0.2, 0.25, 0.3, 0.35, 0.35, 0.35]] * 3)
    assert stock.settings.fishing_before_spawning == 0.25

    trawl = data.indices["Q1_trawl"]
    assert (trawl.years.tolist(), trawl.values.tolist()) == ([2002, 2003, 2004, 2005], [36 / 2, 16, 16, 16])
    np.testing.assert_allclose(
        data.compositions["Q1_trawl"].proportions[:2], [[20 / 36, 10 / 36, 6 / 36], [0.75, 0, 0.25]]
    )
    assert [index.timing for index in stock.settings.indices.values()] == [0.125, 0.625, 0.25]
    counted = lay_out(stock).arrays["index_weight"]
    np.testing.assert_allclose(counted[[0, 1, 4, 7]], [[1, 1, 1], [1, 0, 1], [1, 0, 0], biology.fecundity[0]])
    for left_out in ("lf.dat", "ages 0 are younger", "fitted in 2005, after the last catch", "lacks an age in 2003"):
        assert left_out in notes


def coded(code, values, layout=1):
    return lowestoft_table(layout, values).replace("1 2\n", f"1 {code}\n", 1)


CN, SURVEY = LOWESTOFT["cn.dat"], LOWESTOFT["survey.dat"]
HABITS = {
    "no second line": {"cn.dat": CN.replace("1 2\n", "\n", 1), "survey.dat": SURVEY.replace("103", "")},
    "a longer title": {"cn.dat": f"Cod\nRevised in May\n{CN}", "survey.dat": f"Cod\nRevised in May\n{SURVEY}"},
    "decimal commas": {name: text.replace(" ", ";").replace(".", ",") for name, text in LOWESTOFT.items()},
    "years first": {"cn.dat": lowestoft_table(1, np.column_stack([YEARS, CAUGHT]))},
    "years last": {"cn.dat": lowestoft_table(1, np.column_stack([CAUGHT, YEARS]))},
    "wrapped rows": {"cn.dat": CN.replace("50 10", "50\n10")},
    "remarks": {"cn.dat": f"{CN}2004 is provisional\n1 2 3", "survey.dat": SURVEY.replace("Recr", "A new net\nRecr")},
    "a name after #": {"survey.dat": SURVEY.replace("Recruits", "# Recruits")},
    "other names": {"cn.dat": None, "Cod7cn_2005.txt": CN, "survey.dat": None, "Cod7.tun": SURVEY},
    "a figure and a script": {"survey.dat": None, "X.DAT": SURVEY, "survey.png": "\0", "caton.R": "plot(caton)"},
    "landed weights beside": {"cn.dat": None, "catch.dat": coded(2, CAUGHT), "lw.dat": coded(3, 2 * WEIGHT, 2)},
    "type codes alone": {"cn.dat": None, "A.DAT": coded(2, CAUGHT), "cw.dat": None, "B.DAT": coded(3, WEIGHT, 2)},
    "copies and backups": {"canum.txt": CN, "cn.bak": coded(2, 2 * CAUGHT), "cn_old.dat": coded(2, 2 * CAUGHT)},
    "an index that picks": {
        "canum.txt": coded(2, 2 * CAUGHT),
        "run.idx": "Cod\n1\n" + "".join(f"C:\\COD\\{name.upper()}\n" for name in LOWESTOFT) + "********\n",
    },
    "discards apart": {
        "cn.dat": None, "lanum.txt": coded(2, CAUGHT - [20, 5, 0]), "wela.txt": coded(3, WEIGHT, 2),
        "dinum.txt": coded(22, [20, 5, 0], 2), "wedi.txt": coded(23, WEIGHT, 2),
    },
    "a missing weight": {"cw.dat": coded(3, [WEIGHT, WEIGHT * [1, -1, 1], WEIGHT, WEIGHT])},
    "totals at age": {"caton.dat": coded(1, CAUGHT)},
}  # fmt: skip


@pytest.mark.parametrize("habit", HABITS)
def test_a_working_groups_habit_changes_nothing(tmp_path, habit):
    clean, _ = imported_files(read_lowestoft(write_files(tmp_path / "cod", LOWESTOFT)), "age-structured", "t")
    (tmp_path / "other").mkdir()
    files, _ = imported_files(
        read_lowestoft(write_files(tmp_path / "other" / "cod", LOWESTOFT | HABITS[habit])), "age-structured", "t"
    )
    assert files | {"README.md": ""} == clean | {"README.md": ""}


def test_the_reported_total_guides_a_year_without_ages_in_flrs_layout_and_another_unit(tmp_path):
    files = {
        "cn.dat": coded(2, np.where(YEARS[:, None] == 2002, -1, CAUGHT)),
        "COD-CATON.txt": coded(8, np.resize(CAUGHT @ WEIGHT / 1000, (4, 3))),
    }
    stock, notes = imported(tmp_path, "lowestoft", write_files(tmp_path / "in", LOWESTOFT | files))
    assert stock.priors["missing_catch"]["fishery 2002"].median == pytest.approx(CAUGHT[1] @ WEIGHT, rel=1e-4)
    assert "is 0.00100 times the sum of products" in notes


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cn.dat": None, "mo.dat": None}, "has no cn.dat, mo.dat"),
        ({"canum.txt": lowestoft_table(1, 2 * CAUGHT)}, "has both canum.txt and cn.dat"),
        ({"cn_00001.dat": lowestoft_table(1, 2 * CAUGHT)}, "catch files for several fleets"),
        ({"cn.dat": lowestoft_table(1, np.column_stack([YEARS, CAUGHT[:, 1:]]))}, "first column holds the years"),
        ({"cn.dat": LOWESTOFT["cn.dat"].replace("100", "1,100")}, "'1,100' could mark decimals or thousands"),
        ({"nm.dat": lowestoft_table(3, [0.4, 0.3, 0.2])}, "allows one number in a row, but there are 3"),
        ({"survey.dat": LOWESTOFT["survey.dat"].replace("Recruits\n", "")}, "expected a survey's name"),
        ({"cn.dat": lowestoft_table(4, CAUGHT)}, "cn.dat, line 5: the layout code must be 1, 2, 3 or 5"),
        ({"cn.dat": lowestoft_table(1, CAUGHT[:3])}, "cn.dat ends before the values of 2004"),
        ({"cn.dat": lowestoft_table(1, [*CAUGHT, WEIGHT])}, "cn.dat, line 10: there are more rows"),
        ({"cn.dat": LOWESTOFT["cn.dat"].replace("40", "4 5")}, "line 7: expected 3 numbers for the values of 2002"),
        ({"cn.dat": lowestoft_table(3, 1, "1 9000")}, "9,000 years, and the limit is 2,000"),
        ({"cw.dat": lowestoft_table(2, WEIGHT, "2002 2004")}, "cw.dat has no weights for 2001"),
        ({"mo.dat": lowestoft_table(2, [10, 60, 100])}, "maturity.csv, row 2, column '1': 10 is above 1"),
        ({"nm.dat": lowestoft_table(3, -1)}, "nm.dat has no value at age 1 in 2001"),
        ({"survey.dat": LOWESTOFT["survey.dat"].replace("2002 2005", "2002 2004")}, "more rows than years"),
    ],
)
def test_bad_lowestoft_files_are_named_and_write_nothing(tmp_path, changes, message):
    done = command("import", "lowestoft", write_files(tmp_path / "in", LOWESTOFT | changes), "--out", tmp_path / "out")
    assert message in done.stderr
    assert (done.exit_code, (tmp_path / "out").exists()) == (2, False)


def test_an_asap_file(tmp_path):
    stock, notes = imported(tmp_path, "asap", write_files(tmp_path / "in", {"a.dat": ASAP}) / "a.dat")
    data, settings = stock.data, stock.settings
    np.testing.assert_allclose(data.catch, [CAUGHT @ WEIGHT, [0, 6, 6, 6]])
    np.testing.assert_allclose(data.catch_sd[:, -1], np.sqrt(np.log1p([0.05**2, 0.2**2])))
    np.testing.assert_allclose(data.biology.catch_weight[:, 0], [WEIGHT, 0.9 * WEIGHT])
    np.testing.assert_allclose(data.biology.fecundity[0], 0.9 * WEIGHT * [0.1, 0.6, 1])
    assert settings.is_landed == [True, False]
    assert [row.label for row in data.selectivity_rows if row.keys.kind == "logistic"] == ["trawl 2001", "trawl 2003"]
    assert data.compositions["trawl"].years.tolist() == [2001, 2002, 2003]

    spring, cpue = settings.indices.values()
    assert (spring.timing, spring.measure, spring.selectivity.ages) == (0.25, "numbers", [1, 2])
    assert (cpue.timing, cpue.measure, cpue.fleet, cpue.ages) == (0.5, "biomass", "trawl", [2, 3])
    assert data.indices["Spring_survey"].years.tolist() == [2001, 2003, 2004]
    np.testing.assert_allclose(data.compositions["cpue"].proportions[0], [0.5, 0.5])
    assert data.compositions["trawl"].sizes.tolist() == [50, 50, 70]
    np.testing.assert_allclose(data.index_counts["cpue"].per_fish[0], WEIGHT * [0, 1, 1])
    assert all(word in notes for word in ("release tables", "fixes steepness at 1", "recruitment deviations (CV 0.5)"))
    assert not any(word in notes for word in ("drift", "projection", "MCMC", "bycatch", "lambda"))


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ("1 1 1 1 1 -1 1 -1", "1 1 1 1 1 2 1 -1", "q drift"),
        ("1 1 1 1 1 -1 1 -1", "1 1 -1 1 -1 -1 1 -1", "fixes each index's q"),
        ("1 1\n1\n1\n", "1 1\n0\n1\n", "trawl has a lambda of 0"),
        ("1 1\n1\n1\n", "4 1\n1\n1\n", "lambda of 4, so its CVs are divided"),
        ("0 1 2006", "1 1 2006", "projection is not imported"),
        ("1 2\n3 3\n1 1\n1 1\n", "1 0\n3 3\n1 1\n1 0\n", "cpue is switched off, and is left out"),
    ],
)
def test_an_asap_setting_is_named_when_the_file_makes_it(tmp_path, old, new, note):
    assert old in ASAP
    assert note in imported(tmp_path, "asap", write_files(tmp_path / "in", {"a": ASAP.replace(old, new)}) / "a")[1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("VERSION 3.0", "VERSION 4.0", "only ASAP 3"),
        ("0 0.25\n", "0 0,25\n", "'0,25' is not a number, in the time of spawning"),
        ("0 0 1000 200", "0 0 0 1000 200", "expected the test value"),
        ("1 2 1 1 2 2", "1 2 1 1 3 2", "a pointer to weights must be a whole number from 1 to 2"),
        ("4 2001 3", "4 2001 3000", "3,000 ages, and the limit is 201"),
    ],
)
def test_a_bad_asap_file_is_named(tmp_path, old, new, message):
    file = write_files(tmp_path / "in", {"a.dat": ASAP.replace(old, new)}) / "a.dat"
    assert message in command("import", "asap", file, "--out", tmp_path / "out").stderr


@pytest.mark.skipif(not REFERENCE.is_dir(), reason="the reference data are not part of the project")
def test_haddocks_reference_levels_of_F_are_asaps(tmp_path):
    stock, _ = imported(tmp_path, "asap", REFERENCE / "haddock" / "BASE_3.DAT")
    report = (REFERENCE / "haddock" / "BASE_3.REP").read_text().partition("Fmult by year for each fleet")[0]
    selectivity, biology = np.array([report.strip().splitlines()[-1].split()], dtype=float), stock.data.biology
    time, M, unused = stock.settings.population.spawning_time, biology.mortality[[-2]], np.ones(1)
    equilibrium = Equilibrium(
        unused, unused, unused, M, selectivity, selectivity * biology.catch_weight[0, -1],
        biology.fecundity[-2] * np.exp(-time * M), True, 2.3, spawning_time=stock.settings.fishing_before_spawning,
    )  # fmt: skip
    found = [solve_f_point_one(equilibrium), *(solve_f_at_spr(equilibrium, share) for share in (0.3, 0.4))]
    np.testing.assert_allclose(np.ravel(found), [0.377288, 0.480409, 0.31343], rtol=0.01)
