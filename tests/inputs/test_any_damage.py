"""Whatever is done to a file, the reader gives a stock or its own error."""

import io
import tempfile
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_aspm
from bayes_aspm.formats.asap import read_asap
from bayes_aspm.formats.lowestoft import read_lowestoft
from bayes_aspm.inputs.problems import list_problems
from bayes_aspm.inputs.text import read_text
from bayes_aspm.workflow.importing import write_imported
from tests.support.age_files import ASAP, CASES, LOWESTOFT, write_files
from tests.support.damage import damaged
from tests.support.lengths import length_stock
from tests.support.production import small_stock

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@settings(max_examples=150)
@given(st.data(), st.booleans())
def test_other_tools_files(data, is_asap):
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = (
            write_files(Path(scratch), damaged(data, {"a": ASAP} if is_asap else LOWESTOFT)),
            Path(scratch, "out"),
        )
        with suppress(bayes_aspm.InputError):
            write_imported(read_asap(folder / "a") if is_asap else read_lowestoft(folder), "age-structured", "t", out)
        assert not out.exists() or bayes_aspm.load_stock(out).data.indices


@settings(max_examples=60)
@given(st.data(), st.sampled_from(["vpa-index-file", "asap-bycatch-fleet"]))
def test_other_tools_files_with_lines_lost_repeated_or_mistyped(data, case):
    files = damaged(data, {path.name: path.read_text() for path in (CASES / case).iterdir()})
    name = data.draw(st.sampled_from(sorted(files)))
    lines = files[name].split("\n")
    place, other = (data.draw(st.integers(0, len(lines) - 1)) for _ in range(2))
    changes = [lines[place : place + 1], [], [lines[other]], [lines[place], lines[other]], [data.draw(st.text())]]
    files[name] = "\n".join(lines[:place] + data.draw(st.sampled_from(changes)) + lines[place + 1 :])
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = write_files(Path(scratch), files), Path(scratch, "out")
        with suppress(bayes_aspm.InputError):
            write_imported(
                read_asap(folder / name) if "asap" in case else read_lowestoft(folder), "age-structured", "t", out
            )
        assert not out.exists() or bayes_aspm.load_stock(out).data.indices


@pytest.fixture(scope="module")
def stocks(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("damage")
    by_age, _ = write_imported(
        read_lowestoft(write_files(scratch / "in", LOWESTOFT)), "age-structured", "t", scratch / "ages"
    )
    return [own.files for own in (by_age, small_stock(scratch / "production"), length_stock(scratch / "lengths"))]


@settings(max_examples=200)
@given(st.data())
def test_a_stock_folder_loads_exactly_when_check_finds_nothing(stocks, data):
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_files(Path(scratch), damaged(data, stocks[data.draw(st.integers(0, 2))]))
        problems, loads = ["It is not TOML."], False
        with suppress(bayes_aspm.InputError):
            problems = list_problems(folder)
        with suppress(bayes_aspm.InputError):
            stock = bayes_aspm.load_stock(folder)
            loads = stock.family.list_warnings(stock) is not None
        assert loads == (not problems)


@given(st.integers(0, 4000), st.binary(max_size=6))
def test_a_workbook(place, inserted):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["year", "catch"])
    book.save(saved)
    with tempfile.TemporaryDirectory() as scratch, suppress(bayes_aspm.InputError):
        Path(scratch, "a.xlsx").write_bytes(
            saved.getvalue()[:place] + inserted + saved.getvalue()[place + len(inserted) :]
        )
        assert read_text(Path(scratch), "a.xlsx") == "year,catch\n"
