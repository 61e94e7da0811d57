"""The parts of a written stock folder that every family has."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_aspm.inputs.priors import NO_PENALTY, Prior
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.inputs.stock_file import STOCK_FILE, parse_stock_file


def simulated_keys(stock: Stock, description: str) -> dict[str, Any]:
    """One scenario's keys, marked as simulated. Priors are the stock file's, without any replaced since."""
    keys = copy.deepcopy(parse_stock_file(stock.files[STOCK_FILE]).settings(stock.scenario))
    keys.update(simulated=True, description=description, priors=_stated_priors(stock))
    for of_the_real_data in ("source", "caveats"):
        keys.pop(of_the_real_data, None)
    keys["indices"] = {name: keys["indices"][name] for name in stock.settings.used_indices}
    return keys


def series_file(keys: dict[str, Any], file: str, years: np.ndarray, **columns: np.ndarray) -> dict[str, str]:
    """Point a series' keys to a new table. Its first column is the series, and `cv` the sd of its log."""
    if not {"cv", "cv_column", "added_cv"} & set(keys):
        columns.pop("cv", None)
    for key in ("scale", "cv", "cv_weight", "cv_scale", "added_cv"):
        keys.pop(key, None)
    first, *others = columns
    keys.update({"file": file, "column": first} | {f"{name}_column": name for name in others})
    return {file: table_text(years, list(columns), np.column_stack(list(columns.values())))}


def table_text(years: np.ndarray, headers: Sequence[str], values: np.ndarray, figures: int = 7) -> str:
    rows = [
        [str(year), *("" if np.isnan(value) else f"{value:.{figures}g}" for value in row)]
        for year, row in zip(years, values, strict=True)
    ]
    return "".join(f"{','.join(cells)}\n" for cells in [["year", *headers], *rows])


def _stated_priors(stock: Stock) -> dict[str, dict[str, Any]]:
    as_filed = replace(stock, replaced_priors=[]).with_priors()
    stated = {}
    for name, priors in as_filed.priors.items():
        for component, prior in priors.items():
            if not prior.is_default:
                penalty = as_filed.penalties[name][component]
                stated[prior.label] = {"value": _specification(prior), "reason": prior.reason}
                if penalty != prior:
                    stated[prior.label]["penalty"] = NO_PENALTY if penalty.is_default else _specification(penalty)
    return stated


def _specification(prior: Prior) -> str | float:
    return prior.value if isinstance(prior.value, float) else str(prior.value)
