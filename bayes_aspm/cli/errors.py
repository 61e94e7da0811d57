"""Exit statuses, and errors without a traceback."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

from bayes_aspm.errors import ConvergenceWarning, InputError
from bayes_aspm.workflow.interrupts import interrupts_heard
from bayes_aspm.workflow.progress import tell

BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 2, 3, 130


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        with interrupts_heard(), warnings.catch_warnings():
            # The commands print the verdict themselves.
            warnings.simplefilter("ignore", ConvergenceWarning)
            yield
    except BrokenPipeError:
        raise  # The reader has gone, and Typer ends quietly.
    except InputError as error:
        _end(f"error: {error}", error, BAD_INPUT)
    except OSError as error:
        _end(f"error: {f'{error.filename}: ' * bool(error.filename)}{error.strerror or error}", error, BAD_INPUT)
    except MemoryError as error:
        _end("error: out of memory: ask for fewer draws, chains or workers", error, BAD_INPUT)
    except KeyboardInterrupt as interrupt:
        _end("Interrupted.", interrupt, INTERRUPTED)


def _end(message: str, cause: BaseException, status: int) -> NoReturn:
    for line in [" ".join(message.splitlines()), *getattr(cause, "__notes__", [])]:
        tell(line)
    raise typer.Exit(status) from None
