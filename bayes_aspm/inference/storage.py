"""posterior.nc: a whole result in one NetCDF file."""

import hashlib
import io
import os
from pathlib import Path
from typing import Any

import xarray as xr

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.stock import stock_from_json

RUN_FORMAT_VERSION = 1
POSTERIOR_FILE = "posterior.nc"
# The group of what the sampler moved in place of the model's variables. Earlier runs have those in `posterior`.
COORDINATES = "sampler_coordinates"


def write_netcdf(data: xr.DataTree | xr.Dataset, path: Path, **options: Any) -> None:
    """By way of memory, since HDF5 can crash the process when the disk fills under it."""
    content = io.BytesIO()
    data.to_netcdf(content, engine="h5netcdf", **options)
    path.write_bytes(content.getbuffer())


def read_posterior(path: Path) -> tuple[xr.DataTree, str]:
    """The result, and the `posterior_digest` of the very file that it came from."""
    try:
        with path.open("rb") as file, xr.open_datatree(path, engine="h5netcdf") as opened:
            result, digest = opened.load(), hashlib.file_digest(file, "sha256").hexdigest()
            was_replaced = not os.path.samestat(os.fstat(file.fileno()), path.stat())
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"{path} is damaged or is not a NetCDF file: {error}") from None
    if was_replaced:
        return read_posterior(path)
    version = result.attrs.get("format_version")
    if version is None or "stock" not in result.attrs:
        raise InputError(f"{path} was not written by bayes-aspm")
    if version > RUN_FORMAT_VERSION:
        raise InputError(f"{path} has format version {version}: upgrade bayes-aspm to read it")
    state = result.children.get("state", xr.DataTree())
    if "reference_harvest" in state and "reference_fecundity" not in state:
        _add_reference_biology(result)
    return result, digest


def posterior_digest(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _add_reference_biology(result: xr.DataTree) -> None:
    """The earliest runs left it to the stock's tables, since it could not then differ between draws."""
    data, state = stock_from_json(result.attrs["stock"]).data, result.children["state"]
    window = data.reference_years - data.years[0]
    for name, like, by_year in (
        ("reference_fecundity", "reference_mortality", data.biology.fecundity),
        ("reference_catch_weight", "reference_harvest", data.biology.catch_weight),
    ):
        state[name] = xr.ones_like(state.dataset[like]) * by_year[..., window, :].mean(axis=-2)
