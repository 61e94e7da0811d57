"""Reference points of the production families, in closed form.

Deterministic:  Bmsy = K n^(1 / (1 - n)),   Fmsy = r / n,   MSY = Fmsy Bmsy
Stochastic, as in Pedersen and Berg (2017), with F the deterministic Fmsy and s the sd of the process error:
    Bmsy times 1 - (1 + F (n - 2) / 2) s^2 / (F (2 - F)^2)
    Fmsy less  (n - 1) (1 - F) s^2 / (2 - F)^2
    MSY  times 1 - (n / 2) s^2 / (1 - (1 - F)^2)
"""

import numpy as np
import xarray as xr

from bayes_aspm.analysis.draws import SpeciesDraws
from bayes_aspm.families.production.data import ProductionStock
from bayes_aspm.family import Groups

Points = dict[str, np.ndarray]


def deterministic_points(K: np.ndarray, r: np.ndarray, n: np.ndarray) -> Points:
    with np.errstate(invalid="ignore"):
        B_MSY = K * np.exp(-np.where(n == 1, 1, np.log1p(n - 1) / (n - 1)))
    return {"MSY": B_MSY * r / n, "B_MSY": B_MSY, "F_MSY": r / n}


def stochastic_points(deterministic: Points, n: np.ndarray, sigma: np.ndarray) -> Points:
    """All three are zero where noise so outweighs growth that any would not be positive."""
    F, variance = deterministic["F_MSY"], sigma**2
    points = {
        "MSY": deterministic["MSY"] * (1 - n / 2 * variance / (F * (2 - F))),
        "B_MSY": deterministic["B_MSY"] * (1 - (1 + F * (n - 2) / 2) * variance / (F * (2 - F) ** 2)),
        "F_MSY": F - (n - 1) * (1 - F) * variance / (2 - F) ** 2,
    }
    exist = np.all([values > 0 for values in points.values()], axis=0) & (F < 2)
    return {name: np.where(exist, values, 0.0) for name, values in points.items()}


def reference_points(stock: ProductionStock, groups: Groups) -> xr.Dataset:
    settings, year = stock.settings, stock.data.years[-1]
    draws = SpeciesDraws(groups)
    K, r, n, sigma = (draws("posterior", name).reshape(draws.shape) for name in ("K", "r", "n", "sigma_process"))
    B_last, F_last = (groups["trajectories"][name].to_numpy()[..., -1] for name in ("B", "F"))
    kinds = {"deterministic": deterministic_points(K, r, n)}
    if settings.is_continuous:
        kinds["stochastic"] = stochastic_points(kinds["deterministic"], n, sigma)
    chosen = "stochastic" if settings.points_are_stochastic else "deterministic"

    points = xr.Dataset(coords={name: groups["posterior"][name] for name in ("chain", "draw")})
    mass, fishing = settings.mass_unit, "Fishing mortality" if settings.is_continuous else "Harvest rate"

    def add(name: str, long_name: str, values: np.ndarray, units: str = "") -> None:
        points[name] = (("chain", "draw"), np.array(values), {"long_name": long_name, "units": units})

    add("K", "Unfished biomass", K, mass)
    add("B_last", f"Biomass, {year + 1}", B_last, mass)
    add("F_last", f"{fishing}, {year}", F_last)
    add("B_over_K", f"B / K, {year + 1}", B_last / K)
    for kind in sorted(kinds, key=lambda kind: kind != chosen):
        own, suffix, said = kinds[kind], f"_{kind}" * (kind != chosen), f", {kind}" * settings.is_continuous
        add(f"MSY{suffix}", f"Maximum sustainable yield{said}", own["MSY"], mass)
        add(f"B_MSY{suffix}", f"Biomass at MSY{said}", own["B_MSY"], mass)
        add(f"B_MSY_over_K{suffix}", f"Bmsy / K{said}", own["B_MSY"] / K)
        add(f"F_MSY{suffix}", f"{fishing} at MSY{said}", own["F_MSY"])
        with np.errstate(divide="ignore", invalid="ignore"):
            add(f"B_over_BMSY{suffix}", f"B / Bmsy, {year + 1}{said}", B_last / own["B_MSY"])
            add(f"F_over_FMSY{suffix}", f"F / Fmsy, {year}{said}", F_last / own["F_MSY"])
        if kind == "stochastic":
            points[f"F_MSY{suffix}"].attrs["at_bound"] = int((own["F_MSY"] == 0).sum())
    points.attrs = {"overfished_below": settings.reference_points.overfished_below}
    return points


def catches_at_reference_F(stock: ProductionStock, draws: SpeciesDraws) -> dict[str, np.ndarray]:
    return {"F_MSY": draws("reference_points", "F_MSY") * draws("reference_points", "B_last")}
