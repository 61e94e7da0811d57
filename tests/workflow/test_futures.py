"""`project`, `mse` and `export` as a user meets them."""

import json
import shutil

import pandas as pd
import pytest
import xarray as xr

import bayes_aspm
from bayes_aspm.procedures import ConstantCatch, IndexSlope, Procedure
from bayes_aspm.workflow.jobs import open_executor
from tests.support import futures
from tests.support.commands import command
from tests.support.production import CATCH, small_stock

OWN_PROCEDURE = """
from bayes_aspm.procedures import Procedure

class Proportional(Procedure):
    name = "=<b>own"
    rate = 0.2

    def tac(self, data):
        return self.rate * data.indices["survey"][:, -1]
"""


@pytest.fixture(scope="module")
def run(simulated_fit, tmp_path_factory):
    folder = tmp_path_factory.mktemp("futures")
    bayes_aspm.save_run(simulated_fit, folder)
    return folder


@pytest.fixture(scope="module")
def production_fit(tmp_path_factory):
    indices = {name: {"file": "index.csv", "column": name, "years": [2001, 2009]} for name in ("survey", "cpue")}
    stock = small_stock(tmp_path_factory.mktemp("production"), catch=CATCH.loc[:2009], indices=indices)
    return bayes_aspm.fit(stock, seed=1, progress=False)


def test_both_commands_add_to_the_run(run):
    projected = command("project", run, "--catch", "0,100", "--catch", 900, "--f", 0.1, "--years", 5)
    assert projected.exit_code == 0
    assert "Simulated data" in projected.stdout
    assert "cannot give what is asked" in projected.stdout
    table = pd.read_csv(run / "decision_table.csv").set_index(["kind", "level", "year"]).sort_index()
    assert table.loc[("catch", 0), "P_F_below_FMSY"].to_dict() == dict.fromkeys(range(2010, 2015), 1)
    assert table.loc[("catch", 900, 2014), ["P_green", "P_catch_short"]].tolist() == [0, 1]

    assert (
        command("mse", run, "--draws", 100, "--years", 10, "--trial", "all", "--trial", "Trial(K=0.5)").exit_code == 0
    )
    table = pd.read_csv(run / "mse.csv")
    assert table.columns.tolist() == ["procedure", "metric", "component", "q5", "q50", "q95", "mean", "data"]
    assert table["procedure"].nunique() == 6
    assert ((table["q5"] <= table["q50"]) & (table["q50"] <= table["q95"])).all()
    assert pd.read_csv(run / "mse_trials.csv")["trial"].nunique() == 5
    page = (run / "report.html").read_text(encoding="utf-8")
    assert page.index(">Projections</h2>") < page.index(">Management strategy evaluation</h2>")


def test_a_users_own_procedure_is_tuned_from_the_command_line(run, tmp_path):
    (tmp_path / "own.py").write_text(OWN_PROCEDURE)
    options = ["--procedures-from", tmp_path / "own.py", "--tune", "rate=0,2", "--risk", 0.1, "--out", tmp_path]
    assert "rate=" in command("mse", run, "--draws", 200, *options).stdout
    row = pd.read_csv(tmp_path / "mse.csv").iloc[0]
    assert (row["procedure"], row["metric"]) == ("'=<b>own", "P_below_limit")
    assert 0.095 < row["mean"] <= 0.1
    assert "<b>own" not in (tmp_path / "mse.html").read_text(encoding="utf-8")


def test_results_do_not_depend_on_the_workers_or_the_other_procedures(simulated_fit):
    class Local(IndexSlope):
        pass

    model = bayes_aspm.operating_model(simulated_fit, draws=1100)
    alone = bayes_aspm.mse(model, [Local()], years=8).performance
    with open_executor(2, None) as executor:
        shared = bayes_aspm.mse(model, [ConstantCatch(), Local()], years=8, executor=executor).performance
    pd.testing.assert_frame_equal(shared.tail(len(alone)).reset_index(drop=True), alone, check_exact=True)
    assert not bayes_aspm.mse(model, [Local()], years=8, seed=5).performance.equals(alone)


def test_a_production_model_keeps_its_reference_points_and_history(production_fit, tmp_path):
    futures.assert_equilibria(production_fit, 2000)
    futures.assert_export_replays(production_fit, tmp_path)


def test_runs_of_two_families_are_mixed_by_weight(simulated_fit, production_fit):
    both = {"ages": simulated_fit, "production": production_fit}
    model = bayes_aspm.operating_model(both, [3, 1], draws=400)
    assert [member.sizes["draw"] for member in model.members.values()] == [300, 100]
    mixed = bayes_aspm.project(model, catch=120, noise=False)
    parts = [
        bayes_aspm.project(run, catch=120, noise=False, draws=n)
        for run, n in zip(both.values(), (300, 100), strict=True)
    ]
    expected = 0.75 * parts[0].decisions["P_green"] + 0.25 * parts[1].decisions["P_green"]
    assert mixed.decisions["P_green"].tolist() == pytest.approx(expected.tolist())
    assert set(mixed.trajectories["quantity"]) == {"B_over_BMSY", "F_over_FMSY", "catch"}
    with pytest.raises(bayes_aspm.InputError, match="define F differently"):
        bayes_aspm.project(model, F=0.1)
    later = model.members["ages"].assign_attrs(last_year=2020)
    with pytest.raises(bayes_aspm.InputError, match="end in different years: 2009; 2020"):
        bayes_aspm.OperatingModel({**model.members, "later": later})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["project"], "give levels"),
        (["project", "--catch", "-5"], "catch must be a number of at least 0"),
        (["project", "--catch", "nan"], "catch must be a number"),
        (["project", "--f", "high"], "--f takes numbers"),
        (["project", "--catch", 5, "--interim", "1,2", "--years", 2], "leave none"),
        (["project", "--catch", 5, "--weights", "1,2"], "one weight for each"),
        (["mse", "--procedure", "IndexSlop"], "did you mean 'IndexSlope'"),
        (["mse", "--procedure", "IndexSlope(slop_gain=1)"], "did you mean 'slope_gain'"),
        (["mse", "--procedure", "IndexSlope(slope_gain=open('x'))"], "cannot read the procedure"),
        (["mse", "--procedure", "IndexSlope", "--procedure", "IndexSlope()"], "a name of its own"),
        (["mse", "--procedures-from", "absent.py"], "cannot run absent.py"),
        (["mse", "--trial", "lower-k"], "did you mean 'lower-K'"),
        (["mse", "--risk", 0.1], "need --tune"),
        (["mse", "--tune", "multipel=0,1"], "did you mean 'multiple'"),
        (["mse", "--procedure", "ConstantCatch", "--tune", "multiple=0,0.1"], "0.000 at 0 and 0.000 at 0.1"),
        (["mse", "--largest-harvest", 2], "largest_harvest must be"),
        (["mse", "--draws", 10**6], "at most 100,000"),
    ],
)
def test_bad_input_is_named(run, arguments, message):
    refused = command(arguments[0], run, *arguments[1:])
    assert refused.exit_code == 2
    assert message in refused.stderr


@pytest.mark.parametrize(
    ("tac", "message"),
    [(lambda: None, "a TAC of nan for 2011"), (lambda: [1, 2], "one for each future"), (lambda: 1 / 0, "ZeroDivision")],
)
def test_a_broken_procedure_is_named(simulated_fit, tac, message):
    class Broken(Procedure):
        def tac(self, data):
            return tac()

    with pytest.raises(bayes_aspm.InputError, match=f"Broken.*{message}"):
        bayes_aspm.mse(simulated_fit, [Broken()], draws=10)


def test_an_export_is_checked_when_it_is_read(run, tmp_path):
    assert command("export", run, "--out", tmp_path, "--draws", 5, "--no-csv").exit_code == 0
    assert "is not empty" in command("export", run, "--out", tmp_path).stderr
    member = xr.load_dataset(tmp_path / "member_1.nc")
    assert (member["last_numbers"].units, member.first_age, member.data) == ("numbers", 1, "simulated")
    for changed, message in [
        (member.drop_vars("mortality"), "has no mortality"),
        (member.assign(mortality=member["mortality"].isel(age=0)), "mortality must be by draw, species, age"),
        (member.assign_attrs(recruitment="shepherd"), "unknown stock-recruit curve 'shepherd'"),
        (member.assign_attrs(format_version=99), "upgrade"),
        (member.assign_attrs(members=2), "member_2.nc is missing"),
    ]:
        changed.to_netcdf(tmp_path / "member_1.nc")
        with pytest.raises(bayes_aspm.InputError, match=message):
            bayes_aspm.operating_model(tmp_path)


def test_a_run_in_format_1_projects_and_says_that_it_did_not_converge(tmp_path, request):
    old = shutil.copytree(request.path.parent / "simulated_run_format_1", tmp_path / "run")
    assert command("project", old, "--f-over-fmsy", 1, "--out", tmp_path).exit_code == 3
    assert json.loads((tmp_path / "projection.json").read_text())["converged"] is False
    assert "did not converge" in (tmp_path / "projection.html").read_text(encoding="utf-8")
    assert command("export", old, "--out", tmp_path / "export", "--draws", 5).exit_code == 3
