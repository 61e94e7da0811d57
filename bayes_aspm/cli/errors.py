"""Exit statuses, and errors without a traceback."""

import warnings
from typing import Any, NoReturn

import typer
from typer.core import TyperGroup

from bayes_aspm.errors import ConvergenceWarning, InputError
from bayes_aspm.workflow.interrupts import interrupts_heard
from bayes_aspm.workflow.progress import tell

BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 2, 3, 130


class Commands(TyperGroup):
    """Every command runs within this, so that all of them fail in the same way."""

    def invoke(self, ctx: Any) -> Any:
        try:
            with interrupts_heard(), warnings.catch_warnings():
                # The commands print the verdict themselves.
                warnings.simplefilter("ignore", ConvergenceWarning)
                return super().invoke(ctx)
        except BrokenPipeError:
            raise  # The reader has gone, and Typer ends quietly.
        except InputError as error:
            _end(f"error: {error}", error)
        except OSError as error:
            _end(f"error: {f'{error.filename}: ' * bool(error.filename)}{error.strerror or error}", error)
        except MemoryError as error:
            _end("error: out of memory: ask for fewer draws, chains or workers", error)
        except KeyboardInterrupt as interrupt:
            _end("Interrupted.", interrupt, INTERRUPTED)


def _end(message: str, cause: BaseException, status: int = BAD_INPUT) -> NoReturn:
    for line in [" ".join(message.splitlines()), *getattr(cause, "__notes__", [])]:
        tell(line)
    raise typer.Exit(status) from None
