"""posterior.nc: a whole result in one NetCDF file."""

import os
from pathlib import Path

import xarray as xr

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.stock import stock_from_json

RUN_FORMAT_VERSION = 1
POSTERIOR_FILE = "posterior.nc"


def write_posterior(result: xr.DataTree, path: Path) -> None:
    result.to_netcdf(path, engine="h5netcdf")


def load_run(run: str | os.PathLike[str]) -> xr.DataTree:
    """The result saved in a run folder, as `fit` returned it. The stock's folder is not needed."""
    path = Path(run) if Path(run).is_file() else Path(run) / POSTERIOR_FILE
    if not path.is_file():
        raise InputError(f"{run} is not a run folder: it has no {POSTERIOR_FILE}")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as opened:
            result = opened.load()
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path} is damaged or is not a NetCDF file: {error}") from None
    version = result.attrs.get("format_version")
    if version is None or "stock" not in result.attrs:
        raise InputError(f"{path} was not written by bayes-aspm")
    if version > RUN_FORMAT_VERSION:
        raise InputError(f"{path} has format version {version}: upgrade bayes-aspm to read it")
    state = result.children.get("state", xr.DataTree())
    if "reference_harvest" in state and "reference_fecundity" not in state:
        _add_reference_biology(result)
    return result


def _add_reference_biology(result: xr.DataTree) -> None:
    """The earliest runs left it to the stock's tables, since it could not then differ between draws."""
    data, state = stock_from_json(result.attrs["stock"]).data, result.children["state"]
    window = data.reference_years - data.years[0]
    for name, like, by_year in (
        ("reference_fecundity", "reference_mortality", data.biology.fecundity),
        ("reference_catch_weight", "reference_harvest", data.biology.catch_weight),
    ):
        state[name] = xr.ones_like(state.dataset[like]) * by_year[..., window, :].mean(axis=-2)
