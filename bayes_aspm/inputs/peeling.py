"""A stock as it stood at the end of an earlier year. docs/retrospectives.md says what a peel keeps."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.distributions import parse_specification
from bayes_aspm.inputs.priors import Parameter, Prior, Priors
from bayes_aspm.inputs.reading import read_family
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.inputs.tables import Table, parse_table

Keys = dict[str, Any]


def peeled(stock: Stock, last_year: int) -> Stock:
    """With no catch, index or composition after `last_year`. It is only for fitting: its `files` are still whole."""
    return _cut(stock, last_year, last_year)


def for_hindcast(stock: Stock, last_year: int) -> Stock:
    """That peel, with its priors, run on through the next year's catch to predict that year's indices unseen."""
    longer, year = _cut(stock, last_year + 1, last_year), last_year + 1
    indices = {name: index.holding_out(year) for name, index in longer.data.indices.items()}
    earlier = peeled(stock, last_year).priors
    priors = {
        name: {component: earlier.get(name, {}).get(component, prior) for component, prior in own.items()}
        for name, own in longer.priors.items()
    }
    return replace(longer, data=replace(longer.data, indices=indices), priors=priors)


def _cut(stock: Stock, last_year: int, last_fitted: int) -> Stock:
    keys = stock.settings.model_dump(exclude_unset=True)
    for name, index in stock.data.indices.items():
        own = keys["indices"][name]
        own["years"] = [int(stock.data.years[0]), last_year]
        if given := stock.settings.indices[name].years:
            own["years"] = clipped(given, last_year)
        own["use"] = bool((index.years <= last_fitted).sum() >= 2)
        if (emphasis := own.get("emphasis")) and not _any_between(index.years, emphasis["years"][0], last_year):
            del own["emphasis"]
    catch_files = stock.family.peel(stock, keys, last_year, last_fitted)
    if not any(keys["indices"][name]["use"] for name in stock.data.indices):
        raise InputError(f"no index has two values by {last_fitted}")
    if window := keys.get("reference_points", {}).get("years"):
        earlier = max(window[1] - last_year, 0)
        keys["reference_points"]["years"] = [max(year - earlier, int(stock.data.years[0])) for year in window]

    def table(file: str, key: str) -> Table:
        whole = parse_table(file, stock.files[file], key)
        count = int((whole.years <= last_year).sum()) if file in catch_files else len(whole.years)
        cells = {header: column[:count] for header, column in whole.cells.items()}
        return replace(whole, years=whole.years[:count], rows=whole.rows[:count], cells=cells)

    settings, data, parameters = read_family(keys, f"the peel to {last_year}", table, through=last_year)
    priors = {each.name: {own: _prior(stock.priors, each, own) for own in each.defaults} for each in parameters}
    return replace(stock, settings=settings, data=data, priors=priors, penalties=priors)


def clip(section: Keys, key: str, last_year: int) -> None:
    if section.get(key):
        section[key] = clipped(section[key], last_year)


def clipped(span: list[int], last_year: int) -> list[int]:
    return [min(year, last_year) for year in span]


def _any_between(years: np.ndarray, first: int, last: int) -> bool:
    return bool(((years >= first) & (years <= last)).any())


def _prior(whole: Priors, parameter: Parameter, component: str) -> Prior:
    """A stated prior is kept, and a default follows the peel's own data."""
    own, default = whole[parameter.name], parameter.defaults[component]
    # A curve that is left with one block loses the year from that block's label.
    stated = own.get(component) or next(prior for label, prior in own.items() if label.startswith(f"{component} "))
    if stated.is_default and default is not None:
        return Prior(parameter, component, parse_specification(default), parameter.reason, True)
    return replace(stated, parameter=parameter, component=component)
