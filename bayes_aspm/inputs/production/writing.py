"""One scenario of a production stock, with simulated observations, as the files of a new stock folder."""

from collections.abc import Mapping

import numpy as np
import tomli_w

from bayes_aspm.inputs.stock import ProductionStock
from bayes_aspm.inputs.stock_file import STOCK_FILE
from bayes_aspm.inputs.writing import series_file, simulated_keys


def write_production_stock(
    stock: ProductionStock, catch: np.ndarray, indices: Mapping[str, np.ndarray], description: str
) -> dict[str, str]:
    """The text of each file, by name."""
    data, keys = stock.data, simulated_keys(stock, description)
    files = series_file(keys["catch"], "catch.csv", data.years, catch=catch, cv=data.catch_sd[0])
    if seasons := stock.settings.catch.seasons_file:
        files["seasons.csv"], keys["catch"]["seasons_file"] = stock.files[seasons], "seasons.csv"
    for name, values in indices.items():
        index, own = data.indices[name], keys["indices"][name]
        timing = {"timing": data.times[name] - (index.years - data.years[0])} if "timing_column" in own else {}
        files |= series_file(own, f"index_{name}.csv", index.years, simulated=values, cv=index.cvs, **timing)
    return files | {STOCK_FILE: tomli_w.dumps(keys)}
