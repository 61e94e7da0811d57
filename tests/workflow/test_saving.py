import json
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_aspm
from bayes_aspm.analysis.age_points import age_points
from bayes_aspm.analysis.tables import stock_of
from bayes_aspm.workflow import folders, saving

FILES = ["diagnostics.json", "posterior.nc", "report.html", "summary.csv", "trajectories.csv"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def earlier(tmp_path):
    for name in [*FILES, "notes.txt"]:
        (tmp_path / name).write_text(f"earlier {name}")
    return contents(tmp_path)


@pytest.fixture(autouse=True)
def interrupts_are_heard():
    """A shell's background job starts with SIGINT ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_a_run_is_written_whole_and_opens_whole(simulated_fit, tmp_path, earlier):
    bayes_aspm.save_run(simulated_fit, tmp_path)
    assert {name for name, content in contents(tmp_path).items() if content != earlier[name]} == set(FILES)
    xr.testing.assert_identical(bayes_aspm.load_run(tmp_path), simulated_fit)

    summary, trajectories = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("summary", "trajectories"))
    assert list(summary)[:9] == ["quantity", "component", "mean", "sd", "q2.5", "q50", "q97.5", "r_hat", "ess_bulk"]
    promised = {"K", "MSY", "B_MSY", "F_MSY", "B_last", "B_over_K", "B_over_BMSY", "F_over_FMSY", "q", "h"}
    assert promised | {"P_overfished", "P_overfishing"} <= set(summary["quantity"])
    assert list(trajectories)[:6] == ["quantity", "component", "year", "q2.5", "q50", "q97.5"]
    assert set(summary["data"]) == set(trajectories["data"]) == {"simulated"}
    keys = {"converged", "max_r_hat", "min_ess_bulk", "divergences", "draws", "compile_seconds", "sampling_seconds"}
    assert keys <= set(json.loads((tmp_path / "diagnostics.json").read_text()))


def test_an_interruption_while_writing_leaves_earlier_results(simulated_fit, tmp_path, earlier, monkeypatch):
    monkeypatch.setattr(saving, "render_report", lambda result: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        bayes_aspm.save_run(simulated_fit, tmp_path)
    assert contents(tmp_path) == earlier


def write_new(folder):
    with folders.staged(folder) as scratch:
        for name in FILES:
            (scratch / name).write_text("new")


def before_move(monkeypatch, number, action):
    replace, calls = Path.replace, []

    def counted(source, target):
        calls.append(source)
        if len(calls) == number:
            action(source)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", counted)


@pytest.mark.parametrize("number", range(1, 2 * len(FILES) + 1))
def test_a_file_that_cannot_be_replaced_undoes_the_rest(tmp_path, earlier, monkeypatch, number):
    def refuse(source):
        raise PermissionError(13, "held open", str(source))

    before_move(monkeypatch, number, refuse)
    with pytest.raises(bayes_aspm.InputError, match=r"cannot write \w+\.\w+ in .*: held open"):
        write_new(tmp_path)
    assert contents(tmp_path) == earlier


def test_an_interruption_during_the_swap_waits_for_its_end(tmp_path, earlier, monkeypatch):
    before_move(monkeypatch, 7, lambda source: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        write_new(tmp_path)
    assert contents(tmp_path) == earlier | dict.fromkeys(FILES, b"new")


def test_a_run_in_format_1_opens_and_reports(tmp_path):
    """The file is a short fit to simulated data. It stands for runs that users hold, so it is never regenerated."""
    result = bayes_aspm.load_run(Path(__file__).parent / "simulated_run_format_1")
    bayes_aspm.save_run(result, tmp_path)
    assert sorted(contents(tmp_path)) == FILES
    summary = pd.read_csv(tmp_path / "summary.csv").set_index("quantity")
    assert summary.loc["K", "q50"] == pytest.approx(float(result["posterior"]["K"].median()))
    assert "Not converged" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_run_from_the_first_commit_that_saved_one_gives_its_own_reference_points_again(tmp_path):
    """It lacks the reference years' biology. Like the other, it is of simulated data and is never regenerated."""
    result = bayes_aspm.load_run(Path(__file__).parent / "simulated_run_earliest")
    again = age_points(stock_of(result), {name: group.to_dataset() for name, group in result.children.items()})
    for name in ("MSY", "B_MSY", "F_MSY", "F_01", "F_SPR40"):
        np.testing.assert_allclose(again[name], result["reference_points"][name], rtol=1e-5)
    bayes_aspm.save_run(result, tmp_path)
    assert "Yield curve" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_runs_that_cannot_be_opened_say_why(simulated_fit, tmp_path):
    with pytest.raises(bayes_aspm.InputError, match="not a run folder"):
        bayes_aspm.load_run(tmp_path)
    (tmp_path / "posterior.nc").write_text("text")
    with pytest.raises(bayes_aspm.InputError, match="damaged"):
        bayes_aspm.load_run(tmp_path)
    xr.DataTree(xr.Dataset(attrs=simulated_fit.attrs | {"format_version": 99})).to_netcdf(tmp_path / "posterior.nc")
    with pytest.raises(bayes_aspm.InputError, match="upgrade bayes-aspm"):
        bayes_aspm.load_run(tmp_path)
