"""The red snapper stock's tables, read straight from its CSV files and not by the package's reader."""

import numpy as np
import pandas as pd

from bayes_aspm.families.age_structured.equations import by_age
from bayes_aspm.inputs.stock import find_folder

FOLDER, YEARS = find_folder("red-snapper"), np.arange(1950, 2015)
LIFE, REMOVALS, INDICES = (
    pd.read_csv(FOLDER / f"{name}.csv", index_col=0) for name in ("life_history", "removals", "indices")
)
FLEETS = [column.rpartition("_")[0] for column in REMOVALS]
IS_LANDED = np.array(["discards" not in fleet for fleet in FLEETS])
M = LIFE["M"].to_numpy()
EGGS = LIFE[["maturity_female", "proportion_female", "fecundity_per_batch", "batches_per_year"]].prod(axis=1).to_numpy()


def in_blocks(name):
    return pd.read_csv(FOLDER / f"{name}.csv", index_col=0).reindex(YEARS).ffill().to_numpy()


SELECTIVITY = np.array([in_blocks(f"selectivity_{fleet}") for fleet in FLEETS])
WEIGHT = np.where(IS_LANDED[:, None, None], in_blocks("weight_landings_lb"), LIFE["weight_discards_lb"].to_numpy())


def fished_at(stock, value, fleet_F):
    """The population under a given apical F for each fleet and year, which are the paper's parameters."""
    mortality = np.tile(M, (len(YEARS) + 1, 1))
    model = by_age.dynamics(stock, value, mortality, SELECTIVITY, SELECTIVITY[:, 0], WEIGHT, EGGS, None)
    return by_age.project(model, np.zeros(fleet_F.shape), fleet_F / SELECTIVITY.max(axis=2))
