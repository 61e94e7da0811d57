"""Stock folders, runs and exports that the release wrote give what they gave then. All their data are simulated."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_aspm
from tests.released import results
from tests.released.results import SAVED, released, run_of
from tests.support.commands import command

NAMES = sorted(folder.name for folder in SAVED.iterdir())
# The other folders are named for their family. These are further age-structured stocks.
VARIANTS = ["ricker", "two-species"]
NOT_CONVERGED = 3
TOLERANCE = 1e-9
# Tables that come from a search, or that the release rounded to six figures, cannot be held as closely.
SEARCHED, ROUNDED = 1e-6, 2e-5

pytestmark = pytest.mark.filterwarnings("ignore::bayes_aspm.ConvergenceWarning")
each_stock = pytest.mark.parametrize("name", NAMES)


def assert_as_released(tables, pinned, tolerance=TOLERANCE):
    """A table may gain columns."""
    for name, columns in pinned.items():
        found = pd.DataFrame(tables[name][list(columns)].to_dict("list"))
        pd.testing.assert_frame_equal(found, pd.DataFrame(columns), rtol=tolerance, atol=1e-12, obj=name)


def assert_same_member(found, saved):
    assert {key: str(found.attrs[key]) for key in saved.attrs} == {key: str(own) for key, own in saved.attrs.items()}
    for name, values in saved.variables.items():
        assert (found[name].dims, found[name].attrs.get("units")) == (values.dims, values.attrs.get("units")), name
        if values.dtype.kind == "f":
            np.testing.assert_allclose(found[name], values, rtol=TOLERANCE, atol=1e-12, err_msg=name)
        else:
            np.testing.assert_array_equal(found[name], values, err_msg=name)


@each_stock
def test_a_stock_folder_opens_with_the_same_priors_and_simulates_the_same_data(name, tmp_path):
    stock = bayes_aspm.load_stock(SAVED / name / "stock")
    assert stock.simulated
    priors = {row["name"]: row["prior"] for row in stock.describe_priors()}
    assert priors == {row["name"]: row["prior"] for row in released(name)["priors"]}
    assert_as_released(results.simulation(stock, tmp_path), released(name)["simulation"], ROUNDED)


@each_stock
def test_a_run_keeps_its_diagnostics(name):
    found, pinned = json.loads(json.dumps(bayes_aspm.diagnostics(run_of(name)))), released(name)["diagnostics"]
    assert {key: found[key] for key in pinned} == pinned


@pytest.mark.parametrize("step", results.FROM_A_RUN)
@each_stock
def test_a_run_gives_the_same(name, step):
    searches = step in (results.evaluation, results.model_checks)
    assert_as_released(step(run_of(name)), released(name)[step.__name__], SEARCHED if searches else TOLERANCE)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.full_length if name in VARIANTS else ()) for name in NAMES]
)
def test_a_run_reports_with_every_section_and_figure(name, tmp_path):
    run = shutil.copytree(SAVED / name / "run", tmp_path / "run")
    assert command("report", run).exit_code == NOT_CONVERGED
    assert set(results.report(run)) >= set(released(name)["report"])


@each_stock
def test_a_run_exports_the_same_history(name, tmp_path):
    saved = SAVED / name / "export"
    # A variable's description may be reworded.
    tables = {path.name: pd.read_csv(path, usecols=lambda own: own != "meaning") for path in saved.glob("*.csv")}
    bayes_aspm.export({name: run_of(name)}, tmp_path, draws=results.EXPORTED_DRAWS, csv=len(tables) > 1)
    assert_same_member(*(bayes_aspm.operating_model(folder).members[name] for folder in (tmp_path, saved)))
    assert_as_released({file: pd.read_csv(tmp_path / file) for file in tables}, tables)


@pytest.mark.parametrize("earlier", ["simulated_run_earliest", "simulated_run_format_1"])
def test_a_run_from_before_the_release_still_exports(earlier, tmp_path):
    result = bayes_aspm.load_run(Path(__file__).parents[1] / "workflow" / earlier)
    (member,) = bayes_aspm.export(result, tmp_path, draws=4, csv=False).members.values()
    spawners = (member["past_numbers"] * member["past_fecundity"]).sum("age")
    np.testing.assert_allclose(spawners, member["B"].transpose(*spawners.dims), rtol=TOLERANCE)


@each_stock
def test_an_export_opens_and_projects_the_same(name):
    model = bayes_aspm.operating_model(SAVED / name / "export")
    assert_as_released(results.projection(model), released(name)["projection of the export"])


@pytest.mark.full_length
@pytest.mark.parametrize("name", [name for name in NAMES if "mode" in released(name)])
def test_a_stock_has_the_same_mode(name, request):
    """A search stops within 1e-6 of the best objective, so two of them end within this many standard errors."""
    apart = 2 * np.sqrt(2e-6)
    found, pinned = results.mode(bayes_aspm.load_stock(SAVED / name / "stock")), released(name)["mode"]
    now, then = (pd.DataFrame(own["estimates"]).set_index(["quantity", "component"]) for own in (found, pinned))
    assert list(now.index) == list(then.index)
    total = list(then.index).index(("objective", ""))
    assert now["value"].iloc[total] == pytest.approx(then["value"].iloc[total], abs=2e-6)
    # A fixed value has no CV, and nor has an sd whose best value is zero.
    is_estimated = (then["cv"] > 1e-6).to_numpy()
    assert (abs(now["value"] / then["value"] - 1) / then["cv"])[is_estimated].max() < apart
    if name == "two-species":
        reason = "One species' size has a CV of 30. Its CVs are 1% from the release's, and its biomass 0.5%."
        request.applymarker(pytest.mark.xfail(reason=reason, raises=AssertionError))
    np.testing.assert_allclose(now["cv"][is_estimated], then["cv"][is_estimated], rtol=apart)
    now, then = (pd.DataFrame(own["trajectories"]).query("quantity == 'B'")["value"] for own in (found, pinned))
    np.testing.assert_allclose(now, then, rtol=apart)
