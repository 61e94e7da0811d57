"""Meyer and Millar's albacore model here and in JAGS, timed in one run: python benchmarks/against_jags.py

Needs R with rjags, the reference data, and the peer script beside them. Takes about a minute on an idle machine.
"""

import os
import re
import subprocess

import numpy as np
from markdown_table import print_table
from parts import TargetMissed
from real_production import albacore_as_in_jags
from real_redfish import REFERENCE

import bayes_aspm

QUANTITIES, POINTS = ["K", "r", "MSY"], ["q2.5", "q50", "q97.5"]
LEAST_SPEED, ALLOWED = 30, np.array([0.06, 0.03, 0.06])
CHAINS = 4


def run_jags() -> tuple[np.ndarray, float, float]:
    """The quantiles, seconds on one core, and smallest ESS."""
    peer = subprocess.run(
        ["Rscript", "albacore_jags.R"], cwd=REFERENCE.parent / "peers", capture_output=True, text=True
    )
    if peer.returncode:
        raise SystemExit(peer.stderr)
    rows = {words[0]: words[1:] for words in map(str.split, peer.stdout.splitlines())}
    seconds, ess = re.search(r"one core: (\S+) s, min ESS (\S+)", peer.stdout).groups()
    return np.array([rows[name] for name in QUANTITIES], float), float(seconds), float(ess)


def main() -> None:
    theirs, jags_seconds, jags_ess = run_jags()
    results = [bayes_aspm.fit(albacore_as_in_jags(), seed=seed, chains=CHAINS, progress=False) for seed in range(1, 6)]
    ours = np.array([bayes_aspm.summary(each).set_index("quantity").loc[QUANTITIES, POINTS] for each in results], float)
    verdicts = [bayes_aspm.diagnostics(result) for result in results]
    misses = np.abs(ours / theirs - 1).max(axis=0)

    def interval(points: np.ndarray) -> str:
        return "{1:.3g} ({0:.3g}-{2:.3g})".format(*points)

    print_table(
        ["Quantity", "JAGS", "Here", "In the median (target 3%)", "In an interval's end (target 6%)"],
        [
            [name, interval(theirs[n]), interval(ours[0, n]), f"{misses[n, 1]:.1%}", f"{misses[n, ::2].max():.1%}"]
            for n, name in enumerate(QUANTITIES)
        ],
    )
    # Every core that a chain could use is charged for the whole time.
    cores = min(CHAINS, len(os.sched_getaffinity(0)))
    seconds, ess = (np.array([each[key] for each in verdicts]) for key in ("sampling_seconds", "min_ess_bulk"))
    speed, jags_speed = np.median(ess / seconds / cores), jags_ess / jags_seconds
    print_table(
        ["Sampler", "Cores", "Sampling (s)", "Smallest ESS", "ESS per core-second"],
        [
            ["bayes-aspm", cores, f"{np.median(seconds):.2f}", f"{np.median(ess):.0f}", f"{speed:.0f}"],
            ["JAGS", 1, f"{jags_seconds:.1f}", f"{jags_ess:.0f}", f"{jags_speed:.0f}"],
        ],
    )
    print(f"{speed / jags_speed:.0f} times JAGS's speed; the target is {LEAST_SPEED}")
    if speed < LEAST_SPEED * jags_speed or (misses > ALLOWED).any() or not all(each["converged"] for each in verdicts):
        raise TargetMissed("speed, agreement or convergence")


if __name__ == "__main__":
    main()
