"""Runs side by side, and the mixture of their posteriors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_aspm.analysis.findings import Comparison
from bayes_aspm.analysis.tables import QUANTILES, diagnostics, stock_of, trajectory_table, units_of
from bayes_aspm.analysis.weighted import point_draws, weighted_table
from bayes_aspm.inputs.stock import Stock

ENSEMBLE = "ensemble"
PATHS = ["B", "F", "B_over_K", "B_over_BMSY", "F_over_FMSY"]
# The same thing whatever biomass or F a model counts.
SCALE_FREE = ("P_overfished", "P_overfishing", "B_over_BMSY", "F_over_FMSY", "B_over_K", "MSY")


@dataclass(frozen=True)
class Member:
    """The little that a comparison needs of a run."""

    stock: Stock
    verdict: dict[str, Any]
    draws: pd.DataFrame
    units: dict[str, str]
    paths: pd.DataFrame
    overfished_below: float

    @classmethod
    def of(cls, result: xr.DataTree) -> "Member":
        paths = trajectory_table(result, QUANTILES, PATHS)
        limit = result["reference_points"].attrs["overfished_below"]
        return cls(stock_of(result), diagnostics(result), point_draws(result), units_of(result), paths, limit)

    def meaning(self, quantity: str) -> tuple[str, ...]:
        """Runs are pooled only in a quantity that means the same in each."""
        settings = self.stock.settings
        if quantity in SCALE_FREE:
            return (self.units.get(quantity, ""),)
        return self.units[quantity], settings.family, settings.spawning_noun, str(settings.F_is_instantaneous)


def compare_members(members: Mapping[str, Member], weights: np.ndarray | None) -> Comparison:
    """Without `weights` there is no ensemble."""
    shares = np.full(len(members), np.nan) if weights is None else weights / weights.sum()
    tables = [
        _labelled(weighted_table(member.draws), member, name, share, member.verdict["converged"])
        for (name, member), share in zip(members.items(), shares, strict=True)
    ]
    caveats = _caveats(members)
    if weights is not None:
        used = [(member, share) for member, share in zip(members.values(), shares, strict=True) if share]
        pooled = pd.concat([member.draws for member, _ in used], join="inner", ignore_index=True)
        is_alike = [len({member.meaning(quantity) for member, _ in used}) == 1 for quantity, _ in pooled]
        if unlike := dict.fromkeys(pooled.columns[~np.array(is_alike, bool)].get_level_values(0)):
            caveats.append(f"The ensemble leaves out {', '.join(unlike)}: the runs define or measure them differently.")
        if any(is_alike):
            by_draw = np.concatenate([np.full(len(member.draws), share / len(member.draws)) for member, share in used])
            converged = all(member.verdict["converged"] for member, _ in used)
            tables.append(
                _labelled(weighted_table(pooled.loc[:, is_alike], by_draw), used[0][0], ENSEMBLE, 1, converged)
            )
        else:
            caveats.append("There is no ensemble, since the runs have no species and quantity in common.")
    paths = pd.concat({name: member.paths for name, member in members.items()}, names=["run"]).reset_index("run")
    return Comparison(
        simulated=any(member.stock.simulated for member in members.values()),
        failures=[f"{name} did not converge." for name, member in members.items() if not member.verdict["converged"]],
        caveats=caveats,
        units=dict(set.intersection(*(set(member.units.items()) for member in members.values()))),
        points=pd.concat(tables, ignore_index=True),
        trajectories=paths.reset_index(drop=True),
    )


def _labelled(table: pd.DataFrame, member: Member, run: str, weight: float, converged: bool) -> pd.DataFrame:
    table.insert(0, "run", run)
    return table.assign(unit=table["quantity"].map(member.units).fillna(""), weight=weight, converged=converged)


def _caveats(members: Mapping[str, Member]) -> list[str]:
    stocks = {name: member.stock for name, member in members.items()}
    caveats = []
    if simulated := [name for name, stock in stocks.items() if stock.simulated]:
        caveats.append(f"The data are simulated in {', '.join(simulated)}.")
    for noun, values in {
        "end in different years": {str(stock.data.years[-1]) for stock in stocks.values()},
        "are of different families": {stock.settings.family for stock in stocks.values()},
        "call a stock overfished below different shares of Bmsy": {
            f"{member.overfished_below:g}" for member in members.values()
        },
    }.items():
        if len(values) > 1:
            caveats.append(f"The runs {noun}: {', '.join(sorted(values))}.")
    return caveats
