"""Proxy reference points of a catch-at-length stock. Each is a value per recruit times mean recruitment."""

from typing import NoReturn

import numpy as np
import xarray as xr

from bayes_aspm.analysis.draws import SpeciesDraws
from bayes_aspm.analysis.equilibrium_points import solve_f_at_spr, solve_f_point_one
from bayes_aspm.errors import InputError
from bayes_aspm.families.catch_at_length.data import LengthStock
from bayes_aspm.family import Groups
from bayes_aspm.population.equilibrium import Equilibrium

LARGEST_F = 5.0


def per_recruit_equilibrium(stock: LengthStock, draws: SpeciesDraws) -> Equilibrium:
    """Its R0 is mean recruitment. Only its per-recruit part can be used, since it has no K or steepness."""
    data = stock.data
    mortality, fecundity, weight, pattern = (
        draws("state", name) for name in ("mortality", "fecundity", "catch_weight", "reference_F")
    )
    pattern = pattern / pattern[:, data.F_ages - data.ages[0]].mean(axis=1, keepdims=True)
    recruits = draws("trajectories", "recruitment")[:, data.recruitment_years - data.years[0]].mean(axis=1)
    unused = np.full(len(recruits), np.nan)
    return Equilibrium(unused, recruits, unused, mortality, pattern, pattern * weight, fecundity, True, LARGEST_F)


def reference_points(stock: LengthStock, groups: Groups) -> xr.Dataset:
    data, given, yearly = stock.data, stock.settings.reference_points, groups["trajectories"]
    shape, mass, year = yearly["B"].shape[:2], stock.settings.mass_unit, data.years[-1]
    equilibrium = per_recruit_equilibrium(stock, SpeciesDraws(groups))
    recruits, every = equilibrium.R0, np.arange(len(equilibrium.R0))
    rates = {
        percent: solve_f_at_spr(equilibrium, percent / 100) for percent in {*given.spr_percent, given.proxy_percent}
    }
    F_proxy, proxy = rates[given.proxy_percent], f"F{given.proxy_percent}%"
    K = recruits * equilibrium.per_recruit(np.zeros(1), every)[0]
    B_proxy, yield_proxy = recruits * np.array(equilibrium.per_recruit(F_proxy, every))
    B_last, total, F_last = (yearly[name].to_numpy()[..., -1].ravel() for name in ("B", "total_biomass", "F"))

    points = xr.Dataset(coords={name: groups["posterior"][name] for name in ("chain", "draw")})

    def add(name: str, long_name: str, values: np.ndarray, units: str = "", is_searched: bool = False) -> None:
        points[name] = (("chain", "draw"), values.reshape(shape), {"long_name": long_name, "units": units})
        if is_searched:
            points[name].attrs["at_bound"] = int((values >= LARGEST_F).sum())

    add("K", "Proxy for K: unfished spawning biomass at mean recruitment", K, mass)
    add("MSY", f"Proxy for MSY: yield at {proxy} and mean recruitment", yield_proxy, mass)
    add("B_MSY", f"Proxy for Bmsy: spawning biomass at {proxy} and mean recruitment", B_proxy, mass)
    add("F_MSY", f"Proxy for Fmsy: {proxy}", F_proxy, is_searched=True)
    add("F_01", "F0.1", solve_f_point_one(equilibrium), is_searched=True)
    for percent in given.spr_percent:
        add(f"F_SPR{percent}", f"Fishing mortality at {percent}% SPR", rates[percent], is_searched=True)
    add("mean_recruitment", f"Mean recruitment, {_span(data.recruitment_years)}", recruits, stock.settings.numbers_unit)
    add("B_last", f"Spawning biomass, {year + 1}", B_last, mass)
    add("total_biomass_last", f"Total biomass, {year + 1}", total, mass)
    add("F_last", f"Mean F at ages {_span(data.F_ages)}, {year}", F_last)
    add("B_over_K", f"B / proxy K, {year + 1}", B_last / K)
    add("B_over_BMSY", f"B / proxy Bmsy, {year + 1}", B_last / B_proxy)
    add("F_over_FMSY", f"F / proxy Fmsy, {year}", F_last / F_proxy)
    points.attrs = {"reference_years": _span(data.reference_years), "overfished_below": given.overfished_below}
    return points


def catches_at_reference_F(stock: LengthStock, draws: SpeciesDraws) -> NoReturn:
    raise InputError("this check needs one q for each index, and a catch-at-length model has one for each length")


def _span(values: np.ndarray) -> str:
    return f"{values[0]}-{values[-1]}"
