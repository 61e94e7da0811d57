"""How a production model's gradient grows with its years.

The series are simulated. Each time includes the few microseconds of a call from Python.
"""

import timeit

import numpy as np
import pandas as pd

import bayes_aspm
from validation.real_production import ANNUAL, CONTINUOUS
from validation.recorder import Recorder

YEAR_COUNTS = (10, 100, 1000)
CALLS = 500


def microseconds(family: str, year_count: int) -> float:
    # These import PyMC.
    from bayes_aspm.inference.density import Density
    from bayes_aspm.inference.space import ParameterSpace

    values = np.random.default_rng(0).lognormal(0, 0.2, (year_count, 2))
    keys = {"format_version": 1, "family": family, "simulated": True, "mass_unit": "t"}
    keys |= {"catch": {"file": "a.csv", "column": "catch"}, "indices": {"cpue": {"file": "a.csv", "column": "cpue"}}}
    table = pd.DataFrame(values, pd.RangeIndex(2020 - year_count, 2020, name="year"), ["catch", "cpue"])
    stock = bayes_aspm.make_stock(keys, {"a.csv": table})
    space = ParameterSpace(stock.family.geometry.sampled(bayes_aspm.build_model(stock), stock))
    density = Density(space, space.model.logp())
    assert np.isfinite(density(space.start)[0])
    return 1e6 * min(timeit.repeat(lambda: density(space.start), number=CALLS, repeat=7)) / CALLS


def gradient_cost(record: Recorder) -> None:
    for family in (ANNUAL, CONTINUOUS):
        cells = {f"{count} years": f"{microseconds(family, count):.0f}" for count in YEAR_COUNTS}
        record.row("speed-gradient", {"Family": f"`{family}`"} | cells)
