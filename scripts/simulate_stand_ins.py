"""Draws the simulated tables of redfish-unit3 and redfish-2j3k again: python scripts/simulate_stand_ins.py

Rademeyer and Butterworth (2011) give q, the biology and the years in which K changes. Every other number is invented.
"""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_aspm

STOCKS = Path(__file__).parents[1] / "stocks"
YEARS = np.arange(1960, 2011)
SEED = 1
SURVEY = {"selectivity_l50[survey]": 22, "selectivity_width[survey]": 2}
DESIGNS = {
    "redfish-unit3": {
        "catch": {1960: 18, 1973: 18, 1977: 5, 2010: 4},
        "survey_years": range(1970, 2010),
        "commercial_years": range(1980, 2010),
        "truth": {"K": 200, "q": 0.62, "sigma_index": 0.5, "selectivity_l50": 24, "selectivity_width": 1.5, **SURVEY},
    },
    "redfish-2j3k": {
        "catch": {1960: 12, 1965: 4, 1980: 3, 1987: 1.5, 1992: 0.05, 2010: 0.05},
        "survey_years": range(1978, 2010),
        "commercial_years": None,
        "truth": {"K": 400, "K_ratio[1960-1970]": 0.01, "K_ratio[1990-2000]": 10, "q": 3, "sigma_index": 0.6, **SURVEY},
    },
}


def draw_tables(name: str) -> dict[str, str]:
    """The text of each table. The simulator takes only the years from the placeholders that it is given."""
    design = DESIGNS[name]
    catch = np.interp(YEARS, list(design["catch"]), list(design["catch"].values())).round(2)
    tables = {
        "catch_commercial": pd.DataFrame({"catch": catch}, YEARS),
        "index_survey": pd.DataFrame(1, design["survey_years"], ["simulated"]),
        "composition_survey": pd.DataFrame(1, design["survey_years"], range(1, 59)),
    }
    if design["commercial_years"]:
        tables["composition_commercial"] = pd.DataFrame(1, design["commercial_years"], range(1, 59))
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copy(STOCKS / name / "stock.toml", scratch)
        for file, table in tables.items():
            table.to_csv(Path(scratch) / f"{file}.csv", index_label="year")
        # A sample of 100 fish has this Punt-Kennedy sd.
        truth = bayes_aspm.load_stock(scratch).with_priors(design["truth"], sigma_composition=0.1)
        bayes_aspm.simulate(truth, Path(scratch) / "drawn", seed=SEED)
        return {path.name: path.read_text() for path in Path(scratch).glob("drawn/*.csv")}


if __name__ == "__main__":
    for stock in DESIGNS:
        for file_name, text in draw_tables(stock).items():
            (STOCKS / stock / file_name).write_text(text)
