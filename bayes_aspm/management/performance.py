"""Futures summed up: a decision table, performance metrics and quantiles by year. docs/mse.md defines the metrics."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayes_aspm.management.future import ROUNDING, Paths

QUANTILES = {"q5": 0.05, "q50": 0.5, "q95": 0.95}
FAN = {"q5": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
RISKS = ("P_below_limit", "P_below_limit_worst_year", "P_ever_below_limit")


def joined(parts: Sequence[Paths]) -> Paths:
    return Paths(*map(np.concatenate, zip(*parts, strict=True)))


def decision_table(paths: Paths, species: list[str], first_year: int) -> pd.DataFrame:
    """A year's F is paired with the biomass at its start."""
    is_high, is_gentle = _is_high(paths), _is_gentle(paths)
    shares = {
        "P_B_above_BMSY": is_high,
        "P_F_below_FMSY": is_gentle,
        "P_green": is_high & is_gentle,
        "P_catch_short": paths.is_short,
    }
    labels = _labels(species, first_year, is_high.shape[-1])
    return pd.DataFrame(labels | {name: own.mean(axis=0).ravel() for name, own in shares.items()})


def fan_table(by_quantity: Mapping[str, np.ndarray], species: list[str], first_year: int) -> pd.DataFrame:
    """Each quantity is by draw, species and year."""
    tables = [
        pd.DataFrame({"quantity": name} | _labels(species, first_year, own.shape[-1]) | _quantiles(own, FAN))
        for name, own in by_quantity.items()
    ]
    return pd.concat(tables, ignore_index=True)


def performance_table(paths: Paths, species: list[str], interim: int, limit: float) -> pd.DataFrame:
    """Over the years that the procedure manages, and the biomass that each of them leaves."""
    rows, is_green = [], (_is_high(paths) & _is_gentle(paths))[..., interim:]
    for place, name in enumerate(species):
        left = paths.B_over_BMSY[:, place, interim + 1 :]
        is_below = left < limit
        shares = is_below.mean(axis=1), is_below[:, is_below.mean(axis=0).argmax()], is_below.any(axis=1)
        probabilities = dict(zip(RISKS, shares, strict=True)) | {
            "P_green": is_green[:, place].mean(axis=1),
            "P_catch_short": paths.is_short[:, place, interim:].mean(axis=1),
        }
        spreads = _of_catch(paths.catch[:, place], interim) | {
            "final_B_over_BMSY": left[:, -1],
            "lowest_B_over_BMSY": left.min(axis=1),
            "final_F_over_FMSY": paths.F_over_FMSY[:, place, -1],
        }
        rows += [{"metric": metric, "component": name} | _probability(own) for metric, own in probabilities.items()]
        rows += [{"metric": metric, "component": name} | _spread(own) for metric, own in spreads.items()]
    if len(species) > 1:
        totals = _of_catch(paths.catch.sum(axis=1), interim)
        rows += [{"metric": metric, "component": ""} | _spread(own) for metric, own in totals.items()]
    return pd.DataFrame(rows)


def _is_high(paths: Paths) -> np.ndarray:
    return paths.B_over_BMSY[..., :-1] >= 1 - ROUNDING


def _is_gentle(paths: Paths) -> np.ndarray:
    return paths.F_over_FMSY <= 1 + ROUNDING


def _of_catch(catch: np.ndarray, interim: int) -> dict[str, np.ndarray]:
    """Variability is the sum of the yearly changes, over the sum of the catches."""
    managed = catch[:, interim:]
    changes, total = np.abs(np.diff(managed)).sum(axis=1), managed.sum(axis=1)
    return {"mean_catch": managed.mean(axis=1), "catch_variability": changes / np.where(total > 0, total, 1)}


def _spread(values: np.ndarray) -> dict[str, float]:
    return {name: float(own[0]) for name, own in _quantiles(values, QUANTILES).items()} | {"mean": values.mean()}


def _probability(shares: np.ndarray) -> dict[str, float]:
    """Between Wilson's bounds on its Monte Carlo error, for as many independent trials as would vary this much."""
    mean, variance = float(shares.mean()), float(shares.var())
    z = ndtri(QUANTILES["q95"]) / np.sqrt(len(shares) * (mean * (1 - mean) / variance if variance > 1e-15 else 1))
    low, high = (mean + z**2 / 2 + np.array([-z, z]) * np.sqrt(mean * (1 - mean) + z**2 / 4)) / (1 + z**2)
    return {"q5": min(max(low, 0), mean), "q50": mean, "q95": max(min(high, 1), mean), "mean": mean}


def _quantiles(values: np.ndarray, quantiles: dict[str, float]) -> dict[str, np.ndarray]:
    """Over the first axis. They are draws themselves, since some may be infinite."""
    places = np.rint(np.array(list(quantiles.values())) * (len(values) - 1)).astype(int)
    ordered = np.sort(values.reshape(len(values), -1).T.copy())
    return dict(zip(quantiles, ordered[:, places].T, strict=True))


def _labels(species: list[str], first_year: int, count: int) -> dict[str, np.ndarray]:
    return {"component": np.repeat(species, count), "year": np.tile(first_year + np.arange(count), len(species))}
