"""A case: one stock's fit, or one study, that makes one record."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import bayes_aspm

ROOT = Path(__file__).resolve().parents[1]
PACKAGE, STOCKS, DOCS = ROOT / "bayes_aspm", ROOT / "stocks", ROOT / "docs"
# Other people's data and results, which are not part of the project.
REFERENCE = Path(os.environ.get("BAYES_ASPM_REFERENCE", ROOT.parent / "shared" / "reference"))
SUITES = ("validation", "benchmarks")

type Loader = Callable[[], bayes_aspm.Stock]


@dataclass(frozen=True)
class Case:
    """`run` is called with a `Recorder` and then the loaded `stocks`.

    `reads` names every other file or folder that can move the record: reference data, and any part of the package that
    a fit does not use, such as `management`. `needs` names programs or Python packages that may not be installed.
    """

    name: str
    run: Callable[..., None]
    stocks: Sequence[Loader] = ()
    reads: Sequence[Path] = ()
    needs: Sequence[str] = ()

    def lacks(self) -> list[str]:
        """What this machine would need to run it."""
        outside = [str(path) for path in self.reads if not path.exists() and not path.is_relative_to(PACKAGE)]
        return outside + [name for name in self.needs if not (shutil.which(name) or find_spec(name))]


def slug(label: str) -> str:
    """A row's label as part of a case's name, which is also its record's file name."""
    return "-".join(re.findall(r"[a-z0-9]+(?:\.\d+)?", label.lower().replace("'", "")))


def cases_of(suite: str) -> list[Case]:
    """In the order of their rows and columns in the docs. No stock is loaded, and nor is PyMC."""
    return import_module(f"{suite}.cases").CASES
