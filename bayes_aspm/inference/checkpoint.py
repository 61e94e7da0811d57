"""A fit's finished steps on disk, so that the same fit, started again, reads them and goes on."""

import io
import pickle
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from bayes_aspm.integrity import read_sealed, write_sealed

# Within a step, saves are this far apart, or further if they would take more than that share of the time.
SECONDS_BETWEEN_SAVES, SAVING_SHARE = 10.0, 0.02
# A run folder may come from someone else, so a step can hold arrays and these records, and no code.
_PLAIN_DATA = {
    "numpy": {"dtype", "ndarray"},
    "numpy._core.multiarray": {"_reconstruct", "scalar"},
    "numpy._core.numeric": {"_frombuffer"},
    "bayes_aspm.inference.banded": {"BandedPreconditioner"},
    "bayes_aspm.inference.chains": {"Chains"},
    "bayes_aspm.inference.dense": {"DensePreconditioner"},
    "bayes_aspm.inference.optimum": {"Optimum"},
    "bayes_aspm.inference.refined_nuts": {"Chain"},
    "bayes_aspm.inference.ridges": {"Ridges"},
}


class Checkpoint:
    """Steps are taken one after another. With no `folder`, none is kept.

    Each file's checksum covers the one before it, so a damaged step is done again, and so is all that followed it.
    `recalled_seconds` is the time that the steps read from disk once took.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self._folder, self._count, self._checksum = folder, 0, b""
        self.recalled_seconds, self._save_seconds = 0.0, 0.0

    def step[Value](self, label: str, work: Callable[[], Value]) -> Value:
        """What `work` returns, or once returned."""
        if (value := self.begin(label)) is None:
            self.save(value := work())
        return value

    def begin(self, label: str) -> Any:
        """Start the next step. Returns the last thing saved in it, or None."""
        self._count, self._purpose = self._count + 1, self._checksum + label.encode()
        self._started = time.perf_counter()
        if self._folder is None or (found := read_sealed(self._folder / self._file, self._purpose)) is None:
            return None
        self._checksum, content = found
        try:
            seconds, value = _PlainUnpickler(io.BytesIO(content)).load()
        except pickle.UnpicklingError:
            return None
        self.recalled_seconds += seconds
        self._started -= seconds
        return value

    def save(self, value: Any) -> None:
        """The step's outcome, or how far it has come."""
        if self._folder is None:
            return
        now = time.perf_counter()
        content = pickle.dumps((now - self._started, value), protocol=5)
        # The same fit in another process may finish, and take the folder away.
        with suppress(FileNotFoundError):
            self._folder.mkdir(parents=True, exist_ok=True)
            self._checksum = write_sealed(self._folder / self._file, content, self._purpose)
        self._save_seconds = time.perf_counter() - now

    @property
    def seconds_to_next_save(self) -> float | None:
        return None if self._folder is None else max(SECONDS_BETWEEN_SAVES, self._save_seconds / SAVING_SHARE)

    @property
    def _file(self) -> str:
        return f"{self._count}.step"


class _PlainUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if name not in _PLAIN_DATA.get(module, ()):
            raise pickle.UnpicklingError(f"{module}.{name} is not plain data")
        return super().find_class(module, name)
