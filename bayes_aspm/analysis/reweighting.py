"""The posterior under other priors, by Pareto-smoothed importance sampling of a run's draws (Vehtari et al. 2024)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from arviz_stats.base import array_stats
from scipy.special import softmax

from bayes_aspm.analysis.draws import draws_under, priors_set_aside
from bayes_aspm.analysis.weighted import bulk_ess, point_draws, weighted_table
from bayes_aspm.inference.convergence import LEAST_ESS
from bayes_aspm.inputs.stock import Stock

# Stricter than the usual 0.7, since it is where the weights' variance is finite, and a refit is cheap.
LARGEST_K = 0.5


@dataclass(frozen=True)
class Reweighted:
    """There is either a `table` of reference points, or a `refusal` that says why a refit is needed."""

    table: pd.DataFrame | None = None
    refusal: str = ""
    pareto_k: float = np.nan


def reweight(result: xr.DataTree, fitted: Stock, wanted: Stock) -> Reweighted:
    draws = point_draws(result)
    log_weights = np.zeros(len(draws))
    for name, own in fitted.priors.items():
        for component, old in own.items():
            new = wanted.priors[name][component]
            if new.value == old.value:
                continue
            if old.label in priors_set_aside(result):
                return Reweighted(refusal=f"{old.label} was set in Python")
            if old.is_fixed or new.is_fixed:
                return Reweighted(refusal=f"{old.label} is fixed under one of the two priors")
            if new.bounds[0] < old.bounds[0] or new.bounds[1] > old.bounds[1]:
                return Reweighted(refusal=f"the run's own prior rules out values of {old.label} that this one allows")
            values = draws_under(result, old)
            log_weights += (new.log_density(values) - old.log_density(values)).sum(axis=1)
    if np.isneginf(log_weights).all():
        return Reweighted(refusal="it rules out every draw")

    weights, pareto_k = _smoothed(log_weights)
    ess = bulk_ess(result).reindex(draws.columns) / (len(weights) * (weights**2).sum())
    if pareto_k > LARGEST_K:
        return Reweighted(refusal=f"Pareto k is {pareto_k:.2f}, above {LARGEST_K}", pareto_k=pareto_k)
    if not ess.min() >= LEAST_ESS:
        return Reweighted(refusal=f"the weights leave an ESS of {ess.min():.0f}, below {LEAST_ESS}", pareto_k=pareto_k)
    return Reweighted(weighted_table(draws, weights, ess), pareto_k=pareto_k)


def _smoothed(log_weights: np.ndarray) -> tuple[np.ndarray, float]:
    """Weights that sum to one, and their Pareto k. Those that are all equal, or zero, have no tail to fit."""
    if np.ptp(log_weights[np.isfinite(log_weights)]) < 1e-9:
        return softmax(log_weights), np.nan
    try:
        with np.errstate(all="ignore"):
            # ArviZ takes log-likelihoods, whose negatives are its weights.
            smoothed, pareto_k = array_stats.psislw(-log_weights)
    except ValueError:
        return softmax(log_weights), np.inf
    # Where few draws are left, the smoothed tail takes in some that were ruled out.
    smoothed[np.isneginf(log_weights)] = -np.inf
    return softmax(smoothed), float(pareto_k) if np.isfinite(pareto_k) else np.inf
