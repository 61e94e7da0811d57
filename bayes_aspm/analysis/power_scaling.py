"""Sensitivity of reference points to a little more or less weight on one prior or data source (Kallioinen et al. 2024).

docs/sensitivity.md says how to read it, and where it departs from ArviZ's defaults.
"""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from arviz_stats.base import array_stats
from scipy.special import ndtr, ndtri

from bayes_aspm.analysis.draws import draws_under, estimated_priors
from bayes_aspm.analysis.weighted import LABELS, bulk_ess, is_probability, point_draws
from bayes_aspm.inputs.stock import Stock

POWERS = (0.99, 1.01)
THRESHOLD = 0.05
# The largest of this many sensitivities to a term that has been unpaired from the draws is a 95% bound on noise.
UNPAIRINGS = 19
PRIOR_DRIVEN, CONFLICT, UNCLEAR, INSENSITIVE = (
    "prior-driven",
    "prior and data conflict",
    "too few draws to tell",
    "not sensitive",
)
PRIOR_COLUMNS = [
    "prior", *LABELS, "prior_sensitivity", "likelihood_sensitivity", "verdict", "noise", "if_halved", "if_doubled",
]  # fmt: skip


@dataclass(frozen=True)
class _Quantities:
    """The reference points that vary, and their normal scores, which are the same on any scale and never infinite."""

    draws: pd.DataFrame
    scores: np.ndarray
    slowest: int

    def response(self, log_density: np.ndarray) -> pd.DataFrame:
        """`if_halved` and `if_doubled` are relative changes in the median, to first order in the log of the power."""
        sensitivity, noise = np.zeros(len(self.scores)), 0.0
        if np.ptp(log_density) > 1e-9:
            # At powers this near one the weights have no tail to smooth.
            weights = np.exp(np.outer(np.subtract(POWERS, 1), log_density - log_density.mean()))
            sensitivity = np.array([_sensitivity(scores, weights) for scores in self.scores])
            # Rolling keeps each series' autocorrelation.
            gaps = np.arange(1, UNPAIRINGS + 1) * len(log_density) // (UNPAIRINGS + 1)
            noise = max(_sensitivity(self.scores[self.slowest], np.roll(weights, gap, axis=1)) for gap in gaps)
        shifts = np.log(2) * self.scores @ (log_density - log_density.mean()) / len(log_density)
        moved = np.array(
            [
                np.quantile(values, ndtr([0, -shift, shift]), method="nearest")
                for values, shift in zip(self.draws.to_numpy().T, shifts, strict=True)
            ]
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            halved, doubled = (moved[:, 1:] / moved[:, :1] - 1).T
        columns = {"sensitivity": sensitivity, "noise": noise, "if_halved": halved, "if_doubled": doubled}
        return pd.DataFrame(columns, self.draws.columns)


def power_scale(result: xr.DataTree, stock: Stock) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables for the priors, and for the data sources."""
    draws = point_draws(result)
    draws = draws.loc[:, [not is_probability(name) and draws[name, part].nunique() > 1 for name, part in draws]]
    scores = ndtri((draws.rank().to_numpy().T - 0.5) / len(draws))
    quantities = _Quantities(draws, scores, int(bulk_ess(result).reindex(draws.columns).to_numpy().argmin()))

    sources = {str(name): _by_draw(values) for name, values in result["log_likelihood"].data_vars.items()}
    data = pd.concat({name: quantities.response(values) for name, values in sources.items()}, names=["source"])
    whole = quantities.response(np.sum(list(sources.values()), axis=0))
    tables = []
    for label, log_density in _log_priors(result, stock).items():
        own = quantities.response(log_density)
        verdict = np.select(
            [own["sensitivity"] < THRESHOLD, ~_stands_out(own), _stands_out(whole)],
            [INSENSITIVE, UNCLEAR, CONFLICT],
            PRIOR_DRIVEN,
        )
        own = own.rename(columns={"sensitivity": "prior_sensitivity"})
        tables.append(
            own.assign(prior=label, likelihood_sensitivity=whole["sensitivity"], verdict=verdict).reset_index()
        )
    priors = pd.concat(tables, ignore_index=True)[PRIOR_COLUMNS] if tables else pd.DataFrame(columns=PRIOR_COLUMNS)
    return priors, data.reset_index()


def contraction(result: xr.DataTree, stock: Stock) -> pd.DataFrame:
    """On the scale where the prior is a standard normal: one less the posterior's variance, and its mean."""
    rows = []
    for label, prior in estimated_priors(result, stock).items():
        scores = prior.normal_score(draws_under(result, prior))
        rows.append((label, 1 - scores.var(axis=0).mean(), scores.mean()))
    return pd.DataFrame(rows, columns=["prior", "contraction", "shift"])


def _log_priors(result: xr.DataTree, stock: Stock) -> dict[str, np.ndarray]:
    """A lognormal's is that of the logarithm, so that a power changes its width and leaves its median."""
    stored = result["log_prior"].data_vars if "log_prior" in result.children else {}
    priors = estimated_priors(result, stock)
    added = set(json.loads(result.attrs["summarised"])) - set(stock.priors)
    # PyMC's own function replaces that group with one by variable, in which only the scalars have their labels.
    densities = {str(label): _by_draw(values) for label, values in stored.items() if label in {*priors, *added}}
    for label, prior in priors.items():
        values = draws_under(result, prior)
        densities.setdefault(label, prior.log_density(values).sum(axis=1))
        if getattr(prior.value, "family", "") == "LogNormal":
            densities[label] = densities[label] + np.log(values).sum(axis=1)
    # Priors that pull the same way, as each survey's on q does, can each look harmless alone.
    for name, own in stock.priors.items():
        if len(parts := [densities[prior.label] for prior in own.values() if prior.label in priors]) > 1:
            densities[name] = np.sum(parts, axis=0)
    return densities


def _sensitivity(scores: np.ndarray, weights: np.ndarray) -> float:
    return float(array_stats.power_scale_sense(scores[None], weights[:1], weights[1:], *POWERS))


def _stands_out(response: pd.DataFrame) -> pd.Series:
    return response["sensitivity"] >= np.maximum(response["noise"], THRESHOLD)


def _by_draw(values: xr.DataArray) -> np.ndarray:
    return values.to_numpy().reshape(values.shape[0] * values.shape[1], -1).sum(axis=1)
