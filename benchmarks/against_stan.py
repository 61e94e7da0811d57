"""The halibut baseline in bayes-aspm and in Stan, timed in one run: python benchmarks/against_stan.py

Needs Linux, g++ and `pip install httpstan`. Takes about a quarter of an hour, and nothing else should be running.
"""

import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import stan_peer
from arviz_stats.base import array_stats
from markdown_table import print_table
from parts import TargetMissed
from timed_fit import timed_fit

import bayes_aspm

SEEDS = range(1, 6)
SERIES = ["canada_fall_1", "canada_fall_2", "eu", "canada_spring", "commercial"]
# Of several hundred differences that are only Monte Carlo error, the largest is seldom above this many errors.
AGREEMENT = 4


def run_ours(scratch: Path, seed: int) -> dict:
    measured = timed_fit("greenland-halibut", scratch, seed)
    result = bayes_aspm.load_run(scratch / "run")
    posterior = result["posterior"]
    steps = sorted(posterior["step"].to_numpy(), key=lambda label: SERIES.index(label.split()[0]))
    draws = [
        posterior["K"],
        result["trajectories"]["B"],
        np.log(posterior["q"]),
        posterior["recruitment_deviation"] / 0.25,
        posterior["selectivity_step"].sel(step=steps),
        posterior["sigma_index"],
        posterior["sigma_composition"].sel(composition=SERIES),
    ]
    return measured | {"draws": np.dstack(draws)}


def run_stan(folder: Path, metric: str, seed: int) -> dict:
    columns, seconds = stan_peer.sample(folder, metric, seed)
    names = ["K", "B", "log_q", "recruitment_z", "selectivity_step", "sigma_index", "sigma_composition"]
    draws = np.dstack([values for name in names for column, values in columns.items() if column.split(".")[0] == name])
    ess = array_stats.ess(draws, chain_axis=0, draw_axis=1).min()
    return {"sampling": seconds, "ess": ess, "divergences": int(columns["divergent__"].sum()), "draws": draws}


def standardised_differences(ours: np.ndarray, stans: np.ndarray) -> np.ndarray:
    """Differences in each quantity's mean, 5% and 95% point, over their Monte Carlo standard errors."""
    differences = []
    for prob in (None, 0.05, 0.95):
        method = {"method": "mean"} if prob is None else {"method": "quantile", "prob": prob}
        estimates = [d.mean(axis=(0, 1)) if prob is None else np.quantile(d, prob, axis=(0, 1)) for d in (ours, stans)]
        errors = [array_stats.mcse(d, chain_axis=0, draw_axis=1, **method) for d in (ours, stans)]
        differences.append((estimates[0] - estimates[1]) / np.hypot(*errors))
    return np.concatenate(differences)


def main() -> None:
    runs: dict[str, list[dict]] = {"bayes-aspm": [], "Stan, diagonal": [], "Stan, dense": []}
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        first = run_ours(scratch, seed=1)
        stan_compile = stan_peer.build(scratch)
        for seed in SEEDS:
            runs["bayes-aspm"].append(run_ours(scratch, seed))
            for metric in ("diagonal", "dense"):
                runs[f"Stan, {metric}"].append(run_stan(scratch, metric, seed))

    def middle(name: str, key: str) -> float:
        return median(run[key] for run in runs[name])

    rates = {name: [run["ess"] / run["sampling"] for run in made] for name, made in runs.items()}
    print_table(
        ["Sampler", "Cold compile (s)", "Sampling (s)", "Smallest ESS", "ESS per second (range)", "Divergences"],
        [
            [
                name,
                f"{first['compile'] if name == 'bayes-aspm' else stan_compile:.0f}",
                f"{middle(name, 'sampling'):.1f}",
                f"{middle(name, 'ess'):.0f}",
                f"{median(rates[name]):.0f} ({min(rates[name]):.0f}-{max(rates[name]):.0f})",
                ", ".join(str(run["divergences"]) for run in runs[name]),
            ]
            for name in runs
        ],
    )

    best = max(["Stan, diagonal", "Stan, dense"], key=lambda name: median(rates[name]))
    stan_sampling, repeat = middle(best, "sampling"), middle("bayes-aspm", "command")
    ours, stans = (np.concatenate([run["draws"][:, :1000] for run in runs[name]]) for name in ("bayes-aspm", best))
    differences = standardised_differences(ours, stans)
    speed = median(rates["bayes-aspm"]) / median(rates[best])
    cold = first["command"] / (stan_compile + stan_sampling)
    memory = max(run["gigabytes"] for run in [first, *runs["bayes-aspm"]])
    largest = np.abs(differences).max()
    checks = [
        ("Smallest ESS per second, over Stan's", f"{speed:.0f} times", "at least 20", speed >= 20),
        (
            "First command, over Stan's compile and sampling",
            f"{cold:.2f} ({first['command']:.0f} s)",
            "at most 0.5",
            cold <= 0.5,
        ),
        (
            "Repeat command, over Stan's sampling",
            f"{repeat / stan_sampling:.2f} ({repeat:.1f} s)",
            "at most 0.5",
            repeat <= stan_sampling / 2,
        ),
        ("Peak memory", f"{memory:.2f} GB", "under 2 GB", memory < 2),
        (
            f"Largest of {len(differences)} posterior differences, in Monte Carlo errors",
            f"{largest:.1f} (root mean square {np.sqrt(np.mean(differences**2)):.2f})",
            f"under {AGREEMENT}",
            largest < AGREEMENT,
        ),
    ]
    print(f"Against {best}:\n")
    print_table(["Measure", "Result", "Target", "Met"], [[*check[:3], "yes" if check[3] else "NO"] for check in checks])
    for name, draws in (("bayes-aspm", ours), (best, stans)):
        print(f"K in {name}: 5%, 50% and 95% points {np.quantile(draws[..., 0], [0.05, 0.5, 0.95]).round()} kt")
    if missed := [check[0] for check in checks if not check[3]]:
        raise TargetMissed("; ".join(missed))


if __name__ == "__main__":
    main()
