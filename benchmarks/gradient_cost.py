"""How a production model's gradient grows with its years: python benchmarks/gradient_cost.py

The series are simulated. Each time includes the few microseconds of a call from Python.
"""

import tempfile
import timeit
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from markdown_table import print_table

import bayes_aspm
from bayes_aspm.families.production.settings import PRODUCTION_FAMILIES
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.space import ParameterSpace

YEAR_COUNTS = (10, 100, 1000)
CALLS = 500


def microseconds(family: str, year_count: int) -> float:
    values = np.random.default_rng(0).lognormal(0, 0.2, (year_count, 2))
    keys = {"format_version": 1, "family": family, "simulated": True, "mass_unit": "t"}
    keys |= {"catch": {"file": "a.csv", "column": "catch"}, "indices": {"cpue": {"file": "a.csv", "column": "cpue"}}}
    with tempfile.TemporaryDirectory() as scratch:
        table = pd.DataFrame(values, pd.RangeIndex(2020 - year_count, 2020, name="year"), ["catch", "cpue"])
        table.to_csv(Path(scratch) / "a.csv")
        (Path(scratch) / "stock.toml").write_text(tomli_w.dumps(keys))
        space = ParameterSpace(bayes_aspm.build_model(bayes_aspm.load_stock(scratch)))
    density = Density(space, space.model.logp())
    assert np.isfinite(density(space.start)[0])
    return 1e6 * min(timeit.repeat(lambda: density(space.start), number=CALLS, repeat=7)) / CALLS


if __name__ == "__main__":
    rows = []
    for family in PRODUCTION_FAMILIES:
        times = [microseconds(family, count) for count in YEAR_COUNTS]
        rows.append([f"`{family}`", *(f"{each:.0f}" for each in times)])
    print_table(["Family", *(f"{count} years" for count in YEAR_COUNTS)], rows)
