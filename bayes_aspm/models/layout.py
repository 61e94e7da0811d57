"""A stock's data as the arrays that a model is built on, starting with its indices."""

from dataclasses import dataclass

import numpy as np

from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.index_likelihood import INNOVATION_START, STATIONARY_START


@dataclass(frozen=True)
class Layout:
    """`arrays` are given to the model, and `coords` are its coordinates."""

    arrays: dict[str, np.ndarray]
    coords: dict[str, list]


def add_indices(layout: Layout, stock: Stock) -> None:
    indices, gaps = stock.data.indices, []
    for name, index in indices.items():
        is_stationary = stock.settings.indices[name].first_residual == "stationary"
        gaps += [STATIONARY_START if is_stationary else INNOVATION_START, *np.diff(index.years)]
    counts = [len(index.years) for index in indices.values()]
    layout.coords["index"] = list(indices)
    layout.coords["index_observation"] = [f"{name} {year}" for name, index in indices.items() for year in index.years]
    layout.arrays.update(
        index_log_observed=np.log(np.concatenate([index.values for index in indices.values()])),
        index_cv=np.concatenate([index.cvs for index in indices.values()]),
        index_emphasis=np.concatenate([index.weights for index in indices.values()]),
        index_bounds=np.cumsum([0, *counts]),
        index_series=np.repeat(np.arange(len(counts)), counts),
        index_gap=np.array(gaps),
    )
