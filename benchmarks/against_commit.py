"""Speed in the working tree and at a commit, timed in turn: python -m benchmarks.against_commit

It needs Linux, git and an idle machine. The exit status is 1 if the working tree is over 10% slower by any measure,
or if one of its fits does not converge.
"""

import argparse
import shutil
import subprocess
import sys
import tarfile
import tempfile
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timed_fit import timed_fit
from validation.case import ROOT

RELEASE, STOCKS, ALLOWED = "bab5d1a", ["greenland-halibut", "redfish-units12"], 0.1
# Each measure's column, whether it is of the fits with empty caches, and whether more is better.
MEASURES = {
    "Smallest ESS per second": ("rate", False, True),
    "Repeat command (s)": ("command", False, False),
    "Compile with empty caches (s)": ("compile", True, False),
}


def unpack(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        raise SystemExit(f"git could not read the commit {commit}")
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def time_in_turn(stock: str, sources: dict[str, Path], scratch: Path, seeds: int, cold: int) -> pd.DataFrame:
    """Each source has its own caches, which are empty for the first `cold` seeds. They take turns to go first."""
    runs = []
    for seed in range(1, seeds + 1):
        for number, (name, source) in list(enumerate(sources.items()))[:: 1 if seed % 2 else -1]:
            caches = scratch / f"caches-{number}"
            if seed <= cold:
                shutil.rmtree(caches, ignore_errors=True)
                caches.mkdir()
                first = timed_fit(stock, caches, seed, source=source)
                runs.append({"source": name, "seed": seed, "cold": True, "compile": first["compile"]})
                print(f"{stock}, {name}, empty caches: compile {first['compile']:.1f} s", flush=True)
            run = timed_fit(stock, caches, seed, source=source)
            runs.append(run | {"source": name, "seed": seed, "cold": False, "rate": run["ess"] / run["sampling"]})
            figures = "command {command:.1f} s, sampling {sampling:.2f} s, smallest ESS {ess:.0f}".format(**run)
            print(f"{stock}, {name}, seed {seed}: {figures}", flush=True)
    return pd.DataFrame(runs).pivot(index=["cold", "seed"], columns="source")


def judge(stock: str, commit: str, runs: pd.DataFrame) -> bool:
    converged = runs.loc[False, "converged"]
    met = [converged["working tree"].all()]
    print(f"\n{stock}: medians over seeds. The error is the standard error of the seeds' own ratios.")
    for label, (column, is_cold, more_is_better) in MEASURES.items():
        before, now = (runs.loc[is_cold][column, source].astype(float) for source in (commit, "working tree"))
        ratio = now.median() / before.median()
        met.append(ratio >= 1 - ALLOWED if more_is_better else ratio <= 1 + ALLOWED)
        print(
            f"{label}: {before.median():.1f} at {commit}, {now.median():.1f} now; ratio {ratio:.3f} "
            f"(error {np.log(now / before).sem():.3f}): {'met' if met[-1] else 'NOT MET'}"
        )
    print(*(f"{name}: {own.sum()} of {len(own)} fits converged" for name, own in converged.items()), sep="\n")
    return all(met)


def main(commit: str, stocks: list[str], seeds: int, cold: int) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        sources = {commit: unpack(commit, Path(scratch) / "source"), "working tree": ROOT}
        met = [judge(own, commit, time_in_turn(own, sources, Path(scratch), seeds, cold)) for own in stocks]
    return int(not all(met))


if __name__ == "__main__":
    parser, counts = argparse.ArgumentParser(description=__doc__), {"type": int, "metavar": "N"}
    parser.add_argument("commit", nargs="?", default=RELEASE, help=f"Default: {RELEASE}, the last release.")
    parser.add_argument("--stocks", nargs="+", default=STOCKS, help=f"Default: {' '.join(STOCKS)}.")
    parser.add_argument("--seeds", default=10, choices=range(2, 1000), help="Default: 10.", **counts)
    parser.add_argument("--cold", default=2, choices=range(1, 1000), help="Compiles to time. Default: 2.", **counts)
    sys.exit(main(**vars(parser.parse_args())))
