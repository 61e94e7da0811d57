"""Whatever is done to a file of catch and indices, its importer gives a stock or its own error."""

import tempfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayes_aspm import InputError
from bayes_aspm.families.production.importing import imported_files
from bayes_aspm.families.production.settings import CONTINUOUS
from bayes_aspm.formats.aspic import read_aspic
from bayes_aspm.formats.production_tables import read_production_tables
from bayes_aspm.inputs.stock import stock_from_files
from tests.support.damage import damaged

CASES = Path(__file__).parents[1] / "cases" / "production"
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def texts(folder):
    return {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()}


@settings(max_examples=300)
@given(st.data(), st.sampled_from(sorted(CASES.glob("*/"))))
def test_tables_and_aspic_files(data, case):
    is_aspic = case.name.startswith("aspic")
    files = damaged(data, texts(case), near_the_top=data.draw(st.booleans()))
    with tempfile.TemporaryDirectory() as scratch, suppress(InputError):
        paths = {name: Path(scratch, name) for name in {*files, "catch.csv", "index.csv"}}
        for name, text in (texts(CASES / "clean") | files).items():
            paths[name].write_text(text, encoding="utf-8")
        if is_aspic:
            imported = read_aspic(paths[next(iter(files))])
        else:
            index = "catch.csv" if case.name == "catch-and-effort" else "index.csv"
            imported = read_production_tables(paths["catch.csv"], paths[index], paths.get("se.csv"))
        assert stock_from_files("stock", imported_files(imported, CONTINUOUS, "t")[0]).data.indices
