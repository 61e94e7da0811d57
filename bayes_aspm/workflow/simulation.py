"""A stock with the same design as another, and observations drawn from its model."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_aspm.analysis.tables import headline_quantities, trajectory_table
from bayes_aspm.inputs.options import chosen_seed
from bayes_aspm.inputs.stock import Stock, checked_stock, load_stock
from bayes_aspm.models.simulation import Sample
from bayes_aspm.workflow.folders import check_new_or_empty, write_texts


def simulate(stock: Stock, folder: str | os.PathLike[str], *, seed: int | None = None) -> Stock:
    """Write a simulated stock with this one's catches, years and gaps, and its truth beside it. Returns it, loaded.

    The truth is one draw from the priors in which the stock supplies its catches. Priors replaced by `with_priors`
    set the truth only: the new stock keeps the file's. `folder` must be new or empty. Where F follows a
    random walk, the catches are drawn too.
    """
    target, seed = Path(folder), chosen_seed(seed)
    check_new_or_empty(target, "a simulated stock")
    write_texts(target, Simulator(stock).draw(seed).files)
    return load_stock(target)


@dataclass(frozen=True)
class Simulation:
    """The text of each file in the stock's folder, and its truth by quantity and component."""

    files: dict[str, str]
    truth: pd.Series


class Simulator:
    """Prepares once, for any number of draws. `options` are the family's own."""

    def __init__(self, stock: Stock, **options: Any) -> None:
        self._stock, self._draws = stock, checked_stock(stock).family.Simulator(stock, **options)

    def sample(self, seed: int, count: int) -> Sample:
        """Up to `count` draws from the priors: fewer if hardly any can supply the catches."""
        return self._draws.sample(np.random.default_rng(seed), count)

    def draw(self, seed: int) -> Simulation:
        stock, drawn = self._stock, self._draws.draw(np.random.default_rng(seed))
        groups = drawn.groups | {"reference_points": stock.family.reference_points(stock, drawn.groups)}
        labels, values = headline_quantities(groups, self._draws.summarised)
        truth = pd.Series(values[:, 0, 0], labels, name="value")
        files = drawn.observe(truth, f"Simulated from {stock.name}, scenario {stock.scenario}, with seed {seed}")
        tables = {"truth.csv": truth.reset_index(), "truth_trajectories.csv": trajectory_table(groups, {"value": 0.5})}
        for name, table in tables.items():
            files[name] = table.assign(data="simulated").to_csv(index=False, float_format="%.6g", lineterminator="\n")
        return Simulation(files, truth)
