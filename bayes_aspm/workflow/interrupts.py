"""Ctrl-C that is never lost, and that says which results were finished before it.

Python drops a `KeyboardInterrupt` that is raised inside a destructor or a callback, of which h5py and numba run many.
Other libraries turn it into an error of their own.
"""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

SECONDS_TO_REPEAT = 0.02

# Only the main thread gets signals, so only it changes these.
_is_listening, _pressed = False, False
_complete: list[Path] = []
# Set while a dropped interrupt is yet to be raised again.
_is_owed = threading.Event()


@contextmanager
def interrupts_heard() -> Iterator[None]:
    """A Ctrl-C within the block leaves it as a `KeyboardInterrupt`, with a note for each folder that was completed."""
    global _pressed
    if not _is_main_thread():
        yield
        return
    with nullcontext() if _is_listening else _listening():
        try:
            try:
                yield
            except Exception:
                raise_if_interrupted()
                raise
            raise_if_interrupted()
        except KeyboardInterrupt as interrupt:
            for folder in dict.fromkeys(_complete):
                interrupt.add_note(f"The new results in {folder} are complete.")
            _pressed = False
            _complete.clear()
            raise


def raise_if_interrupted() -> None:
    if _pressed and _is_main_thread():
        _is_owed.clear()
        raise KeyboardInterrupt from None


def note_complete(folder: Path) -> None:
    if _is_main_thread():
        _complete.append(folder)


@contextmanager
def signals_held() -> Iterator[None]:
    """Put off Ctrl-C and termination until the block ends."""
    if not _is_main_thread():
        yield
        return
    received: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM)
    handlers = [signal.signal(number, lambda caught, frame: received.append(caught)) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)
        for caught in received:
            signal.raise_signal(caught)


@contextmanager
def _listening() -> Iterator[None]:
    global _is_listening, _pressed
    usual_handler: Any = signal.getsignal(signal.SIGINT)

    def on_signal(number: int, frame: Any) -> None:
        global _pressed
        try:
            usual_handler(number, frame)
        except KeyboardInterrupt:
            _pressed = True
            raise

    def repeat() -> None:
        if _pressed and _is_owed.is_set():
            _is_owed.clear()
            _thread.interrupt_main()

    def on_dropped(dropped: Any) -> None:
        if dropped.exc_type is KeyboardInterrupt:
            _is_owed.set()
            threading.Timer(SECONDS_TO_REPEAT, repeat).start()
        else:
            usual_hook(dropped)

    _complete.clear()
    _is_listening, usual_hook, sys.unraisablehook = True, sys.unraisablehook, on_dropped
    try:
        if callable(usual_handler):
            signal.signal(signal.SIGINT, on_signal)
        yield
    finally:
        _is_listening, _pressed, sys.unraisablehook = False, False, usual_hook
        if callable(usual_handler):
            signal.signal(signal.SIGINT, usual_handler)


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
