"""Draws the simulated tables of the two 3LN production stocks again: python scripts/simulate_3ln_stand_ins.py

Perreault and Hatefi (2023) give the surveys' years, and the values in RUNS and SURVEYS. Every other number is invented.
"""

import shutil
import tempfile
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_aspm
from bayes_aspm.families.production.reference_points import deterministic_points, stochastic_points
from bayes_aspm.workflow.simulation import Simulator

STOCKS = Path(__file__).parents[1] / "stocks"
YEARS = np.arange(1960, 2022)
# SSSPM1 and SPiCT2 of Table 2: the parameters, then B/Bmsy and F/Fmsy in 2021.
RUNS = {
    "redfish-3ln-production": ({"K": 341.124, "r": 0.235, "sigma_process": 0.732, "rho_process": 0}, 1.377, 0.372),
    "redfish-3ln-continuous": ({"K": 448.32, "r": 0.366, "sigma_process": 0.308}, 1.369, 0.249),
}
# First and last year, then q in each of those runs.
SURVEYS = {
    "canada_fall_3L_engel": (1975, 1982, 261.776, 206.444),
    "canada_fall_3L": (1990, 2020, 229.398, 232.823),
    "canada_spring_3L_yankee": (1975, 1982, 52.633, 54.819),
    "canada_spring_3L_engel": (1985, 1991, 52.322, 56.944),
    "canada_spring_3L": (1992, 2019, 355.089, 195.71),
    "spain_3L": (2004, 2019, 196.734, 222.376),
    "canada_fall_3N": (1993, 2020, 570.963, 543.01),
    "canada_spring_3N_yankee": (1977, 1982, 15.334, 15.699),
    "canada_spring_3N_engel": (1984, 1990, 18.41, 19.413),
    "canada_spring_3N": (1991, 2019, 172.35, 259.369),
    "spain_3N": (1996, 2021, 237.924, 343.393),
}
# F/Fmsy: steady, then heavy, then the moratorium.
FISHING = {1960: 0.7, 1984: 0.7, 1987: 2.5, 1992: 2, 1998: 0.05, 2009: 0.05, 2013: 0.2}
YEARLY_SCATTER = 0.2
NEAR = 0.1


def draw_tables(name: str, column: int) -> dict[str, str]:
    """The text of each table. The simulator takes only the years from the placeholders that it is given."""
    parameters, last_biomass, last_fishing = RUNS[name]
    K, r, sigma = (np.array(parameters[each]) for each in ("K", "r", "sigma_process"))
    points = deterministic_points(K, r, np.array(2))
    F_MSY = (stochastic_points(points, np.array(2), sigma) if name.endswith("continuous") else points)["F_MSY"]
    knots = FISHING | {2021: last_fishing}
    scatter = np.append(np.random.default_rng(0).normal(0, YEARLY_SCATTER, len(YEARS) - 1), 0)
    log_F = np.interp(YEARS, list(knots), np.log(list(knots.values()))) + scatter + np.log(F_MSY)
    truth = parameters | {f"q[{survey}]": design[2 + column] for survey, design in SURVEYS.items()}
    truth |= {"theta": 0.9, "sigma_index": 0.2, "sigma_catch": 0.05, "sigma_F": np.diff(log_F).std()}
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copy(STOCKS / name / "stock.toml", scratch)
        pd.Series(1, YEARS).to_csv(Path(scratch) / "catch.csv", index_label="year")
        for survey, (first, last, *_) in SURVEYS.items():
            pd.Series(1, range(first, last + 1)).to_csv(Path(scratch) / f"index_{survey}.csv", index_label="year")
        simulator = Simulator(bayes_aspm.load_stock(scratch).with_priors(truth), rates=np.exp(log_F))
    drawn = next(
        each for each in map(simulator.draw, count(1)) if abs(each.truth["B_over_BMSY", ""] / last_biomass - 1) < NEAR
    )
    return {file: text for file, text in drawn.files.items() if file.endswith(".csv")}


if __name__ == "__main__":
    for place, stock in enumerate(RUNS):
        for file_name, table in draw_tables(stock, place).items():
            (STOCKS / stock / file_name).write_text(table)
