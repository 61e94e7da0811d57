"""Other stocks' baselines beside halibut's, timed in one run: python benchmarks/against_halibut.py

Needs Linux, and the folder of reference data for the real 3LN series. Takes about ten minutes, and nothing else should
be running.
"""

import math
import tempfile
from pathlib import Path

import pandas as pd
from markdown_table import print_table
from parts import TargetMissed
from real_production import write_real
from timed_fit import timed_fit

from bayes_aspm.families.production.settings import PRODUCTION_FAMILIES

SEEDS = range(1, 6)
HALIBUT = "greenland-halibut"
REAL_3LN = {f"Real 3LN, `{family}`": family for family in PRODUCTION_FAMILIES}
# The most sampling time, as a multiple of halibut's, and the most memory in GB.
TARGETS = {"redfish-units12": (20, 3), "red-snapper": (10, math.inf)} | dict.fromkeys(REAL_3LN, (20, math.inf))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folders = {name: write_real("redfish", Path(scratch) / family, family) for name, family in REAL_3LN.items()}
        runs = pd.DataFrame(
            timed_fit(folders.get(stock, stock), Path(scratch), seed) | {"stock": stock}
            for seed in SEEDS
            for stock in [HALIBUT, *TARGETS]
        ).groupby("stock")
    least, middle, most = runs.min(), runs.median(), runs.max()
    rows = []
    for stock in [HALIBUT, *TARGETS]:
        ratio, slowest = (each["sampling"][stock] / middle["sampling"][HALIBUT] for each in (middle, most))
        memory, verdict = most["gigabytes"][stock], ""
        if stock in TARGETS:
            times, gigabytes = TARGETS[stock]
            verdict = f"{times} times" + f", {gigabytes} GB" * math.isfinite(gigabytes)
            verdict += ": met" if ratio <= times and memory < gigabytes else ": NOT MET"
            verdict += ", but not on the slowest seed" * bool(ratio <= times < slowest)
        sampling = "{:.1f} ({:.1f}-{:.1f})".format(*(each["sampling"][stock] for each in (middle, least, most)))
        label = stock if stock in REAL_3LN else f"`{stock}`"
        rows.append(
            [label, sampling, f"{ratio:.1f}", f"{slowest:.1f}", f"{middle['ess'][stock]:.0f}", f"{memory:.2f}", verdict]
        )
    print_table(
        ["Stock", "Sampling (s)", "Over halibut's", "Slowest seed", "Smallest ESS", "Peak memory (GB)", "Target"], rows
    )
    if missed := [row[0] for row in rows if "NOT MET" in row[-1]]:
        raise TargetMissed(", ".join(missed))


if __name__ == "__main__":
    main()
