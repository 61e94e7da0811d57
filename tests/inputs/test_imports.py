"""Every table here is made up."""

import numpy as np
import pytest

from bayes_aspm import InputError, load_stock
from bayes_aspm.families.production.settings import ANNUAL
from bayes_aspm.formats.aspic import read_aspic
from bayes_aspm.formats.production_tables import read_production_tables
from bayes_aspm.formats.tables.choices import Choices
from bayes_aspm.workflow.importing import write_imported

CATCH = "Year,Catch\n2001,10\n2002,20\n2003,30\n2004,25\n2005,15\n"
WIDE = "Year,north,south\n2002,4,\n2003,3,7\n2004,2,6\n2005,,5\n"
LONG = "series,year,value\nsouth,2005,5\nnorth,2004,2\nnorth,2002,4\nsouth,2003,7\nnorth,2003,3\nsouth,2004,6\n"
ASPIC = """FIT  ## Run type
"A made-up stock"
FOX  YLD  SSE
2
0 50
0 50000
1.0d-08
3.0d-08 6
1.0d-04 0
8.0
0.0
2  ## Number of series
1.0 1.0
0.9  ## B1/K
20
200
1.0E-03 1.0E-03
0 1 1 1 1
1 100
50 2000
1234
4
"Trawl effort, catch"
CE
2001 100 10
2002 -1 20
2003 600 30
2004 1000 25
"Survey"
I2
2001 8
2002 7
2003 -1
2004 5
"""


@pytest.fixture
def imported(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    def read(catch=CATCH, index=WIDE, errors=None, column=None, aspic=None):
        if aspic:
            found = read_aspic(write("run.inp", aspic))
        else:
            files = write("catch.csv", catch), write("index.csv" if index else "catch.csv", index or catch)
            found = read_production_tables(
                *files, errors and write("se.csv", errors), Choices.parse([column] if column else [])
            )
        _, notes = write_imported(found, ANNUAL, "t", tmp_path / "stock")
        return load_stock(tmp_path / "stock"), " ".join(notes)

    return read


def series(stock, field="values"):
    return {name: dict(zip(each.years, getattr(each, field), strict=True)) for name, each in stock.data.indices.items()}


@pytest.mark.parametrize("index", [WIDE, LONG, WIDE.replace(",", ";")], ids=["wide", "long", "semicolons"])
def test_tables_are_joined_on_year(imported, index):
    header, *rows = CATCH.splitlines()
    stock, _ = imported("\n".join([header, *reversed(rows)]), index)
    assert stock.data.catch[0].tolist() == [10, 20, 30, 25, 15]
    assert series(stock) == {"north": {2002: 4, 2003: 3, 2004: 2}, "south": {2003: 7, 2004: 6, 2005: 5}}


def test_errors_are_joined_on_year_and_name(imported):
    stock, _ = imported(errors="yr,South,north\n2005,0.3,\n2004,0.2,0.15\n2003,0.1,0.25\n2002,,0.35\n2001,0.9,0.9\n")
    assert series(stock, "cvs") == {
        "north": {2002: 0.35, 2003: 0.25, 2004: 0.15},
        "south": {2003: 0.1, 2004: 0.2, 2005: 0.3},
    }


def test_one_file_may_hold_catch_index_and_error(imported):
    stock, _ = imported("year,catch,cpue,cpue_se\n2001,1,9,0.1\n2002,2,8,0.2\n2003,3,7,0.3\n", None)
    assert stock.data.catch[0].tolist() == [1, 2, 3]
    assert series(stock, "cvs") == {"cpue": {2001: 0.1, 2002: 0.2, 2003: 0.3}}


def test_missing_codes_are_counted(imported):
    index = "year,cpue\n2000,-1.0\n2001,\n2002,NA\n2003,3\n2004,-999\n2005,2\n2006,-1\n"
    stock, notes = imported(CATCH.replace("30", "-999"), index)
    assert series(stock) == {"cpue": {2003: 3, 2005: 2}}
    assert "index.csv: 5 missing values (2 coded -1, 1 blank, 1 NA, 1 coded -999)" in notes
    assert "catch.csv: 1 missing value (1 coded -999)" in notes
    assert list(stock.priors["missing_catch"]) == ["total 2003"]


@pytest.mark.parametrize(
    ("catch", "column", "expected", "note"),
    [
        ("year,a,b\n2002,1,\n2003,2,5\n2004,3,6\n2005,4,7\n", None, [1, 7, 9, 11], "b is taken to have caught nothing"),
        ("year,a,b,both\n2003,2,5,7\n2004,3,6,9\n2005,4,7,11\n", None, [7, 9, 11], "both is the total of a, b"),
        ("year,a,b\n2003,2,2\n2004,3,3\n2005,4,4\n", None, [4, 6, 8], "the sum of a, b"),
        ("year,a,b\n2003,2,5\n2004,3,6\n2005,4,7\n", "B", [5, 6, 7], "north has values outside the catch years"),
    ],
)
def test_fleets_are_summed_once(imported, catch, column, expected, note):
    stock, notes = imported(catch, column=column)
    assert stock.data.catch[0].tolist() == expected
    assert note in notes


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"index": WIDE.replace("2,6", "2,0")}, "south is 0 in 2004"),
        ({"index": WIDE.replace("2,6", "2,-6")}, "south is negative in 2004"),
        ({"index": LONG.replace("2004,2", "2004,-2")}, "north is negative in 2004"),
        ({"index": WIDE + "2003,1,1\n"}, "north has 2003 twice"),
        ({"index": LONG + "south,2004,1\n"}, "south has 2004 twice"),
        ({"index": LONG.replace("south,2005", "South.,2005")}, "is 'South.' the series 'south'"),
        ({"index": WIDE.replace("2,6", "2,six")}, "south.*'six'"),
        ({"index": "year,cpue\n1990,1\n1991,2\n"}, "no index has values in two of the catch years"),
        ({"catch": CATCH.replace("2003,30\n", "")}, "Catch has no row for 2003"),
        ({"catch": CATCH + "2002,5\n"}, "Catch has 2002 twice"),
        ({"catch": "year,a,b,total\n2003,2,5,1\n2004,3,6,1\n2005,4,7,1\n"}, "not the sum of the other columns"),
        ({"column": "Cath"}, "did you mean 'Catch'"),
        ({"errors": "year,nort\n2002,0.1\n"}, "did you mean 'north'"),
        ({"errors": "year,north\n2002,0.1\n2003,0.1\n"}, "north has no standard error in 2004"),
        ({"errors": "year,north\n2002,0.1\n2003,20\n2004,0.1\n"}, "north has a standard error of 20 in 2003"),
        ({"aspic": ASPIC.replace("FIT", "ASPIC-V9")}, "line 1: this is another version's format"),
        ({"aspic": ASPIC.replace("2004 5\n", "")}, "ends before a year of Survey"),
        ({"aspic": ASPIC + "2005 4\n"}, "more years than"),
        ({"aspic": ASPIC.replace("2002 7", "2001 7")}, "Survey has 2001 twice"),
        ({"aspic": ASPIC.replace("2002 7", "2002 0")}, "Survey is 0 in 2002"),
        ({"aspic": ASPIC.replace("600 30", "0 30")}, "a catch but no effort in 2003"),
    ],
)
def test_bad_tables_are_named_and_write_nothing(imported, tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        imported(**tables)
    assert not (tmp_path / "stock").exists()


def test_aspic_gives_series_timings_shape_and_fixed_values(imported):
    stock, notes = imported(aspic=ASPIC)
    assert stock.data.catch[0].tolist() == [10, 20, 30, 25]
    assert series(stock) == {
        "Trawl_effort_catch": {2001: 0.1, 2003: 0.05, 2004: 0.025},
        "Survey": {2001: 8, 2002: 7, 2004: 5},
    }
    np.testing.assert_array_equal(np.concatenate(list(stock.data.times.values())), [0.5, 2.5, 3.5, 1, 2, 4])
    assert (stock.priors["n"][""].value, stock.priors["theta"][""].value) == (1, 0.9)
    assert "Survey: 1 missing index values (2003)" in notes


def test_a_folder_in_use_is_left_alone(imported, tmp_path):
    imported()
    before = (tmp_path / "stock" / "catch.csv").read_text()
    with pytest.raises(InputError, match="empty"):
        imported(CATCH.replace("30", "31"))
    assert (tmp_path / "stock" / "catch.csv").read_text() == before
