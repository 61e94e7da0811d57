"""One species at a time. A stock of one species has no such dimension, and its species is named ""."""

from typing import Any

import xarray as xr


def list_species(points: xr.Dataset | xr.DataTree) -> list[str]:
    return [str(name) for name in points["species"].to_numpy()] if "species" in points.dims else [""]


def of_species(values: Any, species: str) -> Any:
    """A dataset or array without its species dimension."""
    return values.sel(species=species, drop=True) if "species" in values.dims else values
