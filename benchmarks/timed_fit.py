"""A whole command in a new process, with its time and memory. Needs Linux."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

from validation.case import ROOT

NOT_CONVERGED = 3


def timed_command(scratch: Path, *arguments: object, source: Path = ROOT) -> dict[str, float]:
    """Of the package in the folder `source`, with every cache under `scratch`."""
    environment = os.environ | {
        "PYTHONPATH": str(source),
        "NUMBA_CACHE_DIR": str(scratch / "numba"),
        "PYTENSOR_FLAGS": f"base_compiledir={scratch / 'pytensor'}",
        "MPLCONFIGDIR": str(scratch / "matplotlib"),
    }
    # An installed package has its bytecode, so a repeat command should not compile it again.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command, log = [sys.executable, "-m", "bayes_aspm", *map(str, arguments)], scratch / "command.log"
    with log.open("w") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=source, env=environment, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, NOT_CONVERGED):
        raise RuntimeError(f"{' '.join(command)} ended with status {process.returncode}:\n{log.read_text()}")
    return {"command": seconds, "gigabytes": usage.ru_maxrss / 2**20}


def timed_fit(stock: str | Path, scratch: Path, seed: int, draws: int | None = None, source: Path = ROOT) -> dict:
    """The run is written to `scratch / "run"`, in place of the last."""
    shutil.rmtree(scratch / "run", ignore_errors=True)
    options = ["--seed", seed, "--out", scratch / "run", *(["--draws", draws] if draws else [])]
    measured = timed_command(scratch, "fit", stock, *options, source=source)
    verdict = json.loads((scratch / "run" / "diagnostics.json").read_text(encoding="utf-8"))
    return measured | {
        "compile": verdict["compile_seconds"],
        "sampling": verdict["sampling_seconds"],
        "ess": verdict["min_ess_bulk"],
        "divergences": verdict["divergences"],
        "converged": verdict["converged"],
    }
