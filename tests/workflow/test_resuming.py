"""Whole fits that are killed, meet a full disk, or run into each other."""

import errno
import shutil
import signal
from functools import cache
from pathlib import Path

import pytest
import xarray as xr

import bayes_aspm
from bayes_aspm.inference import checkpoint, metrics, optimum, sampler
from bayes_aspm.inference.geometry import Geometry
from bayes_aspm.inference.groups import GroupBuilder
from bayes_aspm.inference.refined_nuts import trajectory
from bayes_aspm.inputs.stock import stock_to_json
from bayes_aspm.workflow import coordinates, fitting, refits, saving, unfinished
from bayes_aspm.workflow.earlier import NOTICE_FILE
from tests.support.commands import command
from tests.support.processes import KILLED, before_call, contents, die, forked, needs_fork
from tests.support.production import small_stock

pytestmark = [
    pytest.mark.usefixtures("ctrl_c_raises"),
    pytest.mark.filterwarnings("ignore::bayes_aspm.ConvergenceWarning"),
]
SHORT = {"chains": 2, "draws": 60}
NOT_CONVERGED = 3


@pytest.fixture(scope="module", autouse=True)
def quick():
    """Building a model and drawing a report would be most of each fit, so one is done once and the other not at all."""
    with pytest.MonkeyPatch.context() as patch:
        built, build_model, density = {}, coordinates.build_model, coordinates.Density

        def once(key, make):
            return built[key] if key in built else built.setdefault(key, make())

        patch.setattr(coordinates, "build_model", lambda stock: once(stock_to_json(stock), lambda: build_model(stock)))
        patch.setattr(Geometry, "sampled", lambda self, model, stock: once(model, lambda: self.change(model, stock)))
        patch.setattr(Geometry, "space", cache(Geometry.space))
        patch.setattr(
            coordinates, "GroupBuilder", lambda stock, space, *_: once((space,), lambda: GroupBuilder(stock, space))
        )
        patch.setattr(coordinates, "Density", lambda space, graph: once(space, lambda: density(space, graph)))
        patch.setattr(saving, "render_report", lambda result, studies: f"A report with {list(studies)}")
        patch.setattr(saving, "render_study", lambda study: "A page")
        yield


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    folder = tmp_path_factory.mktemp("resuming") / "stock"
    small_stock(folder, scenarios={"again": {"description": "The same"}})
    (folder / "catch.csv").replace(outside := folder.parent / "outside.csv")
    outside.write_text(outside.read_text().replace("\n", ",NOT-FOR-SHARING\n"))
    keys = (folder / "stock.toml").read_text().replace('"catch.csv"', '"../outside.csv"\ncolumn = "catch"')
    (folder / "stock.toml").write_text(keys)
    return folder


@pytest.fixture(scope="module")
def first_run(stock):
    bayes_aspm.fit(bayes_aspm.load_stock(stock), seed=2, progress=False, out=stock.parent / "run", **SHORT)
    (stock.parent / "run" / "sustainability.csv").write_text("a study")
    return stock.parent / "run"


@pytest.fixture(scope="module")
def unbroken(stock, first_run):
    return bayes_aspm.fit(bayes_aspm.load_stock(stock), seed=1, progress=False, **SHORT)


@pytest.fixture
def run(first_run, tmp_path):
    return Path(shutil.copytree(first_run, tmp_path / "run"))


def fit(stock, run, *more):
    return command("fit", stock, "--chains", SHORT["chains"], "--draws", SHORT["draws"], "--out", run, *more)


def assert_replaced(run, first_run, unbroken):
    for group in ("reference_points", "sample_stats"):
        xr.testing.assert_equal(xr.load_dataset(run / "posterior.nc", group=group), unbroken[group].to_dataset())
    kept = contents(run / "earlier-run")
    assert kept.pop(NOTICE_FILE)
    assert kept == contents(first_run)
    assert {path.name for path in run.iterdir()} == {*saving.FIT_FILES, "earlier-run"}


def forbid(*_, **__):
    pytest.fail("finished work was done again")


@needs_fork
def test_a_fit_killed_at_each_stage_leaves_the_earlier_run_and_resumes_to_the_same_draws(
    stock, run, first_run, unbroken
):
    """Only the first command is given the seed 1, as if by chance. Each may not repeat the stage before its own."""
    stages = {
        "compiling": (metrics, "c_function", 1),
        "searching": (optimum, "climb", 1),
        "warming up": (sampler, "run_nuts", 1),
        "sampling": (metrics.DenseMetric, "refitted", 1),
        "reference points": (fitting, "mixing_table", 1),
        "saving the posterior": (unfinished, "flush", 1),
        "drawing the report": (saving, "render_report", 1),
        "setting the earlier run aside": (saving.Results, "copy_earlier", 1),
        "swapping": (Path, "replace", 5),
        "clearing up": (unfinished.Unfinished, "discard", 1),
    }
    done_by = {
        "warming up": [(optimum, "climb")],
        "saving the posterior": [(sampler, "run_nuts"), (trajectory, "transition"), (metrics.DenseMetric, "refitted")],
        "drawing the report": [(fitting, "sample")],
    }
    finished = []

    def killed(owner, name, number):
        if not finished:
            fitting.chosen_seed = lambda seed: 1
        for each in finished:
            setattr(*each, forbid)
        before_call(setattr, owner, name, die, number)
        fit(stock, run)

    for stage, call in stages.items():
        assert forked(lambda call=call: killed(*call)) == KILLED, stage
        place = run / "earlier-run" if stage in ("swapping", "clearing up") else run
        assert contents(first_run).items() <= contents(place).items(), stage
        finished += done_by.get(stage, [])
    outcome = fit(stock, run)
    assert (outcome.exit_code, "Resuming" in outcome.stderr) == (NOT_CONVERGED, True)
    assert_replaced(run, first_run, unbroken)
    assert all("../outside.csv is outside" in text for text in (outcome.stderr, outcome.stdout))


def test_a_run_lacks_the_unused_columns_of_its_files(first_run):
    saved = (first_run / "posterior.nc").read_bytes()
    assert (b"2001,20.0" in saved, b"NOT-FOR-SHARING" in saved) == (True, False)


@needs_fork
def test_a_full_disk_at_each_stage_leaves_the_earlier_run_and_the_fit_resumes(stock, run, first_run, unbroken):
    import resource

    def with_room_for(size):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        outcome = fit(stock, run, "--seed", 1)
        assert "File too large" in outcome.stderr
        assert ("the same command resumes" in outcome.stderr) == (size > 1000)
        return outcome.exit_code

    def with_no_room_for_the_report():
        def full(*_):
            raise OSError(errno.ENOSPC, "No space left on device")

        before_call(setattr, Path, "write_text", full, 2)
        outcome = fit(stock, run, "--seed", 1)
        assert "No space left" in outcome.stderr
        return outcome.exit_code

    # Too little for anything, for the pilot's draws, and for the posterior.
    for size in (1000, 20_000, 150_000):
        assert forked(lambda size=size: with_room_for(size)) == 2
        assert contents(run) == contents(first_run)
    assert not list(run.glob("*/*/posterior.nc"))
    assert forked(with_no_room_for_the_report) == 2
    assert contents(run) == contents(first_run)
    assert list(run.glob("*/*/posterior.nc"))
    assert fit(stock, run, "--seed", 1).exit_code == NOT_CONVERGED
    assert_replaced(run, first_run, unbroken)


def test_only_the_same_command_stock_and_code_resume_and_one_fit_runs_at_a_time(stock, run, first_run, monkeypatch):
    asked = []

    def start(stock, seed, chains, draws, model, progress, steps):
        asked.append((seed, steps))
        checkpoint.Checkpoint(steps).step("some work", lambda: 1)
        assert "another fit into" in fit(run.parent / "stock", run).stderr
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(fitting, "sample", start)
    own = Path(shutil.copytree(stock, run.parent / "stock"))
    catch = Path(shutil.copy(stock.parent / "outside.csv", run.parent))
    outcome = fit(own, run)
    assert (outcome.exit_code, "the same command resumes" in outcome.stderr) == (130, True)
    assert "Resuming" in fit(own, run).stderr
    assert asked[0] == asked[1]

    others = [["--seed", 1], ["--seed", 2], ["--draws", 70], ["--chains", 3], ["--prior", "r=0.3"]]
    outcomes = [fit(own, run, *more) for more in [*others, ["--scenario", "again"]]]
    with monkeypatch.context() as patch:
        patch.setattr(unfinished, "code_digest", lambda: "a later commit")
        outcomes.append(fit(own, run))
    catch.write_text(catch.read_text().replace("2001,20", "2001,21"))
    outcomes.append(fit(own, run))
    assert len({steps.parent for _, steps in asked}) == 1 + len(outcomes)
    assert all("It is not used" in each.stderr and "Resuming" not in each.stderr for each in outcomes)
    assert contents(run) == contents(first_run)


def test_a_report_that_cannot_be_drawn_does_not_cost_the_run(stock, run, first_run, unbroken, monkeypatch):
    monkeypatch.setattr(fitting, "sample", lambda *_: unbroken)
    with monkeypatch.context() as patch:
        patch.setattr(saving, "render_report", lambda *_: 1 / 0)
        outcome = fit(stock, run)
    assert (outcome.exit_code, f"bayes-aspm report {run}" in outcome.stderr) == (2, True)
    assert not (run / "report.html").exists()
    assert command("report", run).exit_code == NOT_CONVERGED
    assert_replaced(run, first_run, unbroken)


def test_ctrl_c_after_the_swap_says_that_the_new_run_is_complete(stock, run, first_run, unbroken, monkeypatch):
    monkeypatch.setattr(fitting, "sample", lambda *_: unbroken)
    monkeypatch.setattr("bayes_aspm.cli.printing.print_fit", lambda *_: signal.raise_signal(signal.SIGINT))
    outcome = fit(stock, run)
    assert (outcome.exit_code, f"The new results in {run} are complete" in outcome.stderr) == (130, True)
    assert_replaced(run, first_run, unbroken)


def test_an_unfit_folder_and_too_many_draws_are_refused_before_sampling(stock, run, monkeypatch):
    monkeypatch.setattr(fitting, "Sampler", forbid)
    (run / "taken" / "report.html").mkdir(parents=True)
    assert "report.html is a folder" in fit(stock, run / "taken").stderr
    assert "MB of memory" in fit(stock, run, "--chains", 1000, "--draws", 10**7).stderr


@pytest.mark.parametrize(
    ("arguments", "slow_part", "written"),
    [
        (["retro", "--peels", 1, "--no-hindcast"], (refits.Refit, "fit"), {"retro.json", "refits"}),
        (["sustainability", "--prior", "q=LogNormal(mu=-4, sigma=0.3)"], (bayes_aspm, "sustainability"), set()),
    ],
)
def test_a_study_whose_run_was_replaced_joins_the_earlier_run(
    run, unbroken, monkeypatch, arguments, slow_part, written
):
    monkeypatch.setattr(refits.Refit, "fit", lambda *_: unbroken)
    before_call(monkeypatch.setattr, *slow_part, lambda *_: bayes_aspm.save_run(unbroken, run))
    (run / "sustainability.csv").unlink()
    outcome = command(arguments[0], run, *arguments[1:])
    assert (outcome.exit_code, f"now in {run / 'earlier-run'}" in outcome.stderr) == (2, True)
    assert {path.name for path in run.iterdir()} == {*saving.FIT_FILES, "earlier-run"}
    assert (run / "report.html").read_text() == "A report with []"
    assert {f"{arguments[0]}.csv", *written} <= {path.name for path in (run / "earlier-run").iterdir()}


def test_a_study_whose_run_is_gone_is_written_nowhere(run, unbroken):
    opened = refits.Run.open(run)
    (run / "posterior.nc").unlink()
    bayes_aspm.save_run(unbroken, run)
    with pytest.raises(bayes_aspm.InputError, match="replaced or deleted"):
        opened.add(forbid)


def test_saved_refits_are_not_reused_by_other_code(run, unbroken, monkeypatch):
    fits = []
    monkeypatch.setattr(refits.Refit, "fit", lambda *_: fits.append(None) or unbroken)
    for code, count in [("one", 1), ("one", 1), ("another", 2)]:
        monkeypatch.setattr(unfinished, "code_digest", lambda code=code: code)
        bayes_aspm.retro(run, 1, hindcast=False, progress=False)
        assert len(fits) == count


def test_all_scenarios_resume_within_a_fit_with_one_seed_and_keep_what_they_replace(
    stock, first_run, unbroken, tmp_path, monkeypatch
):
    shutil.copytree(first_run, tmp_path / "baseline")
    with monkeypatch.context() as patch:
        patch.setattr("bayes_aspm.workflow.comparing.chosen_seed", lambda seed: 1)
        # The run that is there would do for a command with no seed, if the same code had made it.
        patch.setattr("bayes_aspm.workflow.comparing.code_digest", lambda: "a later commit")
        before_call(patch.setattr, fitting, "mixing_table", lambda *_: signal.raise_signal(signal.SIGINT))
        assert fit(stock, tmp_path, "--all-scenarios").exit_code == 130
    assert contents(tmp_path / "baseline") == contents(first_run)
    seeds, real_fit = [], refits.Refit.fit

    def only_the_first(refit, steps):
        seeds.append(refit.seed)
        if len(seeds) > 1:
            raise bayes_aspm.InputError("not needed")
        return real_fit(refit, steps)

    monkeypatch.setattr(refits.Refit, "fit", only_the_first)
    monkeypatch.setattr(optimum, "climb", forbid)
    assert fit(stock, tmp_path, "--all-scenarios").exit_code == NOT_CONVERGED
    assert_replaced(tmp_path / "baseline", first_run, unbroken)
    assert seeds == [1, 1]
