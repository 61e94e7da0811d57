"""Runs tests, posterior predictive checks and leave-one-out, for each data source. See docs/model-checks.md."""

import warnings
from collections.abc import Callable
from math import comb
from typing import Any

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from bayes_aspm.analysis.residuals import Source

LEAST_P = 0.05
LARGEST_K = 0.7
# With more of its years beyond that k, a source's sum is not given.
MOST_UNRELIABLE = 0.1
LEAST_LOO_DRAWS = 100
COLUMNS = [
    "source", "years", "residual_sd", "runs_p", "p_spread", "p_extreme", "p_serial", "elpd_loo", "elpd_se", "p_loo",
    "high_k", "verdict", "note",
]  # fmt: skip


def check_sources(sources: list[Source]) -> pd.DataFrame:
    """A check that does not apply is blank, and `note` says why."""
    return pd.DataFrame(map(_check, sources), columns=COLUMNS)


def residual_table(sources: list[Source]) -> pd.DataFrame:
    """Posterior medians, with a row for each fitted cell."""
    tables = []
    for source in sources:
        years, classes = np.meshgrid(source.years, np.nan if source.classes is None else source.classes, indexing="ij")
        columns = {"year": years, "class": classes, "observed": source.observed}
        columns |= {"expected": np.median(source.expected, axis=0), "residual": np.median(source.residuals, axis=0)}
        tables.append(pd.DataFrame({"source": source.name} | {name: each.ravel() for name, each in columns.items()}))
    if not tables:
        return pd.DataFrame(columns=["source", "year", "class", "observed", "expected", "residual"])
    return pd.concat(tables).dropna(subset="residual").reset_index(drop=True)


def runs_p(residuals: np.ndarray) -> float:
    """The exact chance of this few runs of one sign, or fewer (Wald and Wolfowitz 1940); or of one sign throughout."""
    signs = residuals > 0
    above, below, runs = int(signs.sum()), int((~signs).sum()), 1 + np.count_nonzero(np.diff(signs))
    if not above or not below:
        return 0.5 ** (len(signs) - 1)
    ways = sum(
        comb(first - 1, (count + 1) // 2 - 1) * comb(second - 1, count // 2 - 1)
        for count in range(2, runs + 1)
        for first, second in ((above, below), (below, above))
    )
    return ways / comb(len(signs), above)


def _check(source: Source) -> dict[str, Any]:
    row: dict[str, Any] = {
        "source": source.name,
        "years": len(source.years),
        "residual_sd": np.sqrt(np.nanmean(source.residuals**2)),
        "runs_p": runs_p(source.yearly),
        "note": source.inapplicable,
    }
    found = ["residuals run in streaks"] * (row["runs_p"] < LEAST_P)
    if not source.inapplicable:
        for column, (statistic, meaning) in _STATISTICS.items():
            row[column] = np.mean(statistic(source.replicates) >= statistic(source.residuals))
            found += [meaning] * bool(row[column] < LEAST_P)
        row |= _leave_one_out(source.left_out)
    return row | {"verdict": "; ".join(found) or ("no streaks" if source.inapplicable else "no misfit found")}


def _leave_one_out(log_density: np.ndarray) -> dict[str, Any]:
    if len(log_density) < LEAST_LOO_DRAWS:
        return {"note": f"Leave-one-out needs at least {LEAST_LOO_DRAWS} draws."}
    by_year = np.array([_leave_out(values) for values in log_density.T])
    elpd, pareto_k, effective = by_year.T
    high = int((~(pareto_k <= LARGEST_K)).sum())
    if high > MOST_UNRELIABLE * len(elpd):
        return {
            "high_k": high,
            "note": "Too many years are fitted so closely that no draw stands for leaving them out.",
        }
    return {
        "elpd_loo": elpd.sum(),
        "elpd_se": np.sqrt(len(elpd) * elpd.var()),
        "p_loo": effective.sum(),
        "high_k": high,
    }


def _leave_out(values: np.ndarray) -> tuple[float, float, float]:
    """One year's expected log density, Pareto k and effective parameters."""
    if np.ptp(values) < 1e-9:
        return values[0], 0.0, 0.0
    try:
        with warnings.catch_warnings(action="ignore"):
            return array_stats.loo(values[None])
    except ValueError:
        return np.nan, np.inf, np.nan


def _flat(residuals: np.ndarray) -> np.ndarray:
    return np.nan_to_num(residuals).reshape(len(residuals), -1)


def _serial(residuals: np.ndarray) -> np.ndarray:
    """The correlation of each cell with the same cell of the year before."""
    return _flat(residuals[:, 1:] * residuals[:, :-1]).sum(axis=1) / (_flat(residuals) ** 2).sum(axis=1)


_STATISTICS: dict[str, tuple[Callable[[np.ndarray], np.ndarray], str]] = {
    "p_spread": (lambda z: (_flat(z) ** 2).sum(axis=1), "more scatter than the model allows"),
    "p_extreme": (lambda z: np.abs(_flat(z)).max(axis=1), "an outlier"),
    "p_serial": (_serial, "errors are correlated between years"),
}
