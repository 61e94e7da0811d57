"""A run that a study starts from: a result in memory, or a folder, to which the study is then added."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_aspm.analysis.findings import Findings
from bayes_aspm.analysis.tables import diagnostics, stock_of
from bayes_aspm.errors import ConvergenceWarning, InputError
from bayes_aspm.inference.storage import POSTERIOR_FILE, posterior_digest, read_posterior
from bayes_aspm.inputs.text import printable
from bayes_aspm.workflow.folders import check_writable, finish_cut_short, locked, write_errors
from bayes_aspm.workflow.rank_plots import guard_rank_plots
from bayes_aspm.workflow.run_files import RUN

RunOrFolder = xr.DataTree | str | os.PathLike[str]


def load_run(run: str | os.PathLike[str]) -> xr.DataTree:
    """The result saved in a run folder, as `fit` returned it. The stock's folder is not needed."""
    guard_rank_plots()
    return Run.open(Path(run), to_write=False).result


@dataclass(frozen=True)
class Run:
    """`digest` is that of the `file` that was read, by which the run is known even after another has replaced it."""

    result: xr.DataTree
    folder: Path | None
    file: str = POSTERIOR_FILE
    digest: str = ""

    @classmethod
    def open(cls, run: RunOrFolder, to_write: bool = True) -> "Run":
        if isinstance(run, xr.DataTree) and "stock" in run.attrs:
            return cls(run, None)
        if not isinstance(run, str | os.PathLike):
            raise InputError(f"expected a result from fit, or a run folder, not a {type(run).__name__}")
        path = Path(run) if Path(run).is_file() else Path(run) / POSTERIOR_FILE
        # One who may only read the folder can still read whatever is whole.
        with suppress(InputError):
            finish_cut_short(path.parent)
        if not path.is_file():
            kept = "".join(f"; an earlier run is in {each}" for each in RUN.kept_in(path.parent)[:1])
            raise InputError(f"{run} is not a run folder: it has no {POSTERIOR_FILE}{kept}")
        result, digest = read_posterior(path)
        if to_write:
            check_writable(path.parent)
        return cls(result, path.parent, path.name, digest)

    @property
    def failures(self) -> list[str]:
        """Every study of a run that did not converge inherits that."""
        verdict = diagnostics(self.result)
        return [] if verdict["converged"] else [f"The run itself did not converge. {' '.join(verdict['failures'])}"]

    def finish[Study: Findings](self, findings: Study) -> Study:
        if self.folder is not None:
            from bayes_aspm.workflow.saving import add_to_run  # Matplotlib is slow to import

            self.add(lambda home: add_to_run(self.result, home, findings))
        return warned(findings, stacklevel=4)

    def add(self, write: Callable[[Path], None]) -> None:
        """Call `write` with the folder that holds this run now. If that is no longer its own, an error then says so."""
        with self.home() as home:
            write(home)
        if home != self.folder:
            raise InputError(
                f"another fit replaced the run in {self.folder} while this was being made, "
                f"so it was written to the run that it describes, which is now in {home}"
            )

    @contextmanager
    def home(self) -> Iterator[Path]:
        """The folder that holds this run now. No fit can replace it until the block ends."""
        assert self.folder is not None
        gone = InputError(f"the run in {self.folder} was replaced or deleted while this was being made: start it again")
        if not self.folder.is_dir():
            raise gone
        with write_errors(self.folder), locked(self.folder):
            places = [self.folder, *RUN.kept_in(self.folder)]
            if not (home := next((at for at in places if posterior_digest(at / self.file) == self.digest), None)):
                raise gone
            yield home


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
        name = str(
            key or (printable(opened.folder.resolve().name) if opened.folder else stock_of(opened.result).scenario)
        )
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
