"""The whole `fit` command in a new process, with its time and memory. Needs Linux."""

import os
import subprocess
import sys
import time
from pathlib import Path

import bayes_aspm
from bayes_aspm.cli.errors import NOT_CONVERGED


def environment_under(scratch: Path) -> dict[str, str]:
    return os.environ | {
        "NUMBA_CACHE_DIR": str(scratch / "numba"),
        "PYTENSOR_FLAGS": f"base_compiledir={scratch / 'pytensor'}",
        "MPLCONFIGDIR": str(scratch / "matplotlib"),
    }


def timed_fit(stock: str, scratch: Path, seed: int, must_converge: bool = True) -> dict:
    """Every cache is under `scratch`, and the run is written to `scratch / "run"`."""
    command = ["-m", "bayes_aspm", "fit", stock, "--seed", str(seed), "--out", scratch / "run"]
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([sys.executable, *command], env=environment_under(scratch), **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if (code := os.waitstatus_to_exitcode(status)) not in (0, NOT_CONVERGED):
        raise SystemExit(f"{stock} failed on seed {seed} with status {code}")
    verdict = bayes_aspm.diagnostics(bayes_aspm.load_run(scratch / "run"))
    if must_converge and not verdict["converged"]:
        raise SystemExit(f"{stock} did not converge on seed {seed}: {'; '.join(verdict['failures'])}")
    return {
        "command": seconds,
        "compile": verdict["compile_seconds"],
        "sampling": verdict["sampling_seconds"],
        "ess": verdict["min_ess_bulk"],
        "divergences": verdict["divergences"],
        "gigabytes": usage.ru_maxrss / 2**20,
    }
