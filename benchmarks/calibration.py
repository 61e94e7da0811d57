"""Simulation-based calibration (Talts et al. 2018): python benchmarks/calibration.py DESIGN [REPLICATES]

Each replicate draws a truth from the priors, simulates data from it, and fits them with default settings. If the
simulator, model and sampler agree, the truth's rank among the draws is uniform. The designs are those of DESIGNS, and a
replicate takes a few seconds. Finished ones are kept in --out, so an interrupted run resumes: empty it after a change.
"""

import argparse
import json
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from markdown_table import print_table
from parts import TargetMissed
from scipy import stats

import bayes_aspm
from bayes_aspm.workflow.folders import write_texts
from bayes_aspm.workflow.jobs import Job, open_executor, run_jobs

# The quantities ranked, and the default number of replicates.
DESIGNS = {
    "age-structured": (["K", "q", "B_over_BMSY"], 150),
    "surplus-production": (["K", "r", "B_over_BMSY"], 200),
}
# Thinned to this many, draws are nearly independent, and the 100 possible ranks fill ten equal bins.
DRAWS = 99
BINS = 10
LEAST_P = 0.01


def write_design(folder: Path, design: str) -> None:
    folder.mkdir()
    shutil.copy(Path(__file__).parent / "calibration_stocks" / f"{design}.toml", folder / "stock.toml")
    years = pd.RangeIndex(1990, 2015, name="year")
    pd.Series(np.interp(years, [1990, 2002, 2006, 2014], [30, 130, 70, 70]), years).to_csv(folder / "catch.csv")
    pd.Series(1, years[5:]).to_csv(folder / "index.csv")
    pd.DataFrame(1, years[6::2], range(5, 81, 5)).to_csv(folder / "lengths.csv")


def replicate(design: bayes_aspm.Stock, quantities: list[str], seed: int) -> dict:
    with tempfile.TemporaryDirectory() as scratch:
        stock = bayes_aspm.simulate(design, scratch, seed=seed)
        truth = pd.read_csv(Path(scratch) / "truth.csv").set_index("quantity")["value"]
    result = bayes_aspm.fit(stock, seed=seed, progress=False)
    outcome = {"converged": bayes_aspm.diagnostics(result)["converged"]}
    for name in quantities:
        group = "reference_points" if name in result["reference_points"] else "posterior"
        draws = result[group][name].to_numpy().ravel()
        outcome[name] = int((draws[np.linspace(0, len(draws) - 1, DRAWS).astype(int)] < truth[name]).sum())
        outcome |= {f"{name} truth": truth[name], f"{name} median": np.median(draws)}
    return outcome


def kept_job(work: partial, path: Path) -> Job:
    def keep(outcome: dict) -> dict:
        write_texts(path.parent, {path.name: json.dumps(outcome)})
        return outcome

    return Job(work, lambda: json.loads(path.read_text()) if path.is_file() else None, keep)


def main(design: str, replicates: int | None, out: Path, scheduler: str | None) -> None:
    quantities, replicates = DESIGNS[design][0], replicates or DESIGNS[design][1]
    with tempfile.TemporaryDirectory() as scratch:
        write_design(Path(scratch) / "design", design)
        stock = bayes_aspm.load_stock(Path(scratch) / "design")
    jobs = {
        f"seed {seed}": kept_job(partial(replicate, stock, quantities, seed), out / f"{design}-{seed}.json")
        for seed in range(1, replicates + 1)
    }
    with open_executor(None if scheduler else 2, scheduler) as executor:
        outcomes, errors = run_jobs(jobs, executor)
    if errors:
        raise SystemExit(f"leaving out a failure would bias the ranks: {errors}")
    runs, rows, p_values = pd.DataFrame(outcomes.values()), [], []
    for name in quantities:
        counts = np.bincount(runs[name] * BINS // (DRAWS + 1), minlength=BINS)
        p_values.append(stats.chisquare(counts).pvalue)
        covered = runs[name].between(5, DRAWS - 5).mean()
        learnt = stats.spearmanr(runs[f"{name} truth"], runs[f"{name} median"]).statistic
        rows.append([f"`{name}`", " ".join(map(str, counts)), f"{p_values[-1]:.2f}", f"{covered:.0%}", f"{learnt:.2f}"])
    print(f"{runs['converged'].sum()} of {replicates} simulated fits converged; all are counted.\n")
    headings = ["Ranks in ten bins", "Chi-square p", "Truth in the 90% interval", "Correlation of median with truth"]
    print_table([f"`{design}`", *headings], rows)
    if min(p_values) < LEAST_P:
        raise TargetMissed("the ranks are not uniform")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("design", choices=DESIGNS)
    parser.add_argument("replicates", type=int, nargs="?")
    parser.add_argument("--out", type=Path, default=Path("runs/calibration"))
    parser.add_argument("--scheduler", metavar="ADDRESS", help="A Dask scheduler. Default: two local processes.")
    main(**vars(parser.parse_args()))
