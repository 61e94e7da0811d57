import numpy as np
import pytest
from real_redfish import REFERENCE

import bayes_aspm
from bayes_aspm.analysis.equilibrium_points import solve_f_at_spr, solve_f_point_one
from bayes_aspm.models.age_structured.layout import lay_out
from bayes_aspm.population.equilibrium import Equilibrium
from tests.support.age_files import ASAP, CAUGHT, LOWESTOFT, WEIGHT, lowestoft_table, write_files
from tests.support.commands import command


def imported(tmp_path, kind, source):
    done = command("import", kind, source, "--out", tmp_path / "stock")
    assert done.exit_code == 0, done.stderr
    return bayes_aspm.load_stock(tmp_path / "stock"), (tmp_path / "stock" / "README.md").read_text()


def as_saved_elsewhere(files):
    names = {"cn.dat": "COD-CANUM.TXT", "survey.dat": "tun.dat"}
    return {
        names.get(name, name): text.replace(" ", ",\t").replace("\n", ",,\r\n") + "\x1a" for name, text in files.items()
    }


@pytest.mark.parametrize("saved", [dict, as_saved_elsewhere])
def test_lowestoft_files_in_every_layout(tmp_path, saved):
    stock, notes = imported(tmp_path, "lowestoft", write_files(tmp_path / "in", saved(LOWESTOFT)))
    data, biology = stock.data, stock.data.biology
    np.testing.assert_allclose(data.catch[0], CAUGHT @ WEIGHT)
    np.testing.assert_allclose(data.compositions["fishery"].proportions, CAUGHT / CAUGHT.sum(axis=1, keepdims=True))
    np.testing.assert_allclose(biology.fecundity, [0.9 * WEIGHT * [0.1, 0.6, 1]] * 5)
    np.testing.assert_allclose(biology.mortality.T, [[0.2, 0.25, 0.3, 0.35, 0.35]] * 3)
    assert stock.settings.fishing_before_spawning == 0.25

    trawl = data.indices["Q1_trawl"]
    assert (trawl.years.tolist(), trawl.values.tolist()) == ([2002, 2004], [36 / 2, 16])
    np.testing.assert_allclose(
        data.compositions["Q1_trawl"].proportions[:2], [[20 / 36, 10 / 36, 6 / 36], [0.75, 0, 0.25]]
    )
    assert [index.timing for index in stock.settings.indices.values()] == [0.125, 0.625, 0.3]
    counted = lay_out(stock, False, False).arrays["index_weight"]
    np.testing.assert_allclose(counted[[0, 2, 5]], [[1, 1, 1], [1, 0, 0], biology.fecundity[0]])
    for left_out in ("lf.dat", "ages 0 are younger", "in 2005: those values are not fitted", "no fish in 2003"):
        assert left_out in notes


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cn.dat": None, "mo.dat": None}, "has no cn.dat, mo.dat"),
        ({"canum.txt": LOWESTOFT["cn.dat"]}, "has both canum.txt and cn.dat"),
        ({"cn.dat": lowestoft_table(4, CAUGHT)}, "cn.dat, line 5: the layout code must be 1, 2, 3 or 5"),
        ({"cn.dat": lowestoft_table(1, CAUGHT[:3])}, "cn.dat ends before the values of 2004"),
        ({"cn.dat": lowestoft_table(1, [*CAUGHT, WEIGHT])}, "cn.dat, line 10: there are more rows"),
        ({"cn.dat": LOWESTOFT["cn.dat"].replace("40", "4,5")}, "line 7: expected 3 numbers for the values of 2002"),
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
    assert data.blocks_of_form("logistic") == ["trawl 2001", "trawl 2003"]
    assert data.compositions["trawl"].years.tolist() == [2001, 2002, 2003]

    spring, cpue = settings.indices.values()
    assert (spring.timing, spring.measure, spring.selectivity.ages) == (0.25, "numbers", [1, 2])
    assert (cpue.timing, cpue.measure, cpue.fleet, cpue.ages) == (0.5, "biomass", "trawl", [2, 3])
    assert data.indices["Spring_survey"].years.tolist() == [2001, 2003, 2004]
    np.testing.assert_allclose(data.compositions["cpue"].proportions[0], [0.5, 0.5])
    assert all(word in notes for word in ("lambdas", "release tables", "sample sizes vary"))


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
