"""What a fit has done so far. It is kept in the run folder until the run is saved, and only the same fit reads it."""

import json
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any, NoReturn

import xarray as xr

from bayes_aspm.errors import InputError
from bayes_aspm.inference.storage import POSTERIOR_FILE, read_posterior, write_netcdf
from bayes_aspm.integrity import code_digest
from bayes_aspm.workflow.folders import check_writable, file_lock, flush, write_errors
from bayes_aspm.workflow.interrupts import interrupts_heard
from bayes_aspm.workflow.progress import tell
from bayes_aspm.workflow.run_files import FIT_FILES, RUN

UNFINISHED_FOLDER, LOCK_FILE = "unfinished-fits", ".fitting.lock"
KEY = re.compile(r"[0-9a-f]{16}")


def key_of(*asked: Any) -> str:
    """A name for a fit, from all that was asked of it and the code that makes it."""
    return sha256(json.dumps([code_digest(), *asked]).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Unfinished:
    """Its folder holds the steps taken, under the seed's name, and in the end the posterior in their place."""

    run: Path
    key: str

    @property
    def folder(self) -> Path:
        return self.run / UNFINISHED_FOLDER / self.key

    @property
    def has_work(self) -> bool:
        return any(self.folder.glob("*/*.step")) or (self.folder / POSTERIOR_FILE).exists()

    def steps(self, seed: int) -> Path:
        return self.folder.absolute() / f"seed-{seed}"

    def started_seed(self) -> int | None:
        found = (re.fullmatch(r"seed-([0-9]+)", path.name) for path in sorted(self.folder.glob("seed-*")))
        return next((int(each[1]) for each in found if each), None)

    def sampled(self) -> xr.DataTree | None:
        """The result, if only its saving was left to do."""
        try:
            return read_posterior(self.folder / POSTERIOR_FILE)[0]
        except InputError:
            (self.folder / POSTERIOR_FILE).unlink(missing_ok=True)
            return None

    def save(self, result: xr.DataTree) -> None:
        """Make the result safe, and only then draw its report and replace the earlier run."""
        from bayes_aspm.workflow.saving import write_run  # Matplotlib is slow to import

        posterior, partly = self.folder / POSTERIOR_FILE, self.folder / "posterior.tmp"
        if not posterior.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            try:
                write_netcdf(result, partly)
                flush(partly)
                partly.replace(posterior)
            finally:
                partly.unlink(missing_ok=True)
        for steps in self.folder.glob("seed-*"):
            shutil.rmtree(steps, ignore_errors=True)
        try:
            write_run(result, self.run, posterior)
        finally:
            # A late Ctrl-C, or a report that could not be drawn, still leaves the run in place.
            if RUN.are_same(self.run, self.folder):
                for each in [*self.others(), self]:
                    each.discard()

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        with suppress(OSError):
            self.folder.parent.rmdir()

    def others(self) -> list["Unfinished"]:
        keys = (path.name for path in self.folder.parent.glob("*/"))
        return [Unfinished(self.run, key) for key in keys if KEY.fullmatch(key) and key != self.key]


@contextmanager
def claimed(run: Path, key: str | None) -> Iterator[Unfinished]:
    """Be the only fit into a folder. An error that ends the block gains a note on how to go on.

    A fit with no `key` cannot be told from another, so it is never resumed.
    """

    def refuse() -> NoReturn:
        raise InputError(f"another fit into {run} is still running: wait for it, or choose another folder") from None

    check_writable(run, FIT_FILES)
    unfinished = Unfinished(run, key or secrets.token_hex(8))
    created = [path for path in [run, *run.parents] if not path.exists()]
    try:
        with write_errors(run), file_lock(run / LOCK_FILE, refuse):
            if unfinished.has_work:
                tell(f"Resuming the unfinished fit in {run}")
            if any(other.has_work for other in unfinished.others()):
                tell(
                    f"{run} holds an unfinished fit with other options, data or code. "
                    "It is not used, and will be deleted when this one is saved"
                )
            try:
                with interrupts_heard(), write_errors(run):
                    yield unfinished
            except BaseException as error:
                if unfinished.has_work:
                    resuming = ": the same command resumes it" * bool(key)
                    error.add_note(f"The fit so far is kept in {unfinished.folder.parent}{resuming}.")
                else:
                    unfinished.discard()
                raise
    finally:
        with suppress(OSError):
            for path in created:
                path.rmdir()
