"""The halibut baseline in bayes-aspm and in Stan, timed in one run."""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.timed_fit import timed_fit
from validation.peers.stan import build, compared_draws, sample
from validation.recorder import CONVERGED, Recorder

OURS, METRICS = "bayes-aspm", ["diagonal", "dense"]


def _run_stan(folder: Path, metric: str, seed: int) -> dict:
    from arviz_stats.base import array_stats  # slow to import

    columns, seconds = sample(folder, metric, seed)
    ess = array_stats.ess(compared_draws(columns), chain_axis=0, draw_axis=1).min()
    return {"sampling": seconds, "ess": ess, "divergences": int(columns["divergent__"].sum())}


def against_stan(record: Recorder) -> None:
    made = []
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        first, stan_compile = timed_fit("greenland-halibut", scratch, 1), build(scratch)
        for seed in record.seeds(5):
            made.append(timed_fit("greenland-halibut", scratch, seed) | {"sampler": OURS})
            made += [_run_stan(scratch, metric, seed) | {"sampler": f"Stan, {metric}"} for metric in METRICS]
    runs = dict(list(pd.DataFrame(made).eval("rate = ess / sampling").groupby("sampler", sort=False)))
    for name, own in runs.items():
        cells = {
            "Sampler": name,
            "Cold compile (s)": f"{first['compile'] if name == OURS else stan_compile:.0f}",
            "Sampling (s)": f"{own['sampling'].median():.1f}",
            "Smallest ESS": f"{own['ess'].median():.0f}",
            "ESS per second (range)": "{:.0f} ({:.0f}-{:.0f})".format(*own["rate"].quantile([0.5, 0, 1])),
            "Divergences": ", ".join(map(str, own["divergences"])),
        }
        record.row("speed-stan", cells)

    ours = runs.pop(OURS)
    stan = max(runs.values(), key=lambda own: own["rate"].median())
    speed, repeat = ours["rate"].median() / stan["rate"].median(), ours["command"].median()
    cold, warm = first["command"] / (stan_compile + stan["sampling"].median()), repeat / stan["sampling"].median()
    memory = max(first["gigabytes"], ours["gigabytes"].max())
    record.target(CONVERGED, ours["converged"].all())
    for measure, result, target, met in [
        ("Smallest ESS per second, over Stan's", f"{speed:.0f} times", "at least 20", speed >= 20),
        (
            "First command, over Stan's compile and sampling",
            f"{cold:.2f} ({first['command']:.0f} s)",
            "at most 0.5",
            cold <= 0.5,
        ),
        ("Repeat command, over Stan's sampling", f"{warm:.2f} ({repeat:.1f} s)", "at most 0.5", warm <= 0.5),
        ("Peak memory", f"{memory:.2f} GB", "under 2 GB", memory < 2),
    ]:
        record.measure("speed-stan-targets", measure, result, target, met)
