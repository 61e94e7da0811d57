"""Reference points and stock status, solved for every draw. docs/reference-points.md defines each."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from bayes_aspm.analysis.equilibrium_points import solve_f_at_spr, solve_f_msy, solve_f_point_one, solve_replacement
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.population.equilibrium import Equilibrium
from bayes_aspm.population.pope import FULL_HARVEST_LIMIT


def reference_points(stock: Stock, groups: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Each variable has a `long_name`. One that is searched for counts its draws on a bound in `at_bound`."""
    posterior, data = groups["posterior"], stock.data
    shape = (posterior.sizes["chain"], posterior.sizes["draw"])

    def by_draw(group: str, name: str) -> np.ndarray:
        if name in groups["constant_data"]:
            return np.full(shape[0] * shape[1], groups["constant_data"][name].item())
        values = groups[group][name].to_numpy()
        return values.reshape(-1, *values.shape[2:])

    window = data.reference_years - data.years[0]
    pattern = by_draw("state", "reference_harvest")
    pattern = pattern / pattern.sum(axis=1).max(axis=1)[:, None, None]
    K = by_draw("posterior", "K")
    equilibrium = Equilibrium(
        K=K,
        R0=by_draw("posterior", "R0"),
        h=by_draw("posterior", "h"),
        mortality=by_draw("state", "reference_mortality"),
        selectivity=pattern.sum(axis=1),
        selected_weight=(pattern * data.catch_weight[:, window].mean(axis=1)).sum(axis=1),
        fecundity=data.fecundity[window].mean(axis=0),
    )
    F_MSY = solve_f_msy(equilibrium)
    B_MSY, MSY = np.maximum(equilibrium.totals(F_MSY, np.arange(len(K))), 0)
    spawning, F_last = by_draw("trajectories", "B"), by_draw("trajectories", "F")[:, -1]
    B_last = spawning[:, -1]
    first_age = int(data.ages[0])
    parents = None
    if first_age:
        before_start = (by_draw("posterior", "theta") * K)[:, None].repeat(first_age, axis=1)
        parents = np.hstack([before_start, spawning])[:, -first_age]
    replacement_rate, replacement_yield = solve_replacement(
        equilibrium, data.weight[window].mean(axis=0), by_draw("state", "last_numbers"), parents
    )

    year, points = data.years[-1], xr.Dataset(coords={"chain": posterior["chain"], "draw": posterior["draw"]})

    def add(name: str, long_name: str, values: np.ndarray, units: str = "", rate: np.ndarray | None = None) -> None:
        attributes: dict[str, str | int] = {"long_name": long_name, "units": units}
        if rate is not None:
            attributes["at_bound"] = int(((rate <= 0) | (rate >= FULL_HARVEST_LIMIT)).sum())
        points[name] = (("chain", "draw"), values.reshape(shape), attributes)

    mass = stock.settings.mass_unit
    add("K", "Unfished spawning biomass", K, mass)
    add("MSY", "Maximum sustainable yield", MSY, mass)
    add("B_MSY", "Spawning biomass at MSY", B_MSY, mass)
    add("B_MSY_over_K", "Bmsy / K", B_MSY / K)
    add("F_MSY", "Harvest rate at MSY", F_MSY, rate=F_MSY)
    F_01 = solve_f_point_one(equilibrium)
    add("F_01", "F0.1", F_01, rate=F_01)
    for percent in stock.settings.reference_points.spr_percent:
        F_SPR = solve_f_at_spr(equilibrium, percent / 100)
        add(f"F_SPR{percent}", f"Harvest rate at {percent}% SPR", F_SPR, rate=F_SPR)
    add("replacement_yield", f"Replacement yield, {year + 1}", replacement_yield, mass, rate=replacement_rate)
    add("B_last", f"Spawning biomass, {year + 1}", B_last, mass)
    add("F_last", f"Harvest rate, {year}", F_last)
    add("B_over_K", f"B / K, {year + 1}", B_last / K)
    with np.errstate(divide="ignore", invalid="ignore"):
        add("B_over_BMSY", f"B / Bmsy, {year + 1}", B_last / B_MSY)
        add("F_over_FMSY", f"F / Fmsy, {year}", F_last / F_MSY)
    points.attrs = {
        "reference_years": f"{data.reference_years[0]}-{data.reference_years[-1]}",
        "overfished_below": stock.settings.reference_points.overfished_below,
    }
    return points


def status_probabilities(points: xr.Dataset) -> dict[str, float]:
    """The share of draws in which the stock is overfished, and in which overfishing is taking place.

    A draw in which no stock persists even unfished has no Bmsy or Fmsy. It counts as both.
    """
    unviable = points["F_MSY"] == 0
    return {
        "P_overfished": float(((points["B_over_BMSY"] < points.attrs["overfished_below"]) | unviable).mean()),
        "P_overfishing": float(((points["F_over_FMSY"] > 1) | unviable).mean()),
    }
