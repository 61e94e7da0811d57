"""`init`, `check` and `make_stock`, as someone with their own data meets them."""

import numpy as np
import pandas as pd
import pytest

import bayes_aspm
from tests.support.commands import command
from tests.support.production import CATCH, SURVEY
from tests.support.stocks import edited_copy


@pytest.mark.parametrize("name", bayes_aspm.list_stocks())
def test_a_template_is_the_same_stock_with_comments(name, tmp_path):
    assert command("init", tmp_path, "--like", name).exit_code == 0
    shipped = bayes_aspm.load_stock(name)
    for scenario in shipped.scenarios:
        assert bayes_aspm.load_stock(tmp_path, scenario).settings == bayes_aspm.load_stock(name, scenario).settings
    assert "# of the catch after any scale" in (tmp_path / "stock.toml").read_text(encoding="utf-8")
    assert shipped.family.list_warnings(shipped) == []
    assert "is not empty" in command("init", tmp_path, "--like", name).stderr


def edit_table(path, change):
    table = pd.read_csv(path, index_col="year").astype(float)
    change(table)
    table.to_csv(path)


def set_cells(rows, columns, value):
    def change(table):
        table.loc[rows, columns] = value

    return change


def test_check_lists_everything_at_once(tmp_path):
    slips = [
        "mass_unit",
        "mass_units",
        "timing = 0.5\n",
        "timing = 6\n",
        "years = [1996, 2007]",
        "yeers = [1996, 2007]",
    ]
    folder = edited_copy(
        "greenland-halibut", tmp_path, "stock.toml", *slips, "[priors]\n", '[priors]\nK = "LogNormel(1)"\n'
    )
    edit_table(folder / "maturity_at_age.csv", set_cells([1990, 1991], "10", 1.5))
    edit_table(folder / "survey_at_age_eu.csv", set_cells([2000, 2001], slice(None), 0))
    edit_table(folder / "survey_indices.csv", set_cells(2020, "eu_t", 5))
    edit_table(folder / "landings.csv", set_cells(1970, "landings_t", -999))
    checked = command("check", folder)
    assert checked.exit_code == 2
    expected = {
        "did you mean 'mass_unit'": 1,
        "did you mean 'years'": 1,
        "indices.eu.timing": 1,
        "LogNormel": 1,
        "1.5 is above 1": 2,
        "the whole row is zero": 2,
        "2020 is outside the catch years": 1,
        "-999.0 is negative": 1,
    }
    assert {text: checked.stderr.count(text) for text in expected} == expected
    assert len(checked.stderr.splitlines()) == sum(expected.values())


@pytest.mark.parametrize(
    ("file", "years", "factor", "message"),
    [
        ("landings.csv", slice(None), 100, "times the catch in landings.csv"),
        ("weight_at_age_kg.csv", slice(None), 1000, "times the catch in landings.csv"),
        ("landings.csv", slice(1990, 1992), 1000, "but for 1990-1992"),
        ("weight_at_age_kg.csv", slice(2000, 2001), 1000, "seems to change its unit in 2000-2001"),
    ],
)
def test_check_warns_of_a_table_in_another_unit(tmp_path, file, years, factor, message):
    def change(table):
        table.loc[years] *= factor

    edit_table(edited_copy("greenland-halibut", tmp_path, file) / file, change)
    checked = command("check", tmp_path).stdout
    assert message in checked
    assert "No problems" not in checked


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_stock_file_saved_on_windows(tmp_path, halibut, encoding):
    file = (
        edited_copy("greenland-halibut", tmp_path, "stock.toml", '"landings.csv"', "'données\\landings.csv'")
        / "stock.toml"
    )
    (tmp_path / "données").mkdir()
    (tmp_path / "landings.csv").rename(tmp_path / "données" / "landings.csv")
    file.write_bytes(file.read_text().replace("\n", "\r\n").encode(encoding))
    np.testing.assert_array_equal(bayes_aspm.load_stock(tmp_path).data.catch, halibut.data.catch)
    file.rename(tmp_path / "stock.toml.txt")
    assert "rename stock.toml.txt" in command("check", tmp_path).stderr


@pytest.mark.parametrize(("new", "hint"), [('"data\\landings.csv"', "write / in a path"), ("“a”", "straight quotes")])
def test_a_slip_in_the_stock_file_gets_a_hint(tmp_path, new, hint):
    assert (
        hint in command("check", edited_copy("greenland-halibut", tmp_path, "stock.toml", '"landings.csv"', new)).stderr
    )


KEYS = {
    "family": "surplus-production",
    "simulated": True,
    "mass_unit": "t",
    "catch": {"file": "catch.csv", "years": (np.int64(2001), 2012)},
    "indices": {"survey": {"file": "survey.csv", "column": "value"}},
}


def test_a_stock_from_pandas(tmp_path):
    tables = {"catch.csv": CATCH / 7, "survey.csv": pd.DataFrame({"Year": SURVEY.index, "value": SURVEY.to_numpy()})}
    for stock in (bayes_aspm.make_stock(KEYS, tables, folder=tmp_path), bayes_aspm.load_stock(tmp_path)):
        assert stock.with_priors(r=0.3).data.catch[0].tolist() == (CATCH / 7).tolist()
        assert stock.data.indices["survey"].years.tolist() == SURVEY.index.tolist()


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"catch.csv": CATCH, "surveys.csv": SURVEY}, "unknown table 'survey.csv'; did you mean 'surveys.csv'"),
        ({"catch.csv": CATCH.reset_index(drop=True)}, "needs a column or index named 'year'"),
        ({"catch.csv": CATCH.to_numpy()}, "must be a pandas DataFrame"),
        ({"../catch.csv": CATCH}, "a plain file name"),
    ],
)
def test_bad_frames_are_named(tables, message):
    with pytest.raises(bayes_aspm.InputError, match=message):
        bayes_aspm.make_stock(KEYS, tables)
