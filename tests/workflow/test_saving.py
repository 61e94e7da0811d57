import json
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_aspm
from bayes_aspm.analysis.tables import stock_of
from bayes_aspm.families.age_structured.reference_points import reference_points
from bayes_aspm.workflow import saving
from tests.support.processes import contents

FILES = ["diagnostics.json", "posterior.nc", "report.html", "summary.csv", "trajectories.csv"]


@pytest.fixture
def earlier(tmp_path):
    for name in [*FILES, "notes.txt"]:
        (tmp_path / name).write_text(f"earlier {name}")
    return contents(tmp_path)


def test_a_run_is_written_whole_and_opens_whole(simulated_fit, tmp_path, earlier):
    bayes_aspm.save_run(simulated_fit, tmp_path)
    assert {name for name, content in contents(tmp_path).items() if content != earlier[name]} == set(FILES)
    xr.testing.assert_identical(bayes_aspm.load_run(tmp_path), simulated_fit)
    assert all((tmp_path / "earlier-run" / name).read_bytes() == earlier[name] for name in FILES)

    summary, trajectories = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("summary", "trajectories"))
    assert list(summary)[:9] == ["quantity", "component", "mean", "sd", "q2.5", "q50", "q97.5", "r_hat", "ess_bulk"]
    promised = {"K", "MSY", "B_MSY", "F_MSY", "B_last", "B_over_K", "B_over_BMSY", "F_over_FMSY", "q", "h"}
    assert promised | {"P_overfished", "P_overfishing"} <= set(summary["quantity"])
    assert list(trajectories)[:6] == ["quantity", "component", "year", "q2.5", "q50", "q97.5"]
    assert set(summary["data"]) == set(trajectories["data"]) == {"simulated"}
    keys = {"converged", "max_r_hat", "min_ess_bulk", "divergences", "draws", "compile_seconds", "sampling_seconds"}
    assert keys <= set(json.loads((tmp_path / "diagnostics.json").read_text()))


@pytest.mark.usefixtures("ctrl_c_raises")
def test_an_interruption_while_writing_leaves_earlier_results(simulated_fit, tmp_path, earlier, monkeypatch):
    monkeypatch.setattr(saving, "render_report", lambda *_: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        bayes_aspm.save_run(simulated_fit, tmp_path)
    assert contents(tmp_path) == earlier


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
    again = reference_points(stock_of(result), {name: group.to_dataset() for name, group in result.children.items()})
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
