"""Meyer and Millar's albacore model here and in JAGS, timed in one run."""

from __future__ import annotations

import os

import numpy as np

import bayes_aspm
from validation.peers.jags import run_jags
from validation.recorder import Recorder

LEAST_SPEED = 30


def against_jags(record: Recorder, stock: bayes_aspm.Stock) -> None:
    _, jags_seconds, jags_ess = run_jags()
    verdicts = [bayes_aspm.diagnostics(record.fit(stock, seed)) for seed in record.seeds(5)]
    # Every core that a chain could use is charged for the whole time.
    cores = min(verdicts[0]["chains"], len(os.sched_getaffinity(0)))
    seconds, ess = (np.array([each[key] for each in verdicts]) for key in ("sampling_seconds", "min_ess_bulk"))
    speed, jags_speed = np.median(ess / seconds / cores), jags_ess / jags_seconds
    headings = ["Sampler", "Cores", "Sampling (s)", "Smallest ESS", "ESS per core-second"]
    for cells in (
        ["bayes-aspm", cores, f"{np.median(seconds):.2f}", f"{np.median(ess):.0f}", f"{speed:.0f}"],
        ["JAGS", 1, f"{jags_seconds:.1f}", f"{jags_ess:.0f}", f"{jags_speed:.0f}"],
    ):
        record.row("speed-jags", dict(zip(headings, cells, strict=True)))
    ratio, measure = speed / jags_speed, "ESS per core-second, over JAGS's"
    record.measure("speed-jags-targets", measure, f"{ratio:.0f} times", f"at least {LEAST_SPEED}", ratio >= LEAST_SPEED)
