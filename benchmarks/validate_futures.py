"""The tables of docs/projections.md and docs/mse-examples.md: python benchmarks/validate_futures.py [PART]...

The parts are speed, swordfish, units12 and 3ln. `speed` needs Linux and an idle machine, and `swordfish` the folder of
reference data. `3ln` keeps its fits under runs/ and uses any that are there, since one is slow.
"""

import resource
import time
from pathlib import Path

import numpy as np
import pandas as pd
from markdown_table import print_table
from parts import TargetMissed, run_parts
from real_production import swordfish_as_in_jabba, swordfish_decisions

import bayes_aspm
from bayes_aspm.procedures import ConstantCatch, IndexBlend, IndexSlope, IndexTarget
from bayes_aspm.report.future_tables import setting_of
from bayes_aspm.report.numbers import percent, significant
from bayes_aspm.workflow.evaluating import DEFAULT_PROCEDURES

TEN = [
    ConstantCatch(),
    *(IndexSlope(slope_gain=gain) for gain in (0.5, 1.5, 2)),
    *(IndexTarget(target=target) for target in (0.6, 0.8, 1.2)),
    *(IndexBlend(most_rise=share, most_fall=share) for share in (0.05, 0.1, 0.2)),
]
FAMILIES_OF_3LN = {
    "annual": "redfish-3ln-production",
    "continuous": "redfish-3ln-continuous",
    "length": "redfish-3ln-length",
}
RISK = "P_below_limit"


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
    print_table(
        ["MSE of 30 years and 10 empirical procedures", "Result", "Target"],
        [
            ["1,000 draws, over sampling", f"{small / sampling:.2f} ({small:.2f} s)", "under 1"],
            ["Ten times those draws, over that", f"{large / small:.1f}", "at most 12"],
            ["Peak memory of both, with the fit", f"{gigabytes:.2f} GB", "under 2 GB"],
        ],
    )
    if small >= sampling or large > 12 * small or gigabytes >= 2:
        raise TargetMissed("the speed or memory of an MSE")


def swordfish() -> None:
    ours, theirs = swordfish_decisions(bayes_aspm.fit(swordfish_as_in_jabba(), seed=1, progress=False))
    years = theirs.columns[::3]
    rows = [
        [f"{tac:,}", *(f"{ours.loc[tac, y]:.0f} ({theirs.loc[tac, y]:.0f})" for y in years)] for tac in theirs.index
    ]
    print_table(["Catch (t)", *map(str, years)], rows)
    print(f"Largest of {theirs.size} differences: {np.abs(ours.to_numpy() - theirs.to_numpy()).max():.1f} points")


def _column(table: pd.DataFrame, metric: str) -> pd.Series:
    """Text by procedure: a probability or a median for each species, and the catch of them all."""
    own = table[table["metric"] == metric]
    if metric == "mean_catch":
        return own[own["component"] == ""].set_index("procedure")["q50"].map(significant)
    cells = own["mean"].map(percent) if metric.startswith("P_") else own["q50"].map("{:.2f}".format)
    return cells.groupby(own["procedure"], sort=False).agg(", ".join)


def _print_study(study: bayes_aspm.Evaluation, more: dict[str, pd.Series]) -> None:
    metrics = {"Mean catch (kt)": "mean_catch", "Green zone": "P_green", "Risk": RISK}
    columns = {heading: _column(study.performance, metric) for heading, metric in metrics.items()} | more
    table = pd.concat(columns, axis=1, sort=False)
    print_table(["Procedure", *table.columns], table.itertuples())
    print(*study.caveats, *study.failures, sep="\n")


def units12() -> None:
    result = bayes_aspm.fit(bayes_aspm.load_stock("redfish-units12"), seed=1, progress=False)
    procedures = [ConstantCatch(name="tuned catch"), *DEFAULT_PROCEDURES[2:]]
    tuning = bayes_aspm.Tuning("multiple", 0, 30)
    study = bayes_aspm.mse(result, procedures, tune=tuning, trials=["all"])
    more = {"Final B / Bmsy": _column(study.performance, "final_B_over_BMSY")}
    for heading, trial in {"Risk if recruitment fails": "recruitment-failure", "Risk if q drifts": "q-drift"}.items():
        more[heading] = _column(study.trials[study.trials["trial"] == trial], RISK)
    _print_study(study, more)
    print(setting_of(study, "tuning of tuned catch"))


def three_families() -> None:
    runs = {label: Path("runs") / f"{name}-baseline" for label, name in FAMILIES_OF_3LN.items()}
    for name, folder in zip(FAMILIES_OF_3LN.values(), runs.values(), strict=True):
        if not folder.is_dir():
            bayes_aspm.save_run(bayes_aspm.fit(bayes_aspm.load_stock(name), seed=1), folder)
        if not bayes_aspm.diagnostics(bayes_aspm.load_run(folder))["converged"]:
            raise TargetMissed(f"the fit in {folder} did not converge")
    study = bayes_aspm.mse(runs, draws=1500, trials=["all"], out="runs/3ln-mse")
    risks = study.trials[study.trials["metric"] == RISK]
    more = {"Risk in its worst trial": risks.groupby("procedure")["mean"].max().map(percent)}
    for label, folder in runs.items():
        more[f"Risk, {label}"] = _column(bayes_aspm.mse(bayes_aspm.load_run(folder), draws=500).performance, RISK)
    _print_study(study, more)


PARTS = {"speed": speed, "swordfish": swordfish, "units12": units12, "3ln": three_families}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
