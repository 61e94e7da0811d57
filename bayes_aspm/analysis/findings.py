"""What the studies of a run return. docs/results.md lists each table's columns."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd


@dataclass(frozen=True)
class Findings:
    """`failures` name each fit that failed or did not converge, and `units` are by quantity or index.

    `FILES` gives each table's file, without ".csv".
    """

    NAME: ClassVar[str]
    FILES: ClassVar[dict[str, str]]

    simulated: bool
    failures: list[str]
    caveats: list[str]
    units: dict[str, str]

    @property
    def converged(self) -> bool:
        return not self.failures


@dataclass(frozen=True)
class Sensitivity(Findings):
    """How each reference point answers to each of the `priors` and each source of `data`, and to `alternatives`."""

    NAME = "sensitivity"
    FILES: ClassVar = {
        "priors": "sensitivity",
        "data": "sensitivity_to_data",
        "contraction": "contraction",
        "alternatives": "alternative_priors",
    }

    priors: pd.DataFrame
    data: pd.DataFrame
    contraction: pd.DataFrame
    alternatives: pd.DataFrame


@dataclass(frozen=True)
class Retrospective(Findings):
    """Mohn's `rho` and each index's `mase`, with the `peels`' trajectories and the `hindcasts` behind them."""

    NAME = "retro"
    FILES: ClassVar = {"rho": "retro", "peels": "retro_peels", "mase": "hindcast_mase", "hindcasts": "hindcasts"}

    rho: pd.DataFrame
    peels: pd.DataFrame
    mase: pd.DataFrame
    hindcasts: pd.DataFrame


@dataclass(frozen=True)
class ModelChecks(Findings):
    """The tests of each of the data `sources`, their `residuals`, and what the priors alone predict."""

    NAME = "model_checks"
    FILES: ClassVar = {
        "sources": "model_checks",
        "residuals": "residuals",
        "prior_points": "prior_reference_points",
        "prior_predictive": "prior_predictive",
    }

    sources: pd.DataFrame
    residuals: pd.DataFrame
    prior_points: pd.DataFrame
    prior_predictive: pd.DataFrame


@dataclass(frozen=True)
class Comparison(Findings):
    """The reference `points` of each run and of their ensemble, and each run's `trajectories`."""

    NAME = "comparison"
    FILES: ClassVar = {"points": "comparison", "trajectories": "comparison_trajectories"}

    points: pd.DataFrame
    trajectories: pd.DataFrame


@dataclass(frozen=True)
class Projection(Findings):
    """The probabilities behind `decisions`, and quantiles of the `trajectories`, by level and year."""

    NAME = "projection"
    FILES: ClassVar = {"decisions": "decision_table", "trajectories": "projection", "settings": "projection_settings"}

    decisions: pd.DataFrame
    trajectories: pd.DataFrame
    settings: pd.DataFrame


@dataclass(frozen=True)
class Evaluation(Findings):
    """Each procedure's `performance` and `trajectories`, and its performance in any robustness `trials`."""

    NAME = "mse"
    FILES: ClassVar = {
        "performance": "mse",
        "trials": "mse_trials",
        "trajectories": "mse_trajectories",
        "settings": "mse_settings",
    }

    performance: pd.DataFrame
    trials: pd.DataFrame
    trajectories: pd.DataFrame
    settings: pd.DataFrame
