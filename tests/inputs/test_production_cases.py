"""Each made-up file in tests/cases/production, and each real stock, gives its right result."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayes_aspm import load_stock
from tests.support.commands import command
from validation.real_redfish import REFERENCE

CASES = Path(__file__).parents[1] / "cases" / "production"
CLEAN = pd.read_csv(CASES / "clean" / "index.csv", index_col="year")
TOTAL = 2813
BOTH, ONE = ["survey_a", "survey_b"], ["survey_a"]


@pytest.fixture
def imported(tmp_path):
    def run(case, *options):
        folder = CASES / case
        own = {
            name: next(filter(Path.exists, [folder / name, CASES / "clean" / name]))
            for name in ("catch.csv", "index.csv")
        }
        arguments = ["production", "--catch", own["catch.csv"], "--index", own["index.csv"]]
        if case == "catch-and-effort":
            arguments[-1] = own["catch.csv"]
        arguments += ["--se", folder / "se.csv"] * (folder / "se.csv").exists()
        if case.startswith("aspic"):
            arguments = ["aspic", next(folder.iterdir())]
        ran = command("import", *arguments, *options, "--out", tmp_path / "stock")
        if ran.exit_code:
            assert (ran.exit_code, (tmp_path / "stock").exists()) == (2, False)
            return None, ran.stderr
        return load_stock(tmp_path / "stock"), " ".join(ran.stdout.split())

    return run


@pytest.mark.parametrize(
    ("case", "indices", "said"),
    [
        ("clean", BOTH, "comes to 2,813"),
        ("index-month", BOTH, "month month"),
        ("index-time", BOTH, "time time of year"),
        ("index-effort", BOTH, "left out effort_hours"),
        ("index-limits", ONE, "95% limits"),
        ("index-cv-percent", ONE, "CV in per cent"),
        ("index-stdevfac", ONE, "left out stdevfac"),
        ("catch-tac", BOTH, "left out TAC"),
        ("catch-vessels", BOTH, "left out vessels"),
        ("catch-emirates", BOTH, "sum of Oman, United Arab Emirates"),
        ("catch-cv", BOTH, "its own CV, of 0.1 to 0.3"),
        ("quarterly-catch", BOTH, "4 seasons was added up"),
        ("se-by-position", BOTH, "se2 was paired with survey_b"),
        ("year-spanish", BOTH, "Año year"),
        ("year-french", BOTH, "Année year"),
        ("fishing-years", BOTH, "labelled by its first year"),
        ("footer-rows", BOTH, "left out 2 rows"),
        ("transposed", BOTH, "years across the top"),
    ],
)
def test_it_is_read_as_the_clean_files_are(imported, case, indices, said):
    stock, output = imported(case)
    assert (stock.data.catch.sum(), stock.data.years[0], stock.data.years[-1]) == (TOTAL, 1991, 2020)
    assert {name: own.values.tolist() for name, own in stock.data.indices.items()} == CLEAN[indices].to_dict("list")
    assert said in output


@pytest.mark.parametrize(
    ("case", "options", "cvs"),
    [
        ("index-limits", [], [0.15]),
        ("index-cv-percent", [], [0.15]),
        ("se-by-position", [], [0.15, 0.29]),
        ("se-natural-scale", ["--se-scale", "se"], [0.15]),
    ],
)
def test_errors_become_cvs(imported, case, options, cvs):
    stock, _ = imported(case, *options)
    assert [own.cvs[0] for own in stock.data.indices.values()] == pytest.approx(cvs, abs=0.001)


@pytest.mark.parametrize(
    ("case", "timings"),
    [
        ("index-month", {"survey_a": {8.5 / 12, 9.5 / 12}, "survey_b": {8.5 / 12, 9.5 / 12}}),
        ("index-time", {"survey_a": {0.75}, "survey_b": {0.75}}),
        ("fractional-times", {"survey_a": {0.75}}),
        ("spict-names", {"obsI": {0}}),
        ("catch-and-effort", {"cpue": {0.5}}),
        ("aspic-7", {"fishery": {0.5}, "survey_a": {0}}),
    ],
)
def test_each_index_has_its_time_of_year(imported, case, timings):
    data = imported(case)[0].data
    assert data.catch.sum() == TOTAL
    assert list(data.times) == list(timings)
    for name, times in data.times.items():
        assert np.unique((times - np.arange(30)).round(6)) == pytest.approx(sorted(timings[name]), abs=1e-6)


@pytest.mark.parametrize(
    ("case", "named"),
    [
        ("catch-alternatives", ["'catch_low' (total 2,251)", "'catch_high' (total 3,655)", "--catch-column"]),
        ("se-natural-scale", ["rise and fall with its series", "--se-scale se"]),
        ("mixed-decimals", ["row 25", "'1.107'"]),
    ],
)
def test_a_doubt_stops_it(imported, case, named):
    stock, error = imported(case)
    assert stock is None
    assert [text for text in named if text not in error] == []


def test_the_option_settles_the_doubt(imported):
    assert imported("catch-alternatives", "--catch-column", "catch_high")[0].data.catch.sum() == 3655


def test_a_catch_cv_is_fitted(imported):
    assert imported("catch-cv")[0].data.catch_sd[0].tolist() == [0.3] * 10 + [0.1] * 20


def test_the_other_cells_settle_a_point_between_thousands(imported):
    stock, output = imported("thousands-point")
    assert stock.data.catch.sum() == 10 * TOTAL
    assert "'1.060' in 'catch' was read as 1060" in output


def test_a_survey_after_the_catch_is_fitted(imported):
    stock, output = imported("survey-after-catch")
    assert len(stock.data.indices["survey_a"].values) == 32
    assert list(stock.priors["missing_catch"]) == ["total 2021"]
    assert "runs on through 2021" in output


def test_catch_over_effort_is_an_index(imported):
    assert imported("catch-and-effort")[0].data.indices["cpue"].values[0] == pytest.approx(20 / 4556)


def test_the_continuous_model_keeps_the_quarters(imported):
    data = imported("quarterly-catch", "--model", "continuous-production")[0].data
    quarters = pd.read_csv(CASES / "quarterly-catch" / "catch.csv")["catch"]
    np.testing.assert_allclose(data.catch[0].repeat(4) * data.season / 4, quarters)


@pytest.mark.parametrize(
    ("case", "theta", "said"),
    [("aspic-7", 1, ""), ("aspic-loggrid", None, "LOGGRID"), ("aspic-effort", None, "conditioned on catch instead")],
)
def test_aspic(imported, case, theta, said):
    stock, output = imported(case)
    assert (stock.data.catch.sum(), len(stock.data.indices), stock.priors["n"][""].value) == (TOTAL, 2, 2)
    assert theta in (None, stock.priors["theta"][""].value)
    assert said in output


def test_the_readme_keeps_the_roles_and_totals(imported, tmp_path):
    imported("catch-tac")
    readme = (tmp_path / "stock" / "README.md").read_text()
    assert "| catch.csv | catch | catch | 30 values in 1991-2020, total 2,813 |" in readme
    assert "| catch.csv | TAC | left out |" in readme


@pytest.mark.skipif(not REFERENCE.is_dir(), reason="other people's data are not part of the project")
@pytest.mark.parametrize("folder", sorted((REFERENCE / "production").glob("*/")), ids=lambda folder: folder.name)
def test_a_real_stock_imports_with_no_option(tmp_path, folder):
    files = {name: folder / f"{name}.csv" for name in ("catch", "index", "se") if (folder / f"{name}.csv").exists()}
    ran = command(
        "import", "production", *(part for n, f in files.items() for part in (f"--{n}", f)), "--out", tmp_path
    )
    assert ran.exit_code == 0, ran.stderr
    data, tables = (
        load_stock(tmp_path).data,
        {name: pd.read_csv(file, index_col="year") for name, file in files.items()},
    )
    assert np.nansum(data.catch) == pytest.approx(tables["catch"]["catch"].sum(), rel=1e-10)
    assert list(data.indices) == list(tables["index"])
    for name, index in data.indices.items():
        given = tables["index"][name].dropna()
        assert dict(zip(index.years, index.values, strict=True)) == pytest.approx(given.to_dict())
        assert index.cvs == pytest.approx(tables["se"][name][given.index].to_numpy() if "se" in tables else 0)
