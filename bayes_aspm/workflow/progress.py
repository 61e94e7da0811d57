"""Status lines and progress bars, on standard error."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as RichProgress

COMPILING = "Compiling the model (up to a minute the first time, then read from disk)"


def tell(line: str) -> None:
    """For what the user must hear even without progress, such as where earlier results went."""
    with suppress(OSError):
        print(line, file=sys.stderr, flush=True)


class Progress:
    def __init__(self, shown: bool) -> None:
        self._console = Console(stderr=True, quiet=not shown, highlight=False, markup=False)
        columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
        self._bars = RichProgress(*columns, console=self._console, disable=not shown, refresh_per_second=5)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bars.tasks:
            self._bars.stop()

    def say(self, line: str) -> None:
        self._console.print(line, soft_wrap=True)

    def bar(self, label: str, total: int) -> Callable[[int], None]:
        """Add a bar, and return the function that sets how much of it is done."""
        self._bars.start()
        task = self._bars.add_task(label, total=total)
        return lambda finished: self._bars.update(task, completed=finished)
