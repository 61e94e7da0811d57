"""Reference points and status of an age-structured stock, solved for every draw."""

import numpy as np
import xarray as xr

from bayes_aspm.analysis.draws import SpeciesDraws
from bayes_aspm.analysis.equilibrium_points import solve_f_at_spr, solve_f_msy, solve_f_point_one, solve_replacement
from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.families.age_structured.data.biology import AgeBiology
from bayes_aspm.family import Groups
from bayes_aspm.population.equilibrium import Equilibrium
from bayes_aspm.population.pope import FULL_HARVEST_LIMIT


def reference_points(stock: AgeStock, groups: Groups) -> xr.Dataset:
    solved = [_solve(stock, groups, species) for species in stock.settings.species_names]
    points = solved[0][0]
    if stock.settings.species:
        points = xr.concat([each for each, _ in solved], xr.DataArray(list(stock.settings.species), dims="species"))
        points = points.transpose("chain", "draw", "species")
    for name in solved[0][1]:
        points[name].attrs["at_bound"] = int(np.any([at_bound[name] for _, at_bound in solved], axis=0).sum())
    years = stock.data.reference_years
    points.attrs = {
        "reference_years": f"{years[0]}-{years[-1]}",
        "overfished_below": stock.settings.reference_points.overfished_below,
    }
    return points


def equilibrium_of(
    stock: AgeStock, draws: SpeciesDraws, of_discards: bool = False, in_numbers: bool = False
) -> Equilibrium:
    """With the reference window's biology and selectivity, and the last year's K. Its yield is landed mass."""
    settings, pattern = stock.settings, draws("state", "reference_harvest")
    is_counted = np.array(settings.is_landed) != of_discards
    pattern = pattern / pattern.sum(axis=1).max(axis=1)[:, None, None]
    weighed = pattern if in_numbers else pattern * draws("state", "reference_catch_weight")
    first_K = draws("posterior", "K")
    K = draws("trajectories", "K_by_year")[:, -1] if settings.K_changes else first_K
    return Equilibrium(
        K=K,
        R0=draws("posterior", "R0") * K / first_K,
        h=draws("posterior", "h"),
        mortality=draws("state", "reference_mortality"),
        selectivity=pattern.sum(axis=1),
        selected_weight=weighed[:, is_counted].sum(axis=1),
        fecundity=draws("state", "reference_fecundity"),
        is_baranov=settings.is_baranov,
        largest_F=largest_F(stock),
        recruitment=settings.population.recruitment,
        spawning_time=settings.fishing_before_spawning,
    )


def catches_at_reference_F(stock: AgeStock, draws: SpeciesDraws) -> dict[str, np.ndarray]:
    numbers, equilibrium = draws("state", "last_numbers"), equilibrium_of(stock, draws)
    levels = ["F_01", *(f"F_SPR{percent}" for percent in stock.settings.reference_points.spr_percent), "F_MSY"]
    return {level: equilibrium.catch_from(numbers, draws("reference_points", level)) for level in levels}


def _solve(stock: AgeStock, groups: Groups, species: str) -> tuple[xr.Dataset, dict[str, np.ndarray]]:
    """One species' points, and for each that is searched for, the draws in which it sits on a bound."""
    data, settings, draws = stock.data, stock.settings, SpeciesDraws(groups, species)
    equilibrium, K = equilibrium_of(stock, draws), draws("posterior", "K")
    F_MSY = solve_f_msy(equilibrium)
    every = np.arange(len(K))
    B_MSY, MSY = np.maximum(equilibrium.totals(F_MSY, every), 0)
    spawning, F_last = draws("trajectories", "B"), draws("trajectories", "F")[:, -1]
    B_last = spawning[:, -1]
    first_age = int(data.ages[0])
    first_B = draws("posterior", "B_init_over_K" if settings.starts_in_equilibrium else "theta") * K
    parents = spawning[:, -first_age] if first_age <= spawning.shape[1] else first_B
    replacement_rate, replacement_yield = solve_replacement(
        equilibrium, _start_weight(stock, species), draws("state", "last_numbers"), parents, first_age
    )

    points = xr.Dataset(coords={name: groups["posterior"][name] for name in ("chain", "draw")})
    at_bound = {}

    def add(name: str, long_name: str, values: np.ndarray, units: str = "", rate: np.ndarray | None = None) -> None:
        points[name] = (("chain", "draw"), values.reshape(draws.shape), {"long_name": long_name, "units": units})
        if rate is not None:
            at_bound[name] = (rate <= 0) | (rate >= equilibrium.largest_F)

    year, mass, fishing = data.years[-1], settings.mass_unit, name_of_F(stock)
    noun, spawned = settings.spawning_noun, settings.spawning_unit
    landed = "" if all(settings.is_landed) else ", as landings"
    median = ", at median recruitment" if settings.population.recruitment_curve == "median" else ""
    first, last = (f", {data.years[0]}", f" of {year}") if settings.K_changes else ("", "")
    add("K", f"Unfished {noun}{first}{median}", K, spawned)
    if settings.K_changes:
        add("K_last", f"Unfished {noun}, {year}{median}", equilibrium.K, spawned)
    add("MSY", f"Maximum sustainable yield{landed}{median}", MSY, mass)
    if landed:
        for name, in_numbers, units in ("D_MSY", False, mass), ("D_MSY_numbers", True, settings.numbers_unit):
            _, discarded = equilibrium_of(stock, draws, of_discards=True, in_numbers=in_numbers).totals(F_MSY, every)
            add(name, f"Dead discards at MSY{median}", np.maximum(discarded, 0), units)
    add("B_MSY", f"{noun.capitalize()} at MSY{median}", B_MSY, spawned)
    add("B_MSY_over_K", f"Bmsy / K{last}", B_MSY / equilibrium.K)
    add("F_MSY", f"{fishing} at MSY", F_MSY, rate=F_MSY)
    F_01 = solve_f_point_one(equilibrium)
    add("F_01", "F0.1", F_01, rate=F_01)
    for percent in settings.reference_points.spr_percent:
        F_SPR = solve_f_at_spr(equilibrium, percent / 100)
        add(f"F_SPR{percent}", f"{fishing} at {percent}% SPR", F_SPR, rate=F_SPR)
    add("replacement_yield", f"Replacement yield{landed}, {year + 1}", replacement_yield, mass, rate=replacement_rate)
    continued = f", if fished as in {year}" if settings.fishing_before_spawning else ""
    add("B_last", f"{noun.capitalize()}, {year + 1}{continued}", B_last, spawned)
    add("F_last", f"{fishing}, {year}", F_last)
    add("B_over_K", f"B of {year + 1} / K of {data.years[0]}" if first else f"B / K, {year + 1}", B_last / K)
    if settings.K_changes:
        add("B_over_K_last", f"B of {year + 1} / K{last}", B_last / equilibrium.K)
    with np.errstate(divide="ignore", invalid="ignore"):
        add("B_over_BMSY", f"B / Bmsy, {year + 1}", B_last / B_MSY)
        add("F_over_FMSY", f"F / Fmsy, {year}", F_last / F_MSY)
        if proxy := settings.reference_points.proxy_percent:
            F_SPR = points[f"F_SPR{proxy}"].to_numpy().ravel()
            B_SPR = np.maximum(equilibrium.totals(F_SPR, every)[0], 0)
            add(f"B_SPR{proxy}", f"{noun.capitalize()} at F{proxy}%{median}", B_SPR, spawned)
            add(f"B_over_BSPR{proxy}", f"B / B at F{proxy}%, {year + 1}", B_last / B_SPR)
            add(f"F_over_FSPR{proxy}", f"F / F{proxy}%, {year}", F_last / F_SPR)
    return points, at_bound


def _start_weight(stock: AgeStock, species: str) -> np.ndarray:
    data, biology = stock.data, stock.data.biology
    if isinstance(biology, AgeBiology):
        return biology.weight[data.reference_years - data.years[0]].mean(axis=0)
    return biology.weight_at_age(data.ages)[stock.settings.species_names.index(species)]


def largest_F(stock: AgeStock) -> float:
    """The heaviest fishing at which a catch is still taken in full."""
    return stock.settings.population.F_limit if stock.settings.is_baranov else FULL_HARVEST_LIMIT


def name_of_F(stock: AgeStock) -> str:
    return "Fishing mortality" if stock.settings.is_baranov else "Harvest rate"
