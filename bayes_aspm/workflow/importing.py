"""New stock folders: from other tools' files, from a template, or from pandas tables."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayes_aspm.errors import unknown_name
from bayes_aspm.family import family_named
from bayes_aspm.formats.at_age import AgeImport
from bayes_aspm.formats.imported import Imported
from bayes_aspm.inputs.stock import Stock, find_folder, list_stocks, stock_from_files
from bayes_aspm.inputs.template import template_files
from bayes_aspm.workflow.folders import check_new_or_empty, write_texts

if TYPE_CHECKING:
    import pandas as pd


def make_stock(
    keys: Mapping[str, Any],
    tables: "Mapping[str, pd.DataFrame | pd.Series]",
    *,
    name: str = "stock",
    scenario: str = "baseline",
    folder: str | os.PathLike[str] | None = None,
) -> Stock:
    """A stock from the `keys` of a stock.toml, and `tables` under the file names that those give.

    A table has its years, or ages, in a column or its index. Given a new or empty `folder`, it is also written there.
    """
    from bayes_aspm.inputs.frames import files_from_frames  # pandas is slow to import

    files = files_from_frames(keys, tables)
    return stock_from_files(name, files, scenario) if folder is None else _write(files, Path(folder), scenario)


def write_imported(imported: Imported | AgeImport, family: str, unit: str, folder: Path) -> tuple[Stock, list[str]]:
    """The stock, and notes on how its data were read."""
    files, notes = family_named(family).imported_files(imported, family, unit)
    return _write(files, folder), notes


def write_template(like: str, folder: Path) -> Stock:
    if like not in list_stocks():
        raise unknown_name("shipped stock", like, list_stocks())
    return _write(template_files(find_folder(like)), folder)


def _write(files: dict[str, str], folder: Path, scenario: str = "baseline") -> Stock:
    """Nothing is written unless it is valid."""
    check_new_or_empty(folder, "a new stock")
    stock = stock_from_files(folder.resolve().name, files, scenario)
    write_texts(folder, files)
    return stock
