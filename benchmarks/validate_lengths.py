"""The tables of docs/redfish-3ln-length.md: python benchmarks/validate_lengths.py [PART]...

The parts are speed, scenarios, coverage and unit3, and `scenarios` takes hours. `speed` needs Linux and
an idle machine, and keeps its fit under runs/ for validate_futures.py. `unit3` needs the folder of reference data.
"""

import shutil
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from edited_stock import STOCKS
from markdown_table import print_table
from parts import TargetMissed, run_parts
from posterior_tables import indexed, interval, tabulate
from real_lengths import unit3_by_length
from timed_fit import timed_fit

import bayes_aspm

NAME = "redfish-3ln-length"
STATUS = {"kappa": 3, "length_cv": 3, "sigma_process": 2, "B_last": 0, "F_last": 3, "F_MSY": 3, "B_over_BMSY": 2}
HEADINGS = [f"`{name}`" for name in STATUS]
MOST_TIMES, MOST_GIGABYTES = 200, 4
REPLICATES = 12
RECOVERED = ["kappa", "length_cv", "sigma_process", "sigma_R", "sigma_F"]
# The stand-in's growth and errors. The process and F vary less, which leaves the stock of a plausible size.
SMALL_TRUTH = {
    "kappa": 0.109, "length_cv": 0.092, "R_mean": 1100, "sigma_R": 1.431, "rho_R": 0.522, "sigma_process": 0.4,
    "F_mean": 0.094, "sigma_F": 1, "sigma_catch": 0.39, "rho_catch": 0.587, "sigma_index": 0.75, "rho_index": 0.807,
    "sigma_q": 0.48, "q[canada_spring]": 0.6,
}  # fmt: skip


def _status_rows(summary: pd.DataFrame) -> list[list[str]]:
    return [[interval(summary, name, "", places) for name, places in STATUS.items()]]


def speed() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        halibut = np.median([timed_fit("greenland-halibut", Path(scratch), seed)["sampling"] for seed in (1, 2, 3)])
        own = timed_fit(NAME, Path(scratch), 1, must_converge=False)
        result = bayes_aspm.load_run(Path(scratch) / "run")
        shutil.copytree(Path(scratch) / "run", Path("runs") / f"{NAME}-baseline", dirs_exist_ok=True)
    ratio, verdict = own["sampling"] / halibut, bayes_aspm.diagnostics(result)
    print(f"Halibut {halibut:.1f} s; {own}; {ratio:.0f} times")
    print(*verdict["attempts"], sep="\n")
    if not verdict["converged"]:
        raise TargetMissed(f"not converged: {'; '.join(verdict['failures'])}")
    summary = indexed(bayes_aspm.summary(result))
    truth = indexed(pd.read_csv(STOCKS / NAME / "truth.csv").fillna({"component": ""}))["value"]
    print_table(
        ["Quantity", "The truth", "Median and 95% interval"],
        [
            [f"`{name}`", f"{truth[name, '']:.{places}f}", interval(summary, name, "", places)]
            for name, places in (STATUS | {"sigma_R": 2, "sigma_F": 2}).items()
        ],
    )
    if ratio > MOST_TIMES or own["gigabytes"] >= MOST_GIGABYTES:
        raise TargetMissed(f"{ratio:.0f} times halibut's sampling, and {own['gigabytes']:.1f} GB")


def scenarios() -> None:
    names = [name for name in bayes_aspm.load_stock(NAME).scenarios if name != "baseline"]
    tabulate([(f"`{name}`", bayes_aspm.load_stock(NAME, name), 1) for name in names], HEADINGS, _status_rows)


def unit3() -> None:
    tabulate([("Unit 3", unit3_by_length(), 1)], HEADINGS, _status_rows, "Stock")


def write_small_design(folder: Path) -> None:
    """The stand-in over 20 years, with ages to 12, two surveys and classes of 2 cm."""
    keys, years = tomllib.loads((STOCKS / NAME / "stock.toml").read_text()), range(2001, 2021)
    keys["population"] |= {"years": [2001, 2020], "plus_age": 12, "lengths": [6, 40], "length_step": 2}
    keys["population"] |= {"recruitment_periods": {}, "F_periods": {}}
    keys["catchability"] = {"flat_from": 36, "free_sd_lengths": [16, 30]}
    keys["indices"] = {name: keys["indices"][name] for name in ("canada_fall", "canada_spring")}
    folder.mkdir()
    (folder / "stock.toml").write_text(tomli_w.dumps({key: each for key, each in keys.items() if key != "scenarios"}))
    pd.DataFrame(1, years, range(14, 41, 2)).to_csv(folder / "catch_at_length.csv", index_label="year")
    for name in keys["indices"]:
        pd.DataFrame(1, years, range(6, 41, 2)).to_csv(folder / f"index_{name}.csv", index_label="year")


def _replicate(design: bayes_aspm.Stock, folder: Path, seed: int) -> dict:
    result = bayes_aspm.fit(bayes_aspm.simulate(design, folder, seed=seed), seed=seed, progress=False)
    paths, outcome = (
        pd.read_csv(folder / "truth_trajectories.csv"),
        {"converged": bayes_aspm.diagnostics(result)["converged"]},
    )
    draws = {
        name: (result["trajectories"][name], paths["value"][paths["quantity"] == name])
        for name in ("total_biomass", "B")
    }
    for name, (own, truth) in (
        draws | {name: (result["posterior"][name], SMALL_TRUTH[name]) for name in RECOVERED}
    ).items():
        low, median, high = np.quantile(own, [0.05, 0.5, 0.95], axis=(0, 1))
        outcome |= {f"{name} covered": np.mean((low < truth) & (truth < high)), name: np.mean(np.log(median / truth))}
    return outcome


def coverage() -> None:
    """The fall survey's q is drawn from its prior, since nothing else fixes the stock's size."""
    with tempfile.TemporaryDirectory() as scratch:
        write_small_design(Path(scratch) / "design")
        design = bayes_aspm.load_stock(Path(scratch) / "design").with_priors(SMALL_TRUTH)
        runs = pd.DataFrame(_replicate(design, Path(scratch) / str(seed), seed) for seed in range(1, REPLICATES + 1))
    print(f"{runs['converged'].sum()} of {REPLICATES} simulated fits converged; all are counted.")
    print_table(
        ["Quantity", "Truth in the 90% interval", "Median over truth", "Standard error of its log"],
        [
            [f"`{n}`", f"{runs[f'{n} covered'].mean():.0%}", f"{np.exp(runs[n].mean()):.3f}", f"{runs[n].sem():.3f}"]
            for n in ["total_biomass", "B", *RECOVERED]
        ],
    )


PARTS = {"coverage": coverage, "unit3": unit3, "scenarios": scenarios, "speed": speed}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
