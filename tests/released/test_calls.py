"""Every released name, argument, command and option is really used, on the saved simulated runs.

Those that sample, optimise or draw a whole report are marked `full_length`.
"""

import ast
import json
import shlex
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_aspm
from bayes_aspm import procedures
from tests.released import interface
from tests.released.results import SAVED, run_of
from tests.support.commands import command

RELEASED = interface.released()
PRODUCTION, CONTINUOUS = SAVED / "surplus-production", SAVED / "continuous-production"
CASES = Path(__file__).parents[1] / "cases"

pytestmark = pytest.mark.filterwarnings("ignore::bayes_aspm.ConvergenceWarning")

STOCK = "stock --scenario fixed-r --prior theta=0.9"
FUTURES = "--years 4 --interim 30 --largest-harvest 0.8 --weights 3,1 --draws 8 --seed 1 --out new"
# Each command line, and a file that it writes or words that it prints.
LINES = {
    "--version": bayes_aspm.__version__,
    "stocks": "greenland-halibut",
    f"check {STOCK}": "fixed-r",
    "init new --like redfish-unit3": "new/stock.toml",
    f"simulate {STOCK} --seed 1 --out new": "new/truth.csv",
    "import production --catch {tables}/clean/catch.csv --index {tables}/clean/index.csv --se se.csv "
    "--catch-column catch --model continuous-production --unit t --out new": "new/stock.toml",
    "import aspic {tables}/aspic-effort/stock.inp --model continuous-production --unit t --out new": "new/stock.toml",
    "import lowestoft {ages}/lowestoft --unit t --out new": "new/stock.toml",
    "import asap {ages}/asap.dat --unit t --out new": "new/stock.toml",
    "sustainability run --prior q=0.5 --years 3": "run/sustainability.csv",
    "compare run other --weights 3,1 --out new": "new/comparison.csv",
    f"project run other --catch 40 --f-over-fmsy 1 --no-noise {FUTURES}": "new/decision_table.csv",
    "project run --f 0.1 --noise --years 2 --draws 8 --out new": "new/decision_table.csv",
    "mse run other --procedure ConstantCatch --tune multiple=0,20 --risk 0.3 --risk-metric P_ever_below_limit "
    f"--limit 0.4 --lag 1 --implementation-sd 0.2 --no-noise {FUTURES}": "tuning of",
    "mse run --procedures-from own.py --trial lower-K --workers 1 --noise --years 3 --draws 8 --out new": "Steady",
    "export run other --weights 3,1 --draws 4 --no-csv --out new": "new/member_2.nc",
    "export run --draws 4 --csv --out new": "new/member_1_variables.csv",
}
LONG_LINES = {
    f"fit {STOCK} --seed 1 --chains 2 --draws 10 --out new": "new/posterior.nc",
    "fit stock --all-scenarios --draws 10 --workers 1 --out new": "new/fixed-r/posterior.nc",
    "fit stock --all-scenarios --draws 10 --scheduler {scheduler} --out new": "new/fixed-r/posterior.nc",
    f"mode {STOCK} --out new": "new/mode.csv",
    f"profile {STOCK} --parameter K --values 800,1000 --out new": "new/profile.png",
    "sensitivity run --prior r=0.3 --draws 10 --workers 1": "run/alternative_priors.csv",
    "sensitivity run --prior r=0.3 --draws 10 --scheduler {scheduler}": "run/alternative_priors.csv",
    "retro run --peels 1 --hindcast --draws 10 --workers 1": "run/hindcasts.csv",
    "retro run --peels 1 --no-hindcast --draws 10 --scheduler {scheduler}": "run/retro.csv",
    "mse run --years 3 --draws 8 --scheduler {scheduler} --out new": "new/mse.csv",
    "model-checks run": "run/residuals.csv",
    "report run": "run/report.html",
}
STUDY_OF = {
    **dict.fromkeys(["tornado", "alternative_priors"], "Sensitivity"),
    **dict.fromkeys(["retrospective", "hindcasts"], "Retrospective"),
    **dict.fromkeys(["trade_offs", "procedure_trajectories"], "Evaluation"),
    "prior_predictive": "ModelChecks",
    "fan_chart": "Projection",
}
BY_NAME = ("positional or keyword", "keyword-only")
OWN_PROCEDURE = """
from bayes_aspm.procedures import Procedure

class Steady(Procedure):
    def tac(self, data):
        return data.previous_tac
"""


@pytest.fixture(scope="module")
def scheduler():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        yield cluster.scheduler_address


@pytest.fixture(scope="module")
def stock_folder(tmp_path_factory):
    folder = shutil.copytree(PRODUCTION / "stock", tmp_path_factory.mktemp("released") / "stock")
    with (folder / "stock.toml").open("a") as file:
        file.write("\n[scenarios.fixed-r]\npriors.r = 0.35\n")
    return folder


@pytest.fixture
def workspace(stock_folder, tmp_path, monkeypatch):
    shutil.copytree(stock_folder, tmp_path / "stock")
    for name, saved in {"run": PRODUCTION, "other": CONTINUOUS}.items():
        (tmp_path / name).mkdir()
        shutil.copy(saved / "run" / "posterior.nc", tmp_path / name)
    (tmp_path / "own.py").write_text(OWN_PROCEDURE)
    index = pd.read_csv(CASES / "production" / "clean" / "index.csv", index_col="year")
    (0 * index + 0.2).to_csv(tmp_path / "se.csv")
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("workspace")
@pytest.mark.parametrize("line", [*LINES, *(pytest.param(line, marks=pytest.mark.full_length) for line in LONG_LINES)])
def test_a_command_line_runs(line, request):
    places = {"tables": CASES / "production", "ages": CASES / "age" / "clean"}
    places["scheduler"] = request.getfixturevalue("scheduler") if "--scheduler" in line else None
    done = command(*(word.format(**places) for word in shlex.split(line)))
    # The saved runs are too short to have converged.
    assert done.exit_code in (0, 3), done.stderr
    outcome = (LINES | LONG_LINES)[line]
    assert Path(outcome).is_file() if "/" in outcome else outcome in done.stdout


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_the_lines_use_every_released_command_and_option(name):
    lines = [line for line in LINES | LONG_LINES if f"bayes-aspm {line} ".startswith(f"{name} ")]
    options = {spelling for spelling, own in RELEASED["commands"][name].items() if own["kind"] != "argument"}
    assert lines
    assert options <= {word for line in lines for word in line.split()}


@pytest.fixture(scope="module")
def runs():
    return {saved.name: bayes_aspm.load_run(run=saved / "run") for saved in (PRODUCTION, CONTINUOUS)}


@pytest.fixture(scope="module")
def result(runs):
    return runs[PRODUCTION.name]


@pytest.fixture(scope="module")
def stock(stock_folder):
    return bayes_aspm.load_stock(stock=stock_folder, scenario="fixed-r")


def assert_has_its_attributes(found):
    assert [name for name in RELEASED["attributes"][type(found).__name__] if not hasattr(found, name)] == []


def test_stocks(stock, tmp_path):
    assert "greenland-halibut" in bayes_aspm.list_stocks()
    assert isinstance(stock, bayes_aspm.Stock)
    assert (stock.name, stock.scenario, list(stock.scenarios)) == ("stock", "fixed-r", ["baseline", "fixed-r"])
    priors = {row["name"]: row for row in stock.with_priors({"K": 900}, theta=0.9).describe_priors()}
    assert set(priors["K"]) >= {"name", "meaning", "prior", "reason"}
    assert "900" in priors["K"]["prior"]
    assert bayes_aspm.simulate(stock=stock, folder=tmp_path / "drawn", seed=1).simulated
    assert {"B", "F", "catch", "predicted_index", "process_error"} <= set(
        bayes_aspm.build_model(stock=stock).named_vars
    )

    keys = {"format_version": 1, "family": "surplus-production", "mass_unit": "t", "simulated": True}
    keys |= {"catch": {"file": "catch.csv"}, "indices": {"survey": {"file": "index.csv"}}}
    tables = {file: pd.Series([5.0, 4, 3, 4, 5], range(2001, 2006)) for file in ("catch.csv", "index.csv")}
    made = bayes_aspm.make_stock(keys=keys, tables=tables, name="own", scenario="baseline", folder=tmp_path / "own")
    assert made.describe_priors() == bayes_aspm.load_stock(tmp_path / "own").describe_priors()
    with pytest.raises(bayes_aspm.InputError):
        bayes_aspm.load_stock(tmp_path / "absent")


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("age-structured", "R0 mortality fleet_harvest recruitment_deviation selectivity predicted_index numbers"),
        ("two-species", "catch_share"),
        ("catch-at-length", "numbers total_biomass recruitment"),
    ],
)
def test_a_model_has_the_variables_that_a_new_term_may_use(name, more):
    model = bayes_aspm.build_model(bayes_aspm.load_stock(SAVED / name / "stock"))
    assert {"B", "F", "catch", *more.split()} <= set(model.named_vars)


@pytest.mark.full_length
def test_a_run_is_saved_with_the_same_tables(result, tmp_path):
    bayes_aspm.save_run(result=result, folder=tmp_path)
    tables = {
        "summary.csv": bayes_aspm.summary(result=result),
        "trajectories.csv": bayes_aspm.trajectories(result=result),
    }
    for file, table in tables.items():
        saved, written = pd.read_csv(PRODUCTION / "run" / file), pd.read_csv(tmp_path / file)
        pd.testing.assert_frame_equal(written[list(saved)], saved)
        assert len(table) == len(saved)
    saved, written = (json.loads((run / "diagnostics.json").read_text()) for run in (PRODUCTION / "run", tmp_path))
    assert {key: written[key] for key in saved} == saved
    assert bayes_aspm.diagnostics(result=result)["seed"] == saved["seed"]


@pytest.fixture(scope="module")
def studies(runs, result):
    """Each study that needs no fit, by the name of its class."""
    with ThreadPoolExecutor(1) as executor, pytest.warns(bayes_aspm.ConvergenceWarning):
        made = [
            bayes_aspm.sensitivity(run=result, alternatives=[], draws=10, executor=executor, progress=False),
            bayes_aspm.model_checks(run=result, prior_draws=20),
            bayes_aspm.compare(runs=runs, weights=[3, 1]),
            bayes_aspm.project(
                runs=result,
                catch=40,
                F=0.1,
                F_over_FMSY=1,
                years=3,
                interim=30,
                largest_harvest=0.8,
                noise=False,
                weights=[1],
                draws=8,
                seed=1,
                out=None,
            ),
            bayes_aspm.mse(
                runs=runs,
                procedures=[procedures.ConstantCatch(), procedures.IndexSlope()],
                years=4,
                trials=[
                    bayes_aspm.Trial(name="own", recruitment=0.9, recruitment_years=2, K=0.9, q_drift=0.1, unreported=1)
                ],
                tune=bayes_aspm.Tuning(parameter="multiple", low=0, high=20, risk=0.3, metric="P_ever_below_limit"),
                limit=0.4,
                lag=1,
                interim=30,
                implementation_sd=0.2,
                largest_harvest=0.8,
                noise=False,
                weights=[3, 1],
                draws=8,
                seed=1,
                out=None,
                executor=executor,
            ),
        ]
    return {type(study).__name__: study for study in made}


def test_studies(studies, result):
    for name, study in studies.items():
        assert isinstance(study, getattr(bayes_aspm, name))
        assert_has_its_attributes(study)
        assert study.simulated
        assert not study.converged
    assert set(studies["Projection"].decisions["kind"]) == {"catch", "F", "F_over_FMSY"}
    assert set(studies["Evaluation"].trials["trial"]) == {"own"}
    assert bayes_aspm.sustainability(result=result, priors={"q": 0.5}, years=3)["probability"].between(0, 1).all()


def test_operating_models(runs, tmp_path):
    made = bayes_aspm.operating_model(runs=runs, weights=[3, 1], draws=4)
    written = bayes_aspm.export(runs=runs, folder=tmp_path, weights=[3, 1], draws=4, csv=False)
    for model in (made, written, bayes_aspm.OperatingModel(members=made.members)):
        assert [member.sizes["draw"] for member in model.members.values()] == [3, 1]


def test_procedures():
    """The index has doubled in each of the last five years, so each rule on it asks for all the rise that it may."""
    years = np.arange(2001, 2011)
    data = procedures.Observations(
        year=2012,
        last_fitted_year=2005,
        years=years,
        catch=np.full((1, 10), 10.0),
        indices={"survey": 2.0 ** np.maximum(years - 2005, 0)[None]},
        continuing=["survey"],
        previous_tac=np.array([10.0]),
        pending_tacs=np.array([[10.0]]),
        recent_catch=10.0,
    )
    with pytest.raises(NotImplementedError):
        procedures.Procedure(name="own", most_rise=0.1, most_fall=0.1).tac(data=data)
    assert procedures.ConstantCatch(catch=5, multiple=2).tac(data=data) == 10
    slope = procedures.IndexSlope(weights={"survey": 1}, slope_gain=2, gain_down=3, target_slope=0.1, slope_years=4)
    target = procedures.IndexTarget(
        weights=None, target_gain=0.1, target=2, recent_years=2, reference_years=[2001, 2002]
    )
    assert slope.tac(data) == pytest.approx(10 * (1 + 2 * (np.log(2) - 0.1)))
    assert target.tac(data) == pytest.approx(10 * (1 + 0.1 * (24 / 2 - 1)))
    blend = procedures.IndexBlend(slope_share=1, slope_gain=2, target_slope=0.1)
    assert blend.tac(data) == pytest.approx(slope.tac(data))
    assert procedures.HockeyStick(harvest=0, trigger=0.9, closure=0.2, r=0.3).tac(data) == 0


def saved_study(kind):
    saved = json.loads((PRODUCTION / "run" / f"{kind.NAME}.json").read_text())
    given = {name: saved[name] for name in RELEASED["calls"][kind.__name__]}
    return kind(
        **given | {name: pd.DataFrame(saved[name]["data"], columns=saved[name]["columns"]) for name in kind.FILES}
    )


@pytest.mark.full_length
@pytest.mark.parametrize("name", [name.removeprefix("figures.") for name in RELEASED["calls"] if "figures." in name])
def test_a_figure_is_drawn(name, studies):
    draw = getattr(bayes_aspm.figures, name)
    given = {"species": "", "quantity": "K"}
    if "study" not in (parameters := RELEASED["calls"][f"figures.{name}"]):
        given["result"] = run_of("two-species" if name == "species_split" else "age-structured")
    elif name.startswith("compared"):
        given["study"] = studies["Comparison"]
    else:
        given["study"] = saved_study(getattr(bayes_aspm, STUDY_OF[name]))
    figure = draw(**{own: given[own] for own in parameters})
    assert any(axes.has_data() for axes in figure.axes)


@pytest.mark.full_length
def test_calls_that_sample_or_optimise(stock, result):
    fitted = bayes_aspm.fit(
        stock=stock, seed=1, chains=2, draws=10, model=bayes_aspm.build_model(stock), progress=False
    )
    assert (fitted["posterior"].sizes["chain"], fitted["posterior"].sizes["draw"]) == (2, 10)
    mode = bayes_aspm.find_mode(stock=stock, progress=False)
    profile = bayes_aspm.profile(stock=stock, parameter="K", values=[800, 1000], progress=False)
    with ThreadPoolExecutor(1) as executor:
        peeled = bayes_aspm.retro(run=result, peels=1, hindcast=True, draws=10, executor=executor, progress=False)
    for found, kind in [(mode, bayes_aspm.Mode), (profile, bayes_aspm.Profile), (peeled, bayes_aspm.Retrospective)]:
        assert isinstance(found, kind)
        assert_has_its_attributes(found)
    assert set(profile.estimates["at"]) == {800, 1000}
    assert any(axes.has_data() for axes in profile.figure().axes)


def test_this_file_gives_every_released_function_each_of_its_arguments_by_name():
    given = {}
    for node in ast.walk(ast.parse(Path(__file__).read_text())):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            given.setdefault(node.func.attr, set()).update(keyword.arg for keyword in node.keywords)
    for name, parameters in RELEASED["calls"].items():
        # Figures are called from the record itself, and a result is made by the function that returns it.
        if name.startswith("figures.") or "failures" in parameters:
            continue
        used = given[name.rpartition(".")[2]].union(*(given.get(base, ()) for base in RELEASED["bases"].get(name, [])))
        assert {own for own, about in parameters.items() if about["kind"] in BY_NAME} <= used, name
