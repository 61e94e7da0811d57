"""The shipped stocks, as they are or under another reading of their papers."""

from __future__ import annotations

import shutil
import tempfile
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pandas as pd

import bayes_aspm
from validation.case import STOCKS, Loader

# The files to change, a text in them, and what to put in its place.
type Edit = tuple[str, str, str]


def scenarios_of(name: str) -> list[str]:
    keys = tomllib.loads((STOCKS / name / "stock.toml").read_text(encoding="utf-8"))
    return list(dict.fromkeys(["baseline", *keys.get("scenarios", {})]))


def shipped(name: str, scenario: str = "baseline", edits: Iterable[Edit] = ()) -> Loader:
    return partial(_load, name, scenario, edits)


def _load(name: str, scenario: str, edits: Iterable[Edit]) -> bayes_aspm.Stock:
    with edited(name, edits) as folder:
        return bayes_aspm.load_stock(folder, scenario)


def with_priors(load: Loader, priors: dict[str, str | float]) -> Loader:
    return lambda: load().with_priors(priors)


@contextmanager
def edited(name: str, edits: Iterable[Edit]) -> Iterator[Path]:
    """A scratch copy of the stock's folder."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(STOCKS / name, Path(scratch) / name))
        for pattern, old, new in edits:
            for path in folder.glob(pattern):
                path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
        yield folder


def read_truth(folder: Path) -> pd.Series:
    """A simulated stock's, by quantity and component."""
    table = pd.read_csv(folder / "truth.csv").fillna({"component": ""})
    return table.set_index(["quantity", "component"]).sort_index()["value"]
