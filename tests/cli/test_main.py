import json
import os
import signal
import subprocess
import sys

import pandas as pd
import pytest

from tests.support.commands import command
from tests.support.stocks import edited_copy


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_stocks_lists_scenarios_and_provenance():
    listed = command("stocks").stdout
    assert "greenland-halibut (age-structured, real data)" in listed
    assert "flat-selectivity" in listed


def test_check_shows_priors_and_reaches_every_scenario(tmp_path):
    checked = command("check", "greenland-halibut", "--prior", "h=Beta(alpha=8, beta=2)")
    assert "Beta(alpha=8, beta=2), truncated" in checked.stdout
    assert "No problems found in 9 scenarios" in checked.stdout
    edited_copy("greenland-halibut", tmp_path / "own", "stock.toml", "priors.sigma_catch", "priors.sigma_cath")
    broken = command("check", "own")
    assert broken.exit_code == 2
    assert "scenario catch-deviations: unknown prior 'sigma_cath'; did you mean 'sigma_catch'" in broken.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "greenland-halibt"], "did you mean 'greenland-halibut'"),
        (["mode", "cod"], "the nearest is '"),
        (["check", "."], "has no stock.toml"),
        (["fit", "greenland-halibut", "--scenario", "flat-selectivty"], "did you mean 'flat-selectivity'"),
        (["fit", "greenland-halibut", "--prior", "thetta=0.5"], "did you mean 'theta'"),
        (["fit", "greenland-halibut", "--prior", "Normal(mu=0, sigma=1)"], "takes NAME=SPEC"),
        (["fit", "greenland-halibut", "--draws", "0"], "draws must be"),
        (["fit", "greenland-halibut", "--out", f"{__file__}/run"], "is a file"),
    ],
)
def test_bad_input_is_one_line_with_status_2_and_writes_nothing(tmp_path, arguments, message):
    outcome = command(*arguments)
    assert outcome.exit_code == 2
    (line,) = outcome.stderr.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())


def test_halibut_converges_with_default_settings(tmp_path):
    outcome = command("fit", "greenland-halibut", "--seed", 1)
    assert outcome.exit_code == 0
    assert "Compiling" in outcome.stderr
    assert "Sampling" in outcome.stderr
    assert "Converged" in outcome.stdout
    run = tmp_path / "runs" / "greenland-halibut-baseline"
    verdict = json.loads((run / "diagnostics.json").read_text())
    assert verdict["max_r_hat"] <= 1.01
    assert verdict["min_ess_bulk"] >= 400
    assert verdict["divergences"] <= verdict["draws"] / 1000
    # Stan's median on the same posterior is 840 kt; validation/cases/halibut.py compares the two in full.
    assert pd.read_csv(run / "summary.csv").set_index("quantity").loc["K", "q50"] == pytest.approx(840, rel=0.02)


def test_an_unconverged_fit_is_written_and_exits_with_3(simulated_folder, tmp_path):
    outcome = command("fit", simulated_folder, "--chains", 1, "--draws", 20, "--prior", "K=1200", "--out", "run")
    assert outcome.exit_code == 3
    assert "NOT CONVERGED" in outcome.stdout
    assert "simulated data" in outcome.stdout
    assert json.loads((tmp_path / "run" / "diagnostics.json").read_text())["max_r_hat"] is None
    assert pd.read_csv(tmp_path / "run" / "summary.csv").set_index("quantity").loc["K", "sd"] == 0


def test_mode_writes_its_table_with_a_fixed_prior(tmp_path):
    assert command("mode", "greenland-halibut", "--prior", "h=0.7").exit_code == 0
    (folder,) = tmp_path.glob("runs/greenland-halibut-baseline-priors-*-mode")
    table = pd.read_csv(folder / "mode.csv")
    assert list(table) == ["quantity", "component", "value", "cv"]
    assert table.set_index("quantity").loc["h", "value"] == 0.7


def test_simulate_writes_a_stock_that_check_calls_simulated(simulated_folder, tmp_path):
    assert command("simulate", simulated_folder, "--prior", "K=2000", "--seed", 1, "--out", "drawn").exit_code == 0
    assert pd.read_csv(tmp_path / "drawn" / "truth.csv").set_index("quantity").loc["K", "value"] == 2000
    assert "simulated data" in command("check", "drawn").stdout
    assert command("simulate", simulated_folder, "--out", "drawn").exit_code == 2


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_while_sampling_leaves_the_earlier_run(simulated_folder, tmp_path):
    (tmp_path / "summary.csv").write_text("earlier")
    arguments = ["fit", simulated_folder, "--draws", "500000", "--out", tmp_path]
    with subprocess.Popen(
        [sys.executable, "-m", "bayes_aspm", *arguments],
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TTY_COMPATIBLE": "1", "TTY_INTERACTIVE": "1", "TERM": "xterm"},
        # A shell starts background jobs with Ctrl-C ignored, which the child would inherit.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        assert any("Sampling" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        _, messages = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "Traceback" not in messages
    assert "the same command resumes" in messages
    assert [path.read_text() for path in tmp_path.iterdir() if path.name != "unfinished-fits"] == ["earlier"]
