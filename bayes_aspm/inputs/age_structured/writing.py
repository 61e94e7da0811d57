"""One scenario of a stock, with simulated observations in place of its own, as the files of a new stock folder."""

from collections.abc import Mapping

import numpy as np
import tomli_w

from bayes_aspm.inputs.age_structured.compositions import NOT_COUNTED, CompositionData
from bayes_aspm.inputs.stock import AgeStock
from bayes_aspm.inputs.stock_file import STOCK_FILE
from bayes_aspm.inputs.writing import series_file, simulated_keys, table_text


def write_stock(
    stock: AgeStock, indices: Mapping[str, np.ndarray], compositions: Mapping[str, np.ndarray], description: str
) -> dict[str, str]:
    """The text of each file, by name."""
    data, files = stock.data, {}
    keys = simulated_keys(stock, description)

    series = keys["fleets"] | keys["indices"]
    tables = {name: keys["population"].get(name) for name in ("weight", "maturity", "fecundity", "mortality")}
    for name, each in series.items():
        tables |= {f"{key}_{name}": each.get(key) for key in ("weight", "coverage", "selectivity")}
        for key in ("sample_sizes", "ageing_sd", "ageing_mean"):
            tables[f"{key}_{name}"] = each.get("composition", {}).get(key)
    for name, table in tables.items():
        if table and table.get("file") in stock.files:
            files[f"{name}.csv"], table["file"] = stock.files[table["file"]], f"{name}.csv"

    for (name, fleet), catch, sds in zip(keys["fleets"].items(), data.catch, data.catch_sd, strict=True):
        files |= series_file(fleet["catch"], f"catch_{name}.csv", data.years, catch=catch, cv=sds)
    for name, values in indices.items():
        index = data.indices[name]
        files |= series_file(keys["indices"][name], f"index_{name}.csv", index.years, simulated=values, cv=index.cvs)
    for name, values in compositions.items():
        settings = series[name]["composition"]
        settings["file"] = f"composition_{name}.csv"
        files[settings["file"]] = _composition_table(data.compositions[name], data.classes, values)
    return files | {STOCK_FILE: tomli_w.dumps(keys)}


def _composition_table(composition: CompositionData, classes: np.ndarray, by_group: np.ndarray) -> str:
    """A pooled group's fish all stand in the counted class nearest its label. Classes not counted stay blank."""
    cells = np.where(composition.group_of_class == NOT_COUNTED, np.nan, 0.0)
    for row, group_of_class in enumerate(composition.group_of_class):
        for group, label in enumerate(composition.groups):
            if len(members := np.flatnonzero(group_of_class == group)):
                cells[row, members[np.abs(classes[members] - label).argmin()]] = by_group[row, group]
    return table_text(composition.years, [*map(str, classes[:-1]), f"{classes[-1]}+"], cells)
