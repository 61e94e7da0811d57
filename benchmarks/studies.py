"""The cost of the studies that follow a fit, on the halibut baseline."""

from __future__ import annotations

import json
import tempfile
import time
from pathlib import Path

import numpy as np

import bayes_aspm
from benchmarks.timed_fit import timed_command, timed_fit
from validation.recorder import Recorder


def sensitivity_and_retro(record: Recorder) -> None:
    """The peels start from caches that hold the whole fit alone."""
    with tempfile.TemporaryDirectory() as folder:
        scratch, run = Path(folder), Path(folder) / "run"
        timed_fit("greenland-halibut", scratch, 1)
        pairs = [
            [
                timed_fit("greenland-halibut", scratch, seed)["command"],
                timed_command(scratch, "sensitivity", run)["command"],
            ]
            for seed in record.seeds(3)
        ]
        peeling = timed_command(scratch, "retro", run, "--peels", "5", "--no-hindcast")["command"]
        compiles = sum(json.loads(path.read_text())["verdict"]["compiled"] for path in run.glob("refits/*"))
    fitting, scaling = np.median(pairs, axis=0)
    for measure, result, target, met in [
        (
            "The `sensitivity` command, over a repeat `fit`",
            f"{scaling / fitting:.2f} ({scaling:.1f} s)",
            "under 1",
            scaling < fitting,
        ),
        ("Compiles for five peels, after the fit", f"{compiles} ({peeling:.0f} s in all)", "at most 1", compiles <= 1),
    ]:
        record.measure("speed-studies", measure, result, target, met)


def mse(record: Recorder, stock: bayes_aspm.Stock) -> None:
    """From a result in memory to the tables. Memory is the whole process's, with the fits."""
    import resource  # Windows has none, and must still render the tables

    rules, rounds = bayes_aspm.procedures, []
    ten = [
        rules.ConstantCatch(),
        *(rules.IndexSlope(slope_gain=gain) for gain in (0.5, 1.5, 2)),
        *(rules.IndexTarget(target=target) for target in (0.6, 0.8, 1.2)),
        *(rules.IndexBlend(most_rise=share, most_fall=share) for share in (0.05, 0.1, 0.2)),
    ]
    for seed in [0, *record.seeds(5)]:
        result = record.fit(stock, seed)
        rounds.append([bayes_aspm.diagnostics(result)["sampling_seconds"]])
        for draws in (1000, 10_000):
            start = time.perf_counter()
            bayes_aspm.mse(result, ten, years=30, draws=draws)
            rounds[-1].append(time.perf_counter() - start)
    # The first round loads or compiles the kernels.
    sampling, small, large = np.median(rounds[1:], axis=0)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    for measure, cell, target, met in [
        ("1,000 draws, over sampling", f"{small / sampling:.2f} ({small:.2f} s)", "under 1", small < sampling),
        ("Ten times those draws, over that", f"{large / small:.1f}", "at most 12", large <= 12 * small),
        ("Peak memory of both, with the fit", f"{gigabytes:.2f} GB", "under 2 GB", gigabytes < 2),
    ]:
        record.measure("speed-mse", measure, cell, target, met)
