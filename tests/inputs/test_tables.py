import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayes_aspm import InputError
from bayes_aspm.inputs.tables import parse_table
from bayes_aspm.inputs.text import read_text

CLEAN = "year,catch,index\n2000,1200.5,\n2001,0,0.25\n"


def values(text):
    table = parse_table("data.csv", text)
    return table.years.tolist(), table.numbers([table.find_column("catch"), table.find_column("index")])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        f"Débarquements\n\n{CLEAN}".encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(",", "\t").encode(),
        b"year;catch;index\n2000;1200,5;\n2001;0;0,25\n",
        b'year,catch,index\n2000,"1,200.5",\n2001,0,0.25\n',
        b"year;catch;index\n2000;1.200,5;\n2001;0;0,25\n",
        "year;catch;index\n2000;1\u00a0200,5;\n2001;0;0,25\n".encode("cp1252"),
        b"year;catch;index\n2000;1'200.5;\n2001;0;0.25\n",
        b'year,catch,index\n2000,"1200,5",\n2001,0,"0,25"\n',
        b'"year"\t"catch"\t"index"\n"1"\t2000\t1200.5\tNA\n"2"\t2001\t0\t0.25\n',
        b'"","catch","index"\n"2000",1200.5,NA\n"2001",0,0.25\n',
        b" Year , CATCH,Index,,\n2001, 0 ,2.5e-1,,\n,,,,\n2000.0,1200.5,NA,,\n",
        b'"","year","catch","index","note"\n"1",2000,1200.5,NA,"a, b"\n"2",2001,0,0.25,""\n',
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "data.csv").write_bytes(content)
    years, numbers = values(read_text(tmp_path, "data.csv"))
    assert years == [2000, 2001]
    np.testing.assert_array_equal(numbers, [[1200.5, np.nan], [0, 0.25]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("0.25", "O.25"), "data.csv, row 3, column 'index': 'O.25' is not a number"),
        ("title\n\n" + CLEAN.replace("0.25", "inf"), "data.csv, row 5, column 'index': 'inf' is not a number"),
        (CLEAN.replace("0.25", "-999"), "row 3, column 'index': -999 is negative"),
        ('year,catch,index\n2000,"1,200",3\n', "row 2, column 'catch': '1,200' could be a decimal or thousands"),
        (CLEAN.replace("1200.5", '"1,20,0"'), "row 2, column 'catch': '1,20,0' is not a number"),
        (CLEAN.replace("0.25", "0,25"), "row 3: 4 cells, but the header has 3"),
        (CLEAN.replace("1200.5", "1,200"), "row 2: 4 cells, but the header has 3"),
        (CLEAN.replace("catch", ""), "row 2: column 2 holds '1200.5' but has no header"),
        (CLEAN.replace("2001", "2000"), "row 3, column 'year': 2000 is already in row 2"),
        (CLEAN.replace("2001", "2001.4"), "row 3, column 'year': '2001.4' is not a year"),
        (CLEAN.replace("index", "Catch"), "row 1, column 'catch': this header stands twice"),
        (CLEAN.replace("index", "indx"), "unknown column 'index'; did you mean 'indx'"),
        ("year;catch;index\n2000;1.200;3\n", "row 2, column 'catch': '1.200' could be a decimal or thousands"),
        ("year\tcatch\tindex\n2000\t1,200\t3\n", "could be a decimal or thousands"),
        ("year;catch;index\n2000;1.200;0,5\n2001;1300;1\n", "'1.200' is not a number, since the column's others"),
        ("year;catch;index\n2000;1,5;0,5\n2001;2.5;1\n", "'2.5' is not a number, with ',' as the decimal mark"),
        ("year,catch,index\n2000,1950,5,1\n", "row 2: 4 cells"),
        pytest.param("year,catch,index\n" + "2000,1,1\n" * 100_000, "more than the limit of 100,000 rows", id="rows"),
        ("year,catch,index\n", "no rows"),
        ("", "no header row"),
    ],
)
def test_errors_give_the_file_row_and_column(text, message):
    with pytest.raises(InputError, match=message):
        values(text)


@pytest.mark.parametrize(
    ("text", "catch"),
    [
        ("year;catch;index\n2000;1.200;0,5\n", 1200),
        ("year;catch;index\n2000;1.200;0.5\n", 1.2),
        ('year,catch,index\n2000,"1,200",0.5\n', 1200),
        ('year,catch,index\n2000,1.200,"1,5"\n', 1.2),
        ("year;catch;index\n2000;1.200.000;1\n", 1.2e6),
    ],
)
def test_the_rest_of_a_table_settles_a_doubtful_number(text, catch):
    assert parse_table("data.csv", text).numbers(["catch"]).item() == catch


def test_row_numbers_that_were_read_back_are_no_column():
    assert list(parse_table("data.csv", "X,year,1,2\n1,2000,5,6\n2,2001,7,8\n").cells) == ["1", "2"]


def test_a_workbook_reads_as_its_csv(tmp_path):
    book = openpyxl.Workbook()
    for row in (["A title"], [], [None, " Year", "catch", "index"], [None, 2001, "0", 0.25], [None, 2000.0, 1200.5]):
        book.active.append(row)
    book.create_sheet("Notes")
    book.save(tmp_path / "data.xlsx")
    np.testing.assert_equal(values(read_text(tmp_path, "data.xlsx")), values(CLEAN))

    book["Notes"]["B2"] = "=1+1"
    book.save(tmp_path / "data.xlsx")
    np.testing.assert_equal(values(read_text(tmp_path, "data.xlsx:sheet")), values(CLEAN))
    (tmp_path / "text.xlsx").write_text(CLEAN)
    for name, message in {
        "data.xlsx": "has the sheets Sheet, Notes: name one",
        "data.xlsx:Note": "did you mean 'Notes'",
        "data.xlsx:Notes": "cell B2: its formula has no saved value",
        "text.xlsx": "not an .xlsx workbook",
    }.items():
        with pytest.raises(InputError, match=message):
            read_text(tmp_path, name)


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "data.csv").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(InputError, match="larger than the limit of 20 MB"):
        read_text(tmp_path, "data.csv")


def test_a_spreadsheet_under_a_csv_name_is_refused(tmp_path):
    (tmp_path / "data.csv").write_bytes(b"PK\x03\x04\x00\x00")
    with pytest.raises(InputError, match="not a text file"):
        read_text(tmp_path, "data.csv")


@settings(max_examples=300)
@given(st.integers(0, len(CLEAN)), st.integers(0, 3), st.text(alphabet=',;\t\n"-+.e019a² ', max_size=4))
def test_any_damage_gives_numbers_or_our_own_error(start, length, inserted):
    try:
        _, numbers = values(CLEAN[:start] + inserted + CLEAN[start + length :])
    except InputError as error:
        message = str(error)
    else:
        assert not (numbers < 0).any()
        return
    assert "data.csv" in message
