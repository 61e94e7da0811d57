"""A small simulated production stock, with every awkward feature that a catch history can have."""

import numpy as np
import pandas as pd
import tomli_w

import bayes_aspm
from bayes_aspm.families.production.settings import ANNUAL

YEARS = np.arange(2001, 2013)
CATCH = pd.Series([20, 35, 50, 60, 75, 70, 55, 40, 30, 35, 45, 40.0], YEARS)
SURVEY = pd.Series([9.5, 8.1, 8.8, 6.0, 5.2, 5.9, 6.1, 7.4], [2002, 2003, 2005, 2006, 2007, 2010, 2012, 2013])
CPUE = pd.Series([1.9, 2.1, 1.5, 1.2, 1.0, 1.3], [2001, 2004, 2005, 2008, 2009, 2012])
CPUE_CV = pd.Series([0.1, 0.2, 0.15, 0.1, 0.3, 0.2], CPUE.index)
CPUE_TIMING, ADDED_CV = 0.6, 0.05


def small_stock(folder, family=ANNUAL, catch=CATCH, **sections):
    folder.mkdir(exist_ok=True)
    catch.rename("catch").to_csv(folder / "catch.csv", index_label="year")
    pd.DataFrame({"survey": SURVEY, "cpue": CPUE, "cv": CPUE_CV}).to_csv(folder / "index.csv", index_label="year")
    cpue = {"column": "cpue", "cv_column": "cv", "added_cv": ADDED_CV, "timing": CPUE_TIMING}
    keys = {
        "format_version": 1,
        "family": family,
        "simulated": True,
        "mass_unit": "t",
        "catch": {"file": "catch.csv"},
        "indices": {"survey": {"file": "index.csv", "column": "survey"}, "cpue": {"file": "index.csv", **cpue}},
    }
    (folder / "stock.toml").write_text(tomli_w.dumps(keys | sections))
    return bayes_aspm.load_stock(folder)
