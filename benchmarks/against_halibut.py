"""Other stocks' baselines beside halibut's, timed in one run."""

import math
import tempfile
from pathlib import Path
from statistics import median

import pandas as pd

from benchmarks.timed_fit import timed_fit
from validation.real_production import ANNUAL, CONTINUOUS, write_real
from validation.recorder import CONVERGED, Recorder

HALIBUT = "greenland-halibut"
REAL_3LN = {f"Real 3LN, `{family}`": family for family in (ANNUAL, CONTINUOUS)}
# The most sampling time, as a multiple of halibut's, and the most memory in GB.
TARGETS = {"redfish-units12": (20, 3), "red-snapper": (10, math.inf)} | dict.fromkeys(REAL_3LN, (20, math.inf))


def other_stocks(record: Recorder) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folders = {name: write_real("redfish", Path(scratch) / family, family) for name, family in REAL_3LN.items()}
        runs = pd.DataFrame(
            timed_fit(folders.get(stock, stock), Path(scratch), seed, record.draws) | {"stock": stock}
            for seed in record.seeds(5)
            for stock in [HALIBUT, *TARGETS]
        )
    record.target(CONVERGED, runs["converged"].all())
    halibut = runs["sampling"][runs["stock"] == HALIBUT].median()
    for stock, own in runs.groupby("stock", sort=False):
        (ratio, slowest), memory, verdict = own["sampling"].quantile([0.5, 1]) / halibut, own["gigabytes"].max(), ""
        if stock in TARGETS:
            times, gigabytes = TARGETS[stock]
            record.target(stock, met := ratio <= times and memory < gigabytes)
            verdict = f"{times} times" + f", {gigabytes} GB" * math.isfinite(gigabytes)
            verdict += ": met" if met else ": NOT MET"
            verdict += ", but not on the slowest seed" * bool(ratio <= times < slowest)
        cells = {
            "Stock": stock if stock in REAL_3LN else f"`{stock}`",
            "Sampling (s)": "{:.1f} ({:.1f}-{:.1f})".format(*own["sampling"].quantile([0.5, 0, 1])),
            "Over halibut's": f"{ratio:.1f}",
            "Slowest seed": f"{slowest:.1f}",
            "Smallest ESS": f"{own['ess'].median():.0f}",
            "Peak memory (GB)": f"{memory:.2f}",
            "Target": verdict,
        }
        record.row("speed-stocks", cells)


def lengths(record: Recorder) -> None:
    """One seed only, since it takes most of an hour."""
    with tempfile.TemporaryDirectory() as scratch:
        halibut = median(timed_fit(HALIBUT, Path(scratch), seed, record.draws)["sampling"] for seed in record.seeds(3))
        own = timed_fit("redfish-3ln-length", Path(scratch), 1, record.draws)
    ratio, memory = own["sampling"] / halibut, own["gigabytes"]
    record.target(CONVERGED, own["converged"])
    for measure, result, target, met in [
        ("Sampling, over halibut's", f"{ratio:.0f} times ({own['sampling']:.0f} s)", "at most 200", ratio <= 200),
        ("Peak memory", f"{memory:.1f} GB", "under 4 GB", memory < 4),
    ]:
        record.measure("speed-lengths", measure, result, target, met)
