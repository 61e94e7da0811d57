"""An operating model as files: a NetCDF file for each member, and the same as CSV. See docs/operating-models.md."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bayes_aspm.errors import InputError
from bayes_aspm.inference.storage import write_netcdf
from bayes_aspm.management.operating_model import FORMAT_VERSION, OperatingModel
from bayes_aspm.management.variables import check_member
from bayes_aspm.workflow.findings_files import write_table


def is_export(folder: Path) -> bool:
    return (folder / "member_1.nc").is_file() or (folder / "members.csv").is_file()


def write_members(model: OperatingModel, folder: Path, csv: bool) -> None:
    total, rows = sum(member.sizes["draw"] for member in model.members.values()), []
    for number, (name, member) in enumerate(model.members.items(), 1):
        stem, draws = f"member_{number}", member.sizes["draw"]
        own = member.assign_attrs(run=name, weight=draws / total, members=len(model.members))
        # R has no 64-bit integers.
        own.attrs = {key: np.int32(value) if isinstance(value, int) else value for key, value in own.attrs.items()}
        encoding: dict = {key: {"dtype": "int32"} for key, each in own.variables.items() if each.dtype.kind == "i"}
        encoding |= {key: {"zlib": True, "complevel": 1} for key, each in own.variables.items() if each.ndim > 2}
        write_netcdf(own, folder / f"{stem}.nc", encoding=encoding)
        if csv:
            _write_tables(own, folder, stem)
        keys = ("run", "stock", "scenario", "family", "weight", "data")
        rows.append({"file": f"{stem}.nc", "draws": draws} | {key: own.attrs[key] for key in keys})
    write_table(pd.DataFrame(rows), False, folder / "members.csv")


def _write_tables(member: xr.Dataset, folder: Path, stem: str) -> None:
    """A table for each set of dimensions, with every figure, and two that describe them."""
    by_dims, described, simulated = defaultdict(list), [], member.attrs["data"] == "simulated"
    for name, values in member.data_vars.items():
        by_dims[values.dims].append(name)
    for dims, names in by_dims.items():
        file = f"{stem}_by_{'_'.join(map(str, dims))}.csv"
        write_table(member[names].to_dataframe(list(dims)).reset_index(), simulated, folder / file, exactly=True)
        described += [(name, file, member[name].attrs["units"], member[name].attrs["long_name"]) for name in names]
    variables = pd.DataFrame(described, columns=["variable", "file", "unit", "meaning"])
    write_table(variables, simulated, folder / f"{stem}_variables.csv")
    attributes = pd.DataFrame(
        [(key, str(value)) for key, value in member.attrs.items()], columns=["attribute", "value"]
    )
    write_table(attributes, simulated, folder / f"{stem}_attributes.csv")


def read_members(folder: Path) -> OperatingModel:
    """From the NetCDF files alone."""
    first = _read_member(folder / "member_1.nc")
    rest = (_read_member(folder / f"member_{number}.nc") for number in range(2, int(first.attrs["members"]) + 1))
    return OperatingModel({member.attrs["run"]: member for member in (first, *rest)})


def _read_member(path: Path) -> xr.Dataset:
    try:
        member = xr.load_dataset(path, engine="h5netcdf", decode_times=False, decode_timedelta=False)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path} is missing, damaged or not a NetCDF file: {error}") from None
    # NetCDF gives an empty text back as an empty array.
    member.attrs = {key: value if np.size(value) else "" for key, value in member.attrs.items()}
    if not {"format_version", "run", "members"} <= set(member.attrs):
        raise InputError(f"{path} was not written by bayes-aspm's export")
    if (version := member.attrs["format_version"]) > FORMAT_VERSION:
        raise InputError(f"{path} has format version {version}: upgrade bayes-aspm to read it")
    check_member(member, str(path))
    return member
