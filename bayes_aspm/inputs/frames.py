"""A stock file's keys and pandas tables, as the files of a stock folder."""

import json
from collections.abc import Mapping
from pathlib import PurePosixPath, PureWindowsPath
from typing import Any

import pandas as pd
import tomli_w

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.stock_file import FORMAT_VERSION, STOCK_FILE


def files_from_frames(keys: Mapping[str, Any], tables: Mapping[str, pd.DataFrame | pd.Series]) -> dict[str, str]:
    if not isinstance(keys, Mapping) or not isinstance(tables, Mapping):
        raise InputError("give the keys of stock.toml as a dictionary, and the tables as one by file name")
    try:
        # JSON's round trip turns tuples, arrays and NumPy's numbers into the plain values that TOML takes.
        plain = json.loads(json.dumps({"format_version": FORMAT_VERSION, **keys}, default=lambda own: own.tolist()))
        files = {STOCK_FILE: tomli_w.dumps(plain)}
    except RecursionError:
        raise InputError("the keys are nested too deeply") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"the keys may hold only text, numbers, lists and dictionaries, and no None: {error}"
        ) from None
    for name, table in tables.items():
        if name in (STOCK_FILE, "", "..") or {PurePosixPath(str(name)).name, PureWindowsPath(str(name)).name} != {name}:
            raise InputError(f"a table needs a plain file name, such as 'catch.csv', not {name!r}")
        files[name] = _text(name, table)
    return files


def _text(name: str, table: pd.DataFrame | pd.Series) -> str:
    if isinstance(table, pd.Series):
        table = table.to_frame("value" if table.name is None else table.name)
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{name} must be a pandas DataFrame or Series, not a {type(table).__name__}")
    has_key = any(str(header).strip().casefold() in ("year", "age") for header in table.columns)
    if not has_key and table.index.name is None and table.index.equals(pd.RangeIndex(len(table))):
        raise InputError(f"{name} needs a column or index named 'year', or 'age' if it holds in all years")
    return table.to_csv(index=not has_key, index_label=table.index.name or "year", lineterminator="\n")
