import pytest

import bayes_aspm
from bayes_aspm.families.production.settings import ANNUAL, CONTINUOUS
from bayes_aspm.inputs.number_warnings import number_warnings
from tests.support.commands import command
from tests.support.production import CATCH, small_stock


@pytest.mark.parametrize(
    ("family", "changes", "message"),
    [
        (ANNUAL, {"population": {"steps_per_year": 4}}, "needs family = 'continuous-production'"),
        (ANNUAL, {"reference_points": {"kind": "stochastic"}}, "stochastic ones need"),
        (ANNUAL, {"catch": CATCH.drop(2005)}, "2005"),
        (ANNUAL, {"catch": CATCH.where(CATCH.index < 2003, 0)}, "at least 3 years"),
        (
            ANNUAL,
            {"catch": CATCH.loc[:2009], "indices": {"late": {"file": "index.csv", "column": "survey", "timing": 0.5}}},
            "late samples during 2013",
        ),
        (ANNUAL, {"indices": {"a": {"file": "index.csv", "column": "cpue", "timing_column": "survey"}}}, "from 0 to 1"),
        (ANNUAL, {"priors": {"sigma_F": 0.2}}, "unknown prior 'sigma_F'"),
        (CONTINUOUS, {"priors": {"F_first": 0.1}}, "unbounded distribution"),
        ("surplus-productoin", {}, "did you mean 'surplus-production'"),
    ],
)
def test_bad_settings_are_named(tmp_path, family, changes, message):
    with pytest.raises(bayes_aspm.InputError, match=message):
        small_stock(tmp_path, family, **changes)


def test_a_column_gives_each_year_its_own_timing(tmp_path):
    stock = small_stock(tmp_path, indices={"cpue": {"file": "index.csv", "column": "cpue", "timing_column": "cv"}})
    assert stock.data.times["cpue"] == pytest.approx([0.1, 3.2, 4.15, 7.1, 8.3, 11.2])


@pytest.mark.parametrize("name", ["redfish-3ln-production", "redfish-3ln-continuous"])
def test_the_stand_ins_have_the_papers_design(name):
    stock = bayes_aspm.load_stock(name)
    assert stock.simulated
    assert len(stock.data.indices) == 11
    assert stock.data.years[[0, -1]].tolist() == [1960, 2021]
    assert bayes_aspm.load_stock(name, "start-1975").data.years[0] == 1975


@pytest.mark.parametrize(
    ("catch", "message"),
    [
        ("year\tcatch\n2001\t910\n2002\t1.060\n2003\t980\n", "row 3, column 'catch': '1.060' is read as 1.06,"),
        ("year;catch\n2001;0,78\n2002;1.107\n2003;0,9\n", "row 3, column 'catch': '1.107' is read as 1107,"),
    ],
)
def test_a_number_that_leaps_a_thousandfold_is_warned_of(tmp_path, catch, message):
    small_stock(tmp_path, indices={"cpue": {"file": "index.csv", "column": "cpue", "years": [2001, 2004]}})
    assert "Warning" not in command("check", tmp_path).stdout
    (tmp_path / "catch.csv").write_text(catch)
    assert message in command("check", tmp_path).stdout


@pytest.mark.parametrize("name", bayes_aspm.list_stocks())
def test_noisy_data_bring_no_such_warning(name):
    assert number_warnings(bayes_aspm.load_stock(name)) == []
