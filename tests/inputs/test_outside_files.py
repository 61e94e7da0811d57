"""What a run takes in: files from outside the stock's folder are named, and unused columns are left out."""

import json

import pytest

import bayes_aspm
from bayes_aspm.inputs.outside import outside_notes
from bayes_aspm.inputs.stock import stock_from_json, stock_to_json
from tests.support.commands import command
from tests.support.production import CATCH, small_stock

SECRET = "NOT-FOR-SHARING"


@pytest.fixture
def outside(tmp_path):
    CATCH.to_frame("catch").assign(remark=SECRET).to_csv(tmp_path / "outside.csv", index_label="year")
    return tmp_path / "outside.csv"


def stock_naming(folder, file):
    small_stock(folder)
    text = (folder / "stock.toml").read_text().replace('"catch.csv"', f'"{file}"\ncolumn = "catch"')
    (folder / "stock.toml").write_text(text)
    return folder


@pytest.mark.parametrize("file", ["../outside.csv", "{outside}", "link.csv", "linked/outside.csv"])
def test_check_names_an_outside_file_however_it_is_reached(tmp_path, outside, file):
    folder = stock_naming(tmp_path / "inner", file := file.format(outside=outside.as_posix()))
    (folder / "link.csv").symlink_to(outside)
    (folder / "linked").symlink_to(tmp_path)
    checked = command("check", folder)
    assert checked.exit_code == 0
    assert f"{file} is outside the stock's folder, at {outside}. The run will hold" in checked.stdout
    assert "its columns year, catch," in checked.stdout


def test_a_path_that_comes_back_and_a_link_to_the_whole_folder_are_not_outside(tmp_path):
    (tmp_path / "alias").symlink_to(stock_naming(tmp_path / "inner", "../inner/catch.csv"))
    assert outside_notes([bayes_aspm.load_stock(tmp_path / "alias")]) == []


def test_check_names_a_file_that_only_another_scenario_reads(tmp_path, outside):
    small_stock(tmp_path / "inner", scenarios={"official": {"catch": {"file": "../outside.csv", "column": "catch"}}})
    assert "The run of scenario official will hold" in command("check", tmp_path / "inner").stdout


@pytest.mark.parametrize(("other", "first"), [("0,5", 1001), ("0.5", 1.001)])
def test_a_column_that_showed_the_decimal_mark_can_go_too(tmp_path, other, first):
    folder = stock_naming(tmp_path, "catch.csv")
    rows = [f"{year};1.{year - 2000:03};{other}" for year in CATCH.index]
    (folder / "catch.csv").write_text("\n".join([SECRET, "year;catch;price", *rows]))
    saved = stock_to_json(bayes_aspm.load_stock(folder))
    assert json.loads(saved)["files"]["catch.csv"].startswith("year,catch\n")
    assert stock_from_json(saved).data.catch.ravel()[0] == first
    assert stock_to_json(stock_from_json(saved)) == saved
