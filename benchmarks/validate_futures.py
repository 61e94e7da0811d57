"""The tables of docs/projections.md and docs/mse-examples.md: python benchmarks/validate_futures.py [PART]...

The parts are speed, swordfish, units12 and 3ln. `speed` needs Linux and an idle machine, and `swordfish` the folder of
reference data. `3ln` keeps its fits under runs/ and uses any that are there, since one is slow.
"""

import resource
import time
from pathlib import Path

import numpy as np
from markdown_table import print_table
from posterior_tables import run_parts
from real_production import swordfish_as_in_jabba, swordfish_decisions

import bayes_aspm
from bayes_aspm.procedures import ConstantCatch, IndexBlend, IndexSlope, IndexTarget
from bayes_aspm.report.future_tables import performance_tables, settings_table
from bayes_aspm.workflow.evaluating import DEFAULT_PROCEDURES

TEN = [
    ConstantCatch(),
    *(IndexSlope(slope_gain=gain) for gain in (0.5, 1.5, 2)),
    *(IndexTarget(target=target) for target in (0.6, 0.8, 1.2)),
    *(IndexBlend(most_rise=share, most_fall=share) for share in (0.05, 0.1, 0.2)),
]
FAMILIES_OF_3LN = ["redfish-3ln-production", "redfish-3ln-continuous", "redfish-3ln-length"]


def speed() -> None:
    """From a result in memory to the tables. Memory is the whole process's, with the fits."""
    stock, rounds = bayes_aspm.load_stock("greenland-halibut"), []
    for seed in range(6):
        result = bayes_aspm.fit(stock, seed=seed, progress=False)
        rounds.append([bayes_aspm.diagnostics(result)["sampling_seconds"]])
        for draws in (1000, 10_000):
            start = time.perf_counter()
            bayes_aspm.mse(result, TEN, years=30, draws=draws)
            rounds[-1].append(time.perf_counter() - start)
    # The first round loads or compiles the kernels.
    sampling, small, large = np.median(rounds[1:], axis=0)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"Sampling {sampling:.2f} s; 1,000 draws {small:.2f} s, or {small / sampling:.2f} of it")
    print(f"10,000 draws {large:.2f} s, or {large / small:.1f} times; {gigabytes:.2f} GB")
    if small >= sampling or large > 12 * small or gigabytes >= 2:
        raise SystemExit("NOT MET")


def swordfish() -> None:
    ours, theirs = swordfish_decisions(bayes_aspm.fit(swordfish_as_in_jabba(), seed=1, progress=False))
    years = theirs.columns[::3]
    rows = [[tac, *(f"{ours.loc[tac, y]:.0f} ({theirs.loc[tac, y]:.0f})" for y in years)] for tac in theirs.index]
    print_table(["Catch (t)", *map(str, years)], rows)
    print(f"Largest of {theirs.size} differences: {np.abs(ours.to_numpy() - theirs.to_numpy()).max():.1f} points")


def _print_study(study: bayes_aspm.Evaluation) -> None:
    for table in [*performance_tables(study), settings_table(study, "tuning of ")]:
        if table.rows:
            print(table.title)
            print_table([heading.lstrip(">") for heading in table.headings], table.rows)
    print(*study.caveats, *study.failures, sep="\n")


def units12() -> None:
    result = bayes_aspm.fit(bayes_aspm.load_stock("redfish-units12"), seed=1, progress=False)
    procedures = [ConstantCatch(name="tuned catch"), *DEFAULT_PROCEDURES[2:]]
    tuning = bayes_aspm.Tuning("multiple", 0, 30)
    _print_study(bayes_aspm.mse(result, procedures, tune=tuning, trials=["all"]))


def three_families() -> None:
    runs = {name.rpartition("-")[2]: Path("runs") / f"{name}-baseline" for name in FAMILIES_OF_3LN}
    for name, folder in zip(FAMILIES_OF_3LN, runs.values(), strict=True):
        if not folder.is_dir():
            bayes_aspm.save_run(bayes_aspm.fit(bayes_aspm.load_stock(name), seed=1), folder)
    _print_study(bayes_aspm.mse(runs, draws=1500, trials=["all"], out="runs/3ln-mse"))
    for name, folder in runs.items():
        table = bayes_aspm.mse(bayes_aspm.load_run(folder), draws=500).performance.query("metric == 'P_below_limit'")
        print(name, table.set_index("procedure")["mean"].map("{:.0%}".format).to_dict())


if __name__ == "__main__":
    run_parts({"speed": speed, "swordfish": swordfish, "units12": units12, "3ln": three_families}, __doc__)
