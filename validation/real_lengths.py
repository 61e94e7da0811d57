"""Unit 3 redfish as a catch-at-length stock: real landings and survey lengths, which stay outside the project."""

from __future__ import annotations

import tempfile
from pathlib import Path

import pandas as pd

import bayes_aspm
from validation.case import REFERENCE

# Growth, weight, maturity and M are those of redfish-unit3. The survey changed its trawl in 1982.
STOCK = """
format_version = 1
family = "catch-at-length"
mass_unit = "kt"
numbers_unit = "million"

[population]
years = [1970, 2010]
plus_age = 20
first_fished_age = 5
lengths = [7, 42]
weight_factor = 1.106e-5
weight_power = 3.08
maturity_length = 22

[catch]
landings = { file = "landings.csv", column = "catch_t", scale = 0.001 }

[catchability]
flat_from = 35

[indices]
yankee = { file = "survey.csv", scale = 0.001, years = [1970, 1981], timing = 0.55, q_lengths = [24, 26, 28] }
western = { file = "survey.csv", scale = 0.001, years = [1982, 2010], timing = 0.55, q_lengths = [24, 26, 28] }

[priors]
L_infinity = 31.88
kappa = "LogNormal(mu=-1.5, sigma=0.3)"
M = 0.125
"q[western]" = "LogNormal(mu=-0.48, sigma=0.3)"
"""


def unit3_by_length() -> bayes_aspm.Stock:
    source = REFERENCE / "redfish_unit3"
    lengths = pd.read_csv(source / "survey_at_length_derived.csv")
    wide = lengths.pivot_table("abundance_thousands", "year", "length_cm", aggfunc="sum", fill_value=0)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        wide.reindex(columns=range(1, wide.columns.max() + 1), fill_value=0).to_csv(folder / "survey.csv")
        (folder / "landings.csv").write_text((source / "ram_catch_survey.csv").read_text())
        (folder / "stock.toml").write_text(STOCK)
        return bayes_aspm.load_stock(folder)
