"""Options past their limits, files past reason, and consoles that show little."""

import itertools
import os
import subprocess
import sys

import pytest

import bayes_aspm
from tests.support.commands import command
from tests.support.production import small_stock


@pytest.mark.parametrize(
    ("arguments", "option", "limit"),
    [
        ("fit greenland-halibut", "--draws", 10_000_000),
        ("fit greenland-halibut", "--chains", 1000),
        ("fit greenland-halibut --all-scenarios", "--draws", 10_000_000),
        ("fit greenland-halibut --all-scenarios", "--workers", 1000),
        ("sensitivity RUN", "--draws", 10_000_000),
        ("retro RUN", "--draws", 10_000_000),
        ("retro RUN", "--peels", 2000),
        ("sustainability RUN", "--years", 1_000_000),
        ("project RUN --catch 1", "--years", 2000),
        ("project RUN --catch 1", "--draws", 100_000),
        ("mse RUN", "--lag", 10),
        ("mse RUN", "--workers", 1000),
        ("export RUN --out new", "--draws", 100_000),
    ],
)
def test_a_limit_is_in_the_help_and_is_enforced_before_anything_is_read(
    tmp_path, monkeypatch, arguments, option, limit
):
    monkeypatch.chdir(tmp_path)
    refused = command(*arguments.split(), option, limit + 1)
    assert refused.exit_code == 2
    assert option[2:] in refused.stderr
    for text in (refused.stderr, command(arguments.split()[0], "--help").stdout):
        assert str(limit) in text.replace(",", "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "call",
    [
        lambda stock: bayes_aspm.fit(stock, draws=10**9),
        lambda stock: bayes_aspm.fit(stock, chains=10**5000),
        lambda stock: bayes_aspm.fit(stock, seed=10**100),
        lambda stock: bayes_aspm.profile(stock, "h", itertools.count()),
        lambda stock: bayes_aspm.retro("RUN", 10**6),
        lambda stock: bayes_aspm.model_checks("RUN", prior_draws=10**9),
        lambda stock: bayes_aspm.project("RUN", catch=range(10**5)),
        lambda stock: bayes_aspm.mse("RUN", years=10**400),
        lambda stock: bayes_aspm.procedures.IndexSlope(slope_years=10**30),
    ],
)
def test_python_has_the_same_limits(halibut, call):
    with pytest.raises(bayes_aspm.InputError, match="at most"):
        call(halibut)


@pytest.mark.parametrize(
    "nest",
    [
        "[" + ".".join("a" * 1200) + "]",
        "[" + ".".join("a" * 600) + "]",
        "[scenarios.deep]\n" + " . ".join(['"a"'] * 200_000) + " = 1",
        "[extra]\na = " + "[" * 200 + "]" * 200,
        "[extra]\na = " + "{a = " * 5000 + "1" + "}" * 5000,
    ],
    ids=range(5),
)
def test_a_stock_file_that_is_nested_too_deeply_is_refused(tmp_path, nest):
    small_stock(tmp_path)
    (tmp_path / "stock.toml").write_text((tmp_path / "stock.toml").read_text() + nest)
    for name in ("check", "fit"):
        refused = command(name, tmp_path)
        assert (refused.exit_code, "stock.toml is nested too deeply" in refused.stderr) == (2, True)


def test_without_dask_the_error_gives_a_command_that_needs_no_copy_of_this_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    refused = command("retro", "RUN", "--scheduler", "unused")
    assert (refused.exit_code, '-m pip install "distributed' in refused.stderr) == (2, True)


EVERY_KIND_OF_OUTPUT = """
import contextlib, sys
from bayes_aspm.cli.main import run
check = ["check", sys.argv[1]]
for sys.argv[1:] in [check, [*check, "--scenario", "\\u00e9t\\u00e9"], ["--help"], ["fit", "--help"]]:
    with contextlib.suppress(SystemExit):
        run()
"""


@pytest.mark.parametrize(
    "variables", [{"PYTHONIOENCODING": "ascii"}, {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}]
)
def test_an_ascii_console_shows_every_name_without_a_traceback(tmp_path, variables):
    folder = tmp_path / "fl\u00e9tan"
    small_stock(folder, mass_unit="\u5428 \u00b1")
    arguments = [sys.executable, "-c", EVERY_KIND_OF_OUTPUT, folder]
    done = subprocess.run(arguments, env=os.environ | variables, capture_output=True, encoding="ascii")
    assert done.returncode == 0
    assert all(text in done.stdout for text in ("fletan, scenario", "mass in \\u5428 +/-", "--all-scenarios"))
    assert done.stderr.startswith("error: unknown scenario 'ete'")
