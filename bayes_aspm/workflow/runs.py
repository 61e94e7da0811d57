"""A run that a study starts from: a result in memory, or a folder, to which the study is then added."""

import os
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_aspm.analysis.findings import Findings
from bayes_aspm.analysis.tables import diagnostics, stock_of
from bayes_aspm.errors import ConvergenceWarning, InputError
from bayes_aspm.inference.storage import load_run
from bayes_aspm.workflow.folders import check_writable

RunOrFolder = xr.DataTree | str | os.PathLike[str]


@dataclass(frozen=True)
class Run:
    result: xr.DataTree
    folder: Path | None

    @classmethod
    def open(cls, run: RunOrFolder, to_write: bool = True) -> "Run":
        if isinstance(run, xr.DataTree) and "stock" in run.attrs:
            return cls(run, None)
        if not isinstance(run, str | os.PathLike):
            raise InputError(f"expected a result from fit, or a run folder, not a {type(run).__name__}")
        result, folder = load_run(run), Path(run).parent if Path(run).is_file() else Path(run)
        if to_write:
            check_writable(folder)
        return cls(result, folder)

    @property
    def failures(self) -> list[str]:
        """Every study of a run that did not converge inherits that."""
        verdict = diagnostics(self.result)
        return [] if verdict["converged"] else [f"The run itself did not converge. {' '.join(verdict['failures'])}"]

    def finish[Study: Findings](self, findings: Study) -> Study:
        if self.folder is not None:
            from bayes_aspm.workflow.saving import add_to_run  # Matplotlib is slow to import

            add_to_run(self.result, self.folder, findings)
        return warned(findings, stacklevel=4)


def warned[Study: Findings](findings: Study, stacklevel: int = 3) -> Study:
    if findings.failures:
        warnings.warn(" ".join(findings.failures), ConvergenceWarning, stacklevel=stacklevel)
    return findings


def named_runs(
    runs: Sequence[RunOrFolder] | Mapping[str, RunOrFolder], taken: Sequence[str] = ()
) -> Iterator[tuple[str, Run]]:
    """Each is named by its key in a mapping, or else by its folder or scenario."""
    seen = Counter(taken)
    for key, run in runs.items() if isinstance(runs, Mapping) else ((None, run) for run in runs):
        opened = Run.open(run, to_write=False)
        name = str(key or (opened.folder.resolve().name if opened.folder else stock_of(opened.result).scenario))
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} ({seen[name]})", opened


def checked_weights(weights: Sequence[float] | None, count: int) -> np.ndarray:
    try:
        shares = np.ones(count) if weights is None else np.array(weights, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"weights must be numbers, not {weights!r}") from None
    if shares.shape != (count,):
        raise InputError(f"give one weight for each of the {count} runs, not {shares.size}")
    if not (np.isfinite(shares).all() and (shares >= 0).all() and shares.any()):
        raise InputError("weights must be finite and not negative, and at least one must be above zero")
    return shares
