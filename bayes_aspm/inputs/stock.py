"""A stock: one scenario of a stock folder, validated."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.family import Family, family_named
from bayes_aspm.inputs.prior_objects import Specification, as_text
from bayes_aspm.inputs.priors import Priors, resolve_priors
from bayes_aspm.inputs.reading import read_family
from bayes_aspm.inputs.stock_file import BASELINE, STOCK_FILE, PriorOverride, StockFile, parse_stock_file
from bayes_aspm.inputs.tables import Table, parse_table
from bayes_aspm.inputs.text import path_if_outside, printable, read_text
from bayes_aspm.inputs.used_columns import without_unused_columns

REPLACED_REASON = "Set for this run."


@dataclass(frozen=True, eq=False)
class Stock[Settings, Data]:
    """One scenario of a stock, as `load_stock` returns it. It never changes: `with_priors` makes a copy.

    `name`, `scenario`, `scenarios`, `simulated` and the methods `with_priors` and `describe_priors` are public.
    """

    name: str
    scenario: str
    scenarios: dict[str, str] = field(repr=False)
    settings: Settings = field(repr=False)
    data: Data = field(repr=False)
    priors: Priors = field(repr=False)
    penalties: Priors = field(repr=False)
    files: dict[str, str] = field(repr=False)
    replaced_priors: list[PriorOverride] = field(repr=False)
    outside_files: dict[str, Path] = field(repr=False, default_factory=dict)
    replaced_data: dict[str, list] = field(repr=False, default_factory=dict)

    @property
    def family(self: "Stock") -> Family:
        return family_named(self.settings.family)

    @property
    def simulated(self: "Stock") -> bool:
        return self.settings.simulated

    def with_priors(self, priors: Mapping[str, Specification] | None = None, /, **named: Specification) -> "Stock":
        """A copy with priors replaced: by text in PyMC's names, a PyMC or PreliZ distribution, or a number to fix them.

        >>> stock.with_priors(h="Beta(mu=0.8, sigma=0.1)", M=0.15)
        >>> stock.with_priors({"q[eu]": "LogNormal(mu=-2.5, sigma=0.3)"})
        >>> stock.with_priors(M=pm.LogNormal.dist(mu=-1.6, sigma=0.2), h=pz.Beta(mu=0.8, sigma=0.1))
        """
        given = {**(priors or {}), **named}
        added = [(label, as_text(label, value), REPLACED_REASON) for label, value in given.items()]
        changed = _assemble(self.name, self.scenario, self.files.__getitem__, [*self.replaced_priors, *added])
        return with_observed(replace(changed, outside_files=self.outside_files), self.replaced_data)

    def describe_priors(self) -> list[dict[str, str]]:
        """A row for each prior, with the keys `name`, `meaning`, `prior` and `reason`."""
        return [
            {"name": prior.label, "meaning": prior.parameter.meaning, "prior": str(prior), "reason": prior.reason}
            for components in self.priors.values()
            for prior in components.values()
        ]


def load_stock(stock: str | os.PathLike[str], scenario: str = BASELINE) -> Stock:
    """Load and validate a shipped stock by name, or a stock folder by path. Bad input raises `InputError`."""
    folder = find_folder(stock)
    loaded = _assemble(printable(folder.resolve().name), scenario, lambda name: read_text(folder, name), [])
    return replace(
        loaded, outside_files={name: path for name in loaded.files if (path := path_if_outside(folder, name))}
    )


def stock_from_files(name: str, files: Mapping[str, str], scenario: str = BASELINE) -> Stock:
    """That of a folder which is yet to be written."""

    def read(file: str) -> str:
        if file not in files:
            raise unknown_name("table", file, set(files) - {STOCK_FILE})
        return files[file]

    return _assemble(name, scenario, read, [])


def list_stocks() -> list[str]:
    """The names of the shipped stocks."""
    return sorted(path.parent.name for path in _shipped_folder().glob(f"*/{STOCK_FILE}"))


def find_folder(stock: str | os.PathLike[str]) -> Path:
    """The folder that `stock` means. A name that is both shipped and a folder here is refused as ambiguous."""
    path = Path(stock)
    if path.name == STOCK_FILE and path.is_file():
        return path.parent
    is_stock_folder = (path / STOCK_FILE).is_file()
    if isinstance(stock, str) and stock in list_stocks():
        shipped = _shipped_folder() / stock
        if is_stock_folder and not path.samefile(shipped):
            raise InputError(
                f"{stock!r} is both a shipped stock and a folder here: write ./{stock} for the folder, "
                "or rename it to use the shipped stock"
            )
        return shipped
    if is_stock_folder:
        return path
    if path.is_dir():
        near = [own.name for own in path.iterdir() if own.name.casefold().startswith(STOCK_FILE)]
        raise InputError(f"the folder {path} has no {STOCK_FILE}" + "".join(f": rename {own}" for own in near[:1]))
    beside = [str(found.parent) for found in path.parent.glob(f"*/{STOCK_FILE}")]
    raise unknown_name("stock or folder", str(stock), dict.fromkeys([*list_stocks(), *beside]))


def with_penalties(stock: Stock) -> Stock:
    """The stock as `mode` fits it: wherever the file gives a prior a penalty, that takes its place."""
    return replace(checked_stock(stock), priors=stock.penalties)


def with_observed(stock: Stock, observed: Mapping[str, Any]) -> Stock:
    """With new values for some series, by their names in a result. Default priors stay those of the files' values."""
    if not observed:
        return stock
    arrays = {name: np.array(values, float) for name, values in observed.items()}
    replaced = stock.replaced_data | {name: values.tolist() for name, values in arrays.items()}
    return replace(stock, data=stock.family.with_observed(stock.data, arrays), replaced_data=replaced)


def checked_stock(stock: object) -> Stock:
    if not isinstance(stock, Stock):
        raise InputError(f"expected a stock from load_stock, not {stock!r}")
    return stock


def stock_to_json(stock: Stock) -> str:
    """Everything needed to rebuild the stock without its folder, and no more."""
    files = without_unused_columns(stock.files, stock.scenario)
    saved = {"name": stock.name, "scenario": stock.scenario, "files": files, "priors": stock.replaced_priors}
    return json.dumps(saved | ({"observed": stock.replaced_data} if stock.replaced_data else {}))


def stock_from_json(text: str) -> Stock:
    saved = json.loads(text)
    replaced = [(label, value, reason) for label, value, reason in saved["priors"]]
    stock = _assemble(saved["name"], saved["scenario"], saved["files"].__getitem__, replaced)
    return with_observed(stock, saved.get("observed", {}))


def _assemble(name: str, scenario: str, read: Callable[[str], str], replaced: list[PriorOverride]) -> Stock:
    files = {STOCK_FILE: read(STOCK_FILE)}

    @cache
    def table(file: str, key: str) -> Table:
        files[file] = read(file)
        return parse_table(file, files[file], key)

    stock_file = parse_stock_file(files[STOCK_FILE])
    keys = stock_file.settings(scenario)
    source = STOCK_FILE if scenario == BASELINE else f"{STOCK_FILE}, scenario {scenario}"
    settings, data, parameters = read_family(keys, source, table)

    def resolve(penalised: bool) -> Priors:
        priors = resolve_priors(parameters, [*stated_priors(stock_file, scenario, settings, penalised), *replaced])
        family_named(settings.family).check_priors(data, priors)
        return priors

    return Stock(name, scenario, stock_file.scenarios, settings, data, resolve(False), resolve(True), files, replaced)


def stated_priors(stock_file: StockFile, scenario: str, settings: Any, penalised: bool) -> list[PriorOverride]:
    """A scenario can switch an index off, but has no way to remove the file's priors for it."""
    unused = [f"[{index}{end}" for index in settings.indices if index not in settings.used_indices for end in "] "]
    return [each for each in stock_file.priors(scenario, penalised) if not any(own in each[0] for own in unused)]


def _shipped_folder() -> Path:
    package = Path(__file__).parents[1]
    # A wheel holds the stocks inside the package; a checkout keeps them beside it.
    return package / "stocks" if (package / "stocks").is_dir() else package.parent / "stocks"
