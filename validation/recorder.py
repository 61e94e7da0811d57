"""What a case is handed: it fits through it, and tells it the cells, targets and notes of its record."""

from __future__ import annotations

import pickle
import shutil
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock

import bayes_aspm
from validation.fingerprint import fitting_hash, stock_hash
from validation.records import write_whole

if TYPE_CHECKING:
    import xarray as xr

CONVERGED, OPTIMUM = "converged", "optimum reached"
REHEARSAL_DRAWS, REHEARSAL_SEEDS = 100, 2


@dataclass
class Recorder:
    """`work` keeps this case's finished seeds, and `shared_work` the fits of the `shared` stocks, which are hashes.

    A `rehearsal` takes few draws and seeds. It shows that the case runs, and its figures mean nothing.
    """

    work: Path
    shared_work: Path
    figures: Path
    shared: Collection[str] = ()
    rehearsal: bool = False
    fits: list[dict[str, Any]] = field(default_factory=list)
    targets: dict[str, bool] = field(default_factory=dict)
    tables: dict[str, list[dict[str, str]]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def draws(self) -> int | None:
        return REHEARSAL_DRAWS if self.rehearsal else None

    def seeds(self, count: int) -> range:
        return range(1, 1 + (min(count, REHEARSAL_SEEDS) if self.rehearsal else count))

    def row(self, table: str, cells: Mapping[str, object]) -> None:
        """Cells by their headings, the row's label first."""
        self.tables.setdefault(table, []).append({heading: str(cell) for heading, cell in cells.items()})

    def target(self, name: str, met: object) -> None:
        """A target that is named twice must be met both times."""
        self.targets[name] = self.targets.get(name, True) and bool(met)

    def measure(self, table: str, name: str, result: str, target: str, met: object) -> None:
        """A target with a row of its own."""
        self.target(name, met)
        self.row(table, {"Measure": name, "Result": result, "Target": target, "Met": "yes" if met else "NO"})

    def note(self, *lines: str) -> None:
        """For what the prose of the docs rests on."""
        self.notes += lines

    def fit(self, stock: bayes_aspm.Stock, seed: int = 1) -> xr.DataTree:
        """A fit that must converge."""
        result = self.sample(stock, seed)
        self.judge(bayes_aspm.diagnostics(result))
        return result

    def sample(self, stock: bayes_aspm.Stock, seed: int) -> xr.DataTree:
        """A fit that is left out of the record."""
        fit = partial(bayes_aspm.fit, stock, seed=seed, draws=self.draws, progress=False)
        return self._once(stock, f"fit-{self.draws}", fit) if seed == 1 else fit()

    def judge(self, verdict: Mapping[str, Any]) -> None:
        """Add a fit to the record, from its diagnostics."""
        figures = {key: verdict[key] for key in ("seed", "converged", "divergences", "draws")}
        for key, places in {"max_r_hat": 4, "min_ess_bulk": None, "sampling_seconds": 1}.items():
            figures[key] = None if verdict[key] is None else round(verdict[key], places)
        self.fits.append(figures | {"attempts": len(verdict["attempts"]), "modes": len(verdict["modes"])})
        self.target(CONVERGED, verdict["converged"])
        self.note(*(f"Seed {verdict['seed']}: {failure}" for failure in verdict["failures"]))

    def mode(self, stock: bayes_aspm.Stock) -> bayes_aspm.Mode:
        """An optimum that must be reached."""
        mode = self._once(stock, "mode", partial(bayes_aspm.find_mode, stock, progress=False))
        self.target(OPTIMUM, mode.converged)
        self.note(*(f"`mode` of {stock.scenario}: {failure}" for failure in mode.failures))
        return mode

    def over_seeds[T](self, count: int, compute: Callable[[int], T]) -> list[T]:
        """Each outcome is kept until the case ends, so a case that was stopped goes on."""
        return [_kept(self.work / f"seed-{seed}", partial(compute, seed)) for seed in self.seeds(count)]

    def _once[T](self, stock: bayes_aspm.Stock, kind: str, compute: Callable[[], T]) -> T:
        if (key := stock_hash(stock)) not in self.shared:
            return compute()
        return _kept(folder_for(self.shared_work / key, fitting_hash(stock)) / kind, compute)


def folder_for(parent: Path, key: str) -> Path:
    """Whatever was kept under another key is out of date, and is removed."""
    for other in set(parent.glob("*")) - {parent / key}:
        shutil.rmtree(other, ignore_errors=True)
    return parent / key


def _kept[T](path: Path, compute: Callable[[], T]) -> T:
    """A second process that wants the same waits for the first."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path.with_suffix(".lock")):
        if path.is_file():
            return pickle.loads(path.read_bytes())
        value = compute()
        write_whole(path, pickle.dumps(value))
        return value
