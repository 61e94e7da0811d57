"""Meyer and Millar's albacore model in JAGS. It needs R with rjags, and the script beside the reference data."""

import re
import subprocess

import numpy as np

from validation.case import REFERENCE

SCRIPT = REFERENCE.parent / "peers" / "albacore_jags.R"
FILES, NEEDS = [SCRIPT, REFERENCE / "albacore"], ["Rscript", "jags"]
QUANTITIES = ["K", "r", "MSY"]


def run_jags() -> tuple[np.ndarray, float, float]:
    """The 2.5%, 50% and 97.5% points of each quantity, the seconds on one core, and the smallest ESS."""
    printed = subprocess.run(["Rscript", SCRIPT], cwd=SCRIPT.parent, stdout=subprocess.PIPE, text=True, check=True)
    rows = {words[0]: words[1:] for words in map(str.split, printed.stdout.splitlines())}
    seconds, ess = re.search(r"one core: (\S+) s, min ESS (\S+)", printed.stdout).groups()
    return np.array([rows[name] for name in QUANTITIES], float), float(seconds), float(ess)
