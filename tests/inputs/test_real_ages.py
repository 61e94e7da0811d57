"""Real assessments import with no option, and keep the totals that a plain reading of their files gives."""

import re

import numpy as np
import pytest

from tests.support.age_files import imported
from validation.real_redfish import REFERENCE

STOCKS = REFERENCE / "age"
pytestmark = pytest.mark.skipif(not STOCKS.is_dir(), reason="the reference data are not part of the project")


def lines_of(folder, pattern):
    (path,) = [path for path in folder.iterdir() if re.search(rf"(^|_)({pattern})\.", path.name)]
    return [line.split() for line in path.read_text(encoding="latin-1").splitlines()[2:] if line.strip()]


def numbers(rows):
    values = np.array([[np.nan if cell == "NA" else float(cell) for cell in row] for row in rows])
    return np.where(values < 0, np.nan, values)


def assert_index_is(index, years, totals):
    np.testing.assert_array_equal(index.years, years[totals > 0])
    np.testing.assert_allclose(index.values, totals[totals > 0], rtol=1e-9)


@pytest.mark.parametrize("folder", sorted(STOCKS.glob("*/lowestoft")), ids=lambda folder: folder.parent.name)
def test_lowestoft(tmp_path, folder):
    data = imported(tmp_path, "lowestoft", folder)[0].data
    caught, weights = (numbers(lines_of(folder, names)[3:]) for names in ("cn|canum", "cw|weca"))
    products = (caught * weights[: len(caught)]).sum(axis=1)
    np.testing.assert_allclose(data.catch[0, : len(caught)], products, rtol=1e-9)

    lines = lines_of(folder, "survey|fleet")
    starts = [place for place, line in enumerate(lines) if line[0][0].isalpha() and line[0] != "NA"]
    for start, index in zip(starts, data.indices.values(), strict=True):
        (first, last), (youngest, oldest) = (map(int, lines[start + row][:2]) for row in (1, 3))
        rows = numbers(lines[start + 4 : start + 5 + last - first])
        rates = rows[:, 1 : 2 + oldest - youngest] / rows[:, :1]
        is_modelled = (np.arange(youngest, oldest + 1) >= data.ages[0]) | (youngest < 0)
        assert_index_is(index, np.arange(first, last + 1), np.nansum(rates[:, is_modelled], axis=1))


@pytest.mark.parametrize("file", sorted(STOCKS.glob("*/asap/*")), ids=lambda file: file.parents[1].name)
def test_asap(tmp_path, file):
    stock, _ = imported(tmp_path, "asap", file)
    text = file.read_text(encoding="latin-1")

    def tables(heading):
        found = re.findall(rf"^#\s*{heading}\s*\n((?:[^#].*\n)+)", text, re.MULTILINE | re.IGNORECASE)
        return [np.loadtxt(own.splitlines(), ndmin=2) for own in found]

    catches = tables(r"Fleet.\d+ Catch Data")
    np.testing.assert_allclose(stock.data.catch, [table[:, -1] for table in catches], rtol=1e-9)
    (is_used,) = tables(r"Use Index.*")
    used = [table for table, use in zip(tables(r"Index.\d+ Data"), is_used[0], strict=True) if use]
    for table, index in zip(used, stock.data.indices.values(), strict=True):
        assert_index_is(index, table[:, 0], table[:, 1])
