"""Halibut's speed in the working tree and at a commit, timed in turn: python -m benchmarks.against_commit

It needs Linux, git and an idle machine. The exit status is 1 if the working tree is over 10% slower by either measure,
or if one of its fits does not converge.
"""

import argparse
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

RELEASE, STOCK, ALLOWED = "bab5d1a", "greenland-halibut", 0.1
# Each measure's column, and whether more is better.
MEASURES = {"Smallest ESS per second": ("rate", True), "Repeat command (s)": ("command", False)}


def unpack(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        raise SystemExit(f"git could not read the commit {commit}")
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def time_in_turn(sources: dict[str, Path], scratch: Path, seeds: int) -> pd.DataFrame:
    """Each source has its own caches, which seed 0 fills. They take turns to go first, in case the machine drifts."""
    runs = []
    for seed in range(seeds + 1):
        for number, (name, source) in list(enumerate(sources.items()))[:: 1 if seed % 2 else -1]:
            (caches := scratch / str(number)).mkdir(exist_ok=True)
            run = timed_fit(STOCK, caches, seed, source=source)
            runs.append(run | {"source": name, "seed": seed, "rate": run["ess"] / run["sampling"]})
            figures = "command {command:.1f} s, sampling {sampling:.2f} s, smallest ESS {ess:.0f}".format(**run)
            print(f"{name}, {f'seed {seed}' if seed else 'cold'}: {figures}", flush=True)
    return pd.DataFrame(runs).query("seed > 0").pivot(index="seed", columns="source")


def main(commit: str, seeds: int) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        sources = {commit: unpack(commit, Path(scratch) / "source"), "working tree": ROOT}
        runs = time_in_turn(sources, Path(scratch), seeds)
    met = [runs["converged", "working tree"].all()]
    print(f"\nMedians over seeds 1-{seeds}. The error is the standard error of the seeds' own ratios.")
    for label, (column, more_is_better) in MEASURES.items():
        before, now = runs[column, commit], runs[column, "working tree"]
        ratio = now.median() / before.median()
        met.append(ratio >= 1 - ALLOWED if more_is_better else ratio <= 1 + ALLOWED)
        print(
            f"{label}: {before.median():.1f} at {commit}, {now.median():.1f} now; ratio {ratio:.3f} "
            f"(error {np.log(now / before).sem():.3f}): {'met' if met[-1] else 'NOT MET'}"
        )
    print(*(f"{name}: {own.sum()} of {seeds} fits converged" for name, own in runs["converged"].items()), sep="\n")
    return int(not all(met))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=RELEASE, help=f"Default: {RELEASE}, the last release.")
    parser.add_argument("--seeds", type=int, default=10, choices=range(2, 1000), metavar="N", help="Default: 10.")
    sys.exit(main(**vars(parser.parse_args())))
