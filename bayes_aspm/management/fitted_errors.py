"""The fitted errors of a run's indices, as a member of an operating model holds them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayes_aspm.inputs.stock import Stock
from bayes_aspm.management.draws import Draws

RECENT_YEARS = 5
# Of an index's mean log residual over those years.
LARGE_MISFIT = 0.3


@dataclass(frozen=True)
class Part:
    """What one family adds to a member."""

    values: dict[str, Any]
    attrs: dict[str, Any]
    coords: dict[str, Any] = field(default_factory=dict)
    caveats: list[str] = field(default_factory=list)


def lognormal_indices(draws: Draws) -> dict[str, Any]:
    """Future values have the CV of recent ones, beside the fitted sd."""
    indices = draws.stock.data.indices
    cvs = [np.sqrt(np.mean(index.cvs[-RECENT_YEARS:] ** 2)) for index in indices.values()]
    ratios = [index.values[-1] / draws.of("fitted", f"index_{name}")[:, -1] for name, index in indices.items()]
    return {
        "observed_index": by_year(draws.stock, {name: index.values for name, index in indices.items()}),
        "q": draws.parameter("q"),
        "index_sd": np.hypot(draws.parameter("sigma_index"), cvs),
        "index_rho": draws.scalar("rho"),
        "last_residual": np.log(ratios).T,
    }


def recent_misfits(draws: Draws, intervals: np.ndarray) -> list[str]:
    """Future values scatter about the fit, so an index that has strayed from it jumps back."""
    ratios, observed = {}, draws.stock.family.observed_data(draws.stock)
    for name, interval in zip(draws.stock.data.indices, intervals, strict=True):
        residuals = np.log(observed[f"index_{name}"].to_numpy() / draws.of("fitted", f"index_{name}"))
        if interval and abs(mean := residuals[:, -RECENT_YEARS:].mean()) > LARGE_MISFIT:
            ratios[name] = np.exp(mean)
    listed = ", ".join(f"{name} ({ratio:.2g} times)" for name, ratio in ratios.items())
    return [
        f"Recent values stray from the fit in {listed}. Future ones return to it, and a procedure will take that for a "
        "change in the stock."
    ] * bool(ratios)


def by_year(stock: Stock, values: Mapping[str, np.ndarray]) -> np.ndarray:
    table = np.full((len(values), len(stock.data.population_years)), np.nan)
    for row, (name, own) in zip(table, values.items(), strict=True):
        row[stock.data.indices[name].years - stock.data.years[0]] = own
    return table
