"""How well each likelihood recovers Unit 3's simulated truth: python benchmarks/recovery.py [REPLICATES]

Each replicate draws new recruitments and observations at the stand-in's true parameters, and takes about ten seconds.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from edited_stock import STOCKS, edited
from markdown_table import print_table
from posterior_tables import indexed

import bayes_aspm

STOCK = "redfish-unit3"
FIXED = ["K", "q", "sigma_index", "selectivity_l50", "selectivity_width", "sigma_composition"]
QUANTITIES = [("K", ""), ("q", "survey"), ("B_over_BMSY", "")]
SCENARIOS = {"baseline": "Punt-Kennedy, weight 0.1", "multinomial": "Multinomial"}


def read_truth(folder: Path) -> pd.Series:
    return indexed(pd.read_csv(folder / "truth.csv", keep_default_na=False))["value"]


def replicate(design: bayes_aspm.Stock, seed: int) -> list[dict]:
    with tempfile.TemporaryDirectory() as scratch:
        bayes_aspm.simulate(design, scratch, seed=seed)
        truth = read_truth(Path(scratch))
        with edited(STOCK, []) as folder:
            for table in Path(scratch).glob("*.csv"):
                (folder / table.name).write_text(table.read_text())
            stocks = [bayes_aspm.load_stock(folder, scenario) for scenario in SCENARIOS]
    rows = []
    for stock in stocks:
        result = bayes_aspm.fit(stock, seed=seed, progress=False)
        summary = indexed(bayes_aspm.summary(result))
        row = {"scenario": stock.scenario, "converged": bayes_aspm.diagnostics(result)["converged"]}
        for key in QUANTITIES:
            low, median, high = summary.loc[key, ["q2.5", "q50", "q97.5"]]
            row |= {f"{key[0]} ratio": median / truth[key], f"{key[0]} covered": low < truth[key] < high}
        rows.append(row)
    return rows


def main(replicates: int) -> None:
    truth = read_truth(STOCKS / STOCK).loc[FIXED]
    fixed = {f"{name}[{part}]" if part else name: value for (name, part), value in truth.items()}
    design = bayes_aspm.load_stock(STOCK).with_priors(fixed)
    runs = pd.DataFrame(row for seed in range(1, replicates + 1) for row in replicate(design, seed))
    rows = []
    for scenario, own in runs.groupby("scenario"):
        cells = [f"{own[f'{name} ratio'].median():.2f}; {own[f'{name} covered'].sum()}" for name, _ in QUANTITIES]
        rows.append([SCENARIOS[scenario], f"{own['converged'].sum()} of {replicates}", *cells])
    print("Each cell: the typical posterior median over the truth; how many 95% intervals hold the truth.\n")
    print_table(["Fitted with", "Converged", *(f"`{name}`" for name, _ in QUANTITIES)], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
