"""Whether current catch is sustainable, from a survey and a prior on its q (Rademeyer and Butterworth 2011)."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from bayes_aspm.analysis.draws import SpeciesDraws
from bayes_aspm.analysis.tables import QUANTILES, diagnostics, stock_of
from bayes_aspm.errors import ConvergenceWarning, InputError
from bayes_aspm.inputs.options import whole_number
from bayes_aspm.inputs.prior_objects import Specification
from bayes_aspm.inputs.stock import Stock

RECENT_YEARS = 5


def sustainability(
    result: xr.DataTree, priors: Mapping[str, Specification] | None = None, *, years: int = RECENT_YEARS
) -> pd.DataFrame:
    """The probability that recent catch is below the catch at each reference F, by index, as in sustainability.csv.

    The stock's size comes from the index's last `years` and the *prior* on its q, so it does not rest on the model's
    account of the past. The fit gives only the age structure, selectivity, index error and reference levels of F.
    `priors` replaces q's, as in {"q": "LogNormal(mu=0, sigma=0.3)"}. An index needs a stated prior and a recent value.
    """
    for name in priors or {}:
        if name.partition("[")[0] != "q":
            raise InputError(f"prior {name}: this check takes priors on q alone; refit to change another")
    stock, verdict = stock_of(result).with_priors(priors), diagnostics(result)
    by_species = {species: SpeciesDraws(result, species) for species in stock.settings.species_names}
    catches = {species: stock.family.catches_at_reference_F(stock, draws) for species, draws in by_species.items()}
    recent = stock.data.years[-whole_number("years", years, 1) :]
    stated = [name for name, prior in stock.priors["q"].items() if not prior.is_default]
    if not stated:
        raise InputError("no index has a stated prior on q: give one, as in q=LogNormal(mu=0, sigma=0.3)")
    usable = [name for name in stated if stock.data.indices[name].years[-1] >= recent[0]]
    if not usable:
        raise InputError(f"no index with a prior on q has a value in {recent[0]}-{recent[-1]}: use more years")

    random = np.random.default_rng(verdict["seed"])
    rows = []
    for name in usable:
        species = stock.settings.species_of(name)
        draws, landed = by_species[species], stock.settings.is_landed
        current = draws("trajectories", "catch")[:, landed, -len(recent) :].sum(axis=1).mean(axis=1)
        rescaling = _rescaling(stock, draws, name, recent[0], random)
        for level, at_fitted_size in catches[species].items():
            sustainable = rescaling * at_fitted_size
            rows.append(
                {
                    "index": name,
                    "component": species,
                    "q_prior": str(stock.priors["q"][name]),
                    "reference": level,
                    "current_catch": np.median(current),
                    **dict(zip(QUANTILES, np.quantile(sustainable, list(QUANTILES.values())), strict=True)),
                    "probability": (current <= sustainable).mean(),
                }
            )
    if not verdict["converged"]:
        warnings.warn("The fit behind this check did not converge.", ConvergenceWarning, stacklevel=2)
    return pd.DataFrame(rows)


def _rescaling(
    stock: Stock, draws: SpeciesDraws, name: str, first_year: int, random: np.random.Generator
) -> np.ndarray:
    """Each draw's abundance as the recent index and a fresh q imply it, over its fitted abundance."""
    index, prior, place = stock.data.indices[name], stock.priors["q"][name], list(stock.data.indices).index(name)
    is_recent, fitted_q = index.years >= first_year, draws("posterior", "q")[:, place]
    residual = np.log(index.values / draws("fitted", f"index_{name}"))[:, is_recent].mean(axis=1)
    variances = index.cvs[is_recent] ** 2 + draws("posterior", "sigma_index")[:, place, None] ** 2
    # The errors' correlation, and the variance that it adds to each, as in the likelihood.
    rho, years = draws("posterior", "rho")[:, None, None], index.years[is_recent]
    covariance = (
        rho ** np.abs(years[:, None] - years) / (1 - rho**2) * np.sqrt(variances[:, None] * variances[..., None])
    )
    error = random.normal(0, np.sqrt(covariance.mean(axis=(1, 2))))
    q = prior.median if prior.is_fixed else prior.quantile(random.random(len(fitted_q)))
    return np.exp(residual + error) * fitted_q / q
