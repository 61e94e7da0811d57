"""One run as a member of an operating model: what all families share."""

from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from bayes_aspm.analysis.tables import diagnostics, stock_of
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.management.draws import Draws
from bayes_aspm.management.fitted_errors import RECENT_YEARS, recent_misfits
from bayes_aspm.management.operating_model import FORMAT_VERSION
from bayes_aspm.management.variables import labelled


def condition(result: xr.DataTree, count: int) -> xr.Dataset:
    """With `count` evenly spaced draws. If the run has fewer they repeat, and each repeat meets another future."""
    stock, verdict = stock_of(result), diagnostics(result)
    total = result["posterior"].sizes["chain"] * result["posterior"].sizes["draw"]
    draws, data, settings = Draws(result, stock, np.arange(count) * total // count), stock.data, stock.settings
    own, points, is_landed = stock.family.condition(draws), result["reference_points"], settings.is_landed
    values: dict[str, Any] = {
        "posterior_draw": draws.places,
        "K": draws.by_species("reference_points", "K_last" if "K_last" in points else "K"),
        **{name: draws.by_species("reference_points", name) for name in ("B_MSY", "F_MSY", "MSY")},
        **{name: draws.by_species("trajectories", name) for name in ("B", "F")},
        "catch": draws.by_species("trajectories", "catch")[:, :, is_landed].sum(axis=2),
        "reported_catch": _reported_catch(result, stock)[is_landed].sum(axis=0),
        "index_interval": _intervals(stock),
        "index_species": list(map(settings.species_of, data.indices)),
        "sigma_process": draws.scalar("sigma_process"),
    }
    failures = [] if verdict["converged"] else [f"The run itself did not converge. {' '.join(verdict['failures'])}"]
    attrs = {
        "format_version": FORMAT_VERSION,
        "written_by": f"bayes-aspm {version('bayes-aspm')}",
        "stock": stock.name,
        "scenario": stock.scenario,
        "family": settings.family,
        "data": "simulated" if stock.simulated else "real",
        "seed": str(verdict["seed"]),
        "last_year": int(data.years[-1]),
        "mass_unit": settings.mass_unit,
        "biomass_unit": settings.spawning_unit,
        "numbers_unit": "numbers",
        "biomass_kind": settings.spawning_noun,
        **own.attrs,
        "failures": "\n".join(failures),
        "caveats": "\n".join(verdict["caveats"] + own.caveats),
        "index_caveats": "\n".join(recent_misfits(draws, values["index_interval"])),
    }
    coords = {
        "draw": np.arange(1, count + 1),
        "species": settings.species_names,
        "year": data.population_years,
        "catch_year": data.years,
        "index": list(data.indices),
    }
    return xr.Dataset(labelled(values | own.values, attrs), coords | own.coords, attrs)


def _reported_catch(result: xr.DataTree, stock: Stock) -> np.ndarray:
    """Mass by fleet and year. Where that was not reported, it is the posterior median, the same for every draw."""
    fitted = result["trajectories"]["catch"]
    if "catch_share" in result["trajectories"] and "species" not in fitted.dims:
        share = result["trajectories"]["catch_share"].rename(mixed_fleet="fleet")
        fitted = fitted / share.reindex(fleet=fitted["fleet"], fill_value=1)
    median = (fitted.sum("species") if "species" in fitted.dims else fitted).median(["chain", "draw"]).to_numpy()
    is_counted = np.array(stock.settings.is_in_numbers)[:, None]
    return np.where(np.isnan(stock.data.catch) | is_counted, median, stock.data.catch)


def _intervals(stock: Stock) -> np.ndarray:
    """An index goes on as often as of late. It has ended if it stops well before the latest one."""
    years = [index.years for index in stock.data.indices.values()]
    latest = max(own[-1] for own in years)
    gaps = [np.median(np.diff(own[-RECENT_YEARS:])) if len(own) > 1 else 1 for own in years]
    return np.array([int(gap) * (own[-1] > latest - RECENT_YEARS) for own, gap in zip(years, gaps, strict=True)])
