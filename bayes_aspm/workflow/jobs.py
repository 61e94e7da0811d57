"""Many fits through one executor. Each is kept as it finishes, and one that fails leaves the rest."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import Pipe, get_context
from typing import Any

from bayes_aspm.errors import InputError
from bayes_aspm.workflow.interrupts import raise_if_interrupted
from bayes_aspm.workflow.progress import Progress

SECONDS_TO_CONNECT = 15
MOST_ON_WINDOWS = 61


@dataclass(frozen=True)
class Job:
    """`work` may run on another machine, so it must pickle. `recall` and `keep` run here, so workers need no files.

    `keep` stores what `work` returned. It, and `recall` once that is done, return the job's outcome.
    """

    work: Callable[[], Any]
    recall: Callable[[], Any] = lambda: None
    keep: Callable[[Any], Any] = lambda value: value


def run_jobs(
    jobs: Mapping[str, Job], executor: Executor | None = None, progress: bool = True
) -> tuple[dict[str, Any], dict[str, str]]:
    """The outcomes and the errors, each by label. With no executor, jobs run here, one at a time."""
    outcomes = {label: outcome for label, job in jobs.items() if (outcome := job.recall()) is not None}
    errors: dict[str, str] = {}
    waiting, display = {label: job for label, job in jobs.items() if label not in outcomes}, Progress(progress)
    if outcomes:
        display.say(f"{len(outcomes)} of {len(jobs)} fits were already done")
    if waiting:
        display.say(f"Running {len(waiting)} fit{'s' * (len(waiting) > 1)}")

    def finish(label: str, value_of: Callable[[], Any]) -> None:
        try:
            value = value_of()
        except Exception as error:
            raise_if_interrupted()
            errors[label] = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        else:
            outcomes[label] = jobs[label].keep(value)
        display.say(f"{len(outcomes) + len(errors)} of {len(jobs)}: {label} {'failed' if label in errors else 'done'}")

    futures: dict[Future, str] = {}
    try:
        for label, job in waiting.items():
            if executor is None:
                finish(label, job.work)
            else:
                futures[executor.submit(job.work)] = label
        for future in as_completed(list(futures)):
            finish(futures.pop(future), future.result)
    finally:
        for future in futures:
            future.cancel()
    return {label: outcomes[label] for label in jobs if label in outcomes}, errors


@contextmanager
def open_executor(workers: int | None, scheduler: str | None) -> Iterator[Executor | None]:
    """Local processes, or a Dask scheduler's workers. One fit already runs a thread for each chain."""
    if scheduler is not None:
        if workers is not None:
            raise InputError("give either --workers or --scheduler: a Dask scheduler has its own workers")
        with _connect(scheduler) as client:
            yield client.get_executor(pure=False)
    elif workers is None or workers == 1:
        yield None
    else:
        watched, lifeline = Pipe(duplex=False)
        count = min(workers, MOST_ON_WINDOWS) if sys.platform == "win32" else workers
        # A forked process would inherit the locks of this one's threads.
        with watched, lifeline, ProcessPoolExecutor(count, get_context("spawn"), _live_with, (watched,)) as pool:
            try:
                yield pool
            except BaseException:
                lifeline.close()
                raise


def shares_files(executor: Executor | None) -> bool:
    """Whether its work is sure to run on this machine."""
    return executor is None or isinstance(executor, ProcessPoolExecutor | ThreadPoolExecutor)


def _live_with(lifeline: Any) -> None:
    """A worker ends as soon as its parent gives up or dies, and leaves Ctrl-C to it."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
        raise InputError(f'--scheduler needs Dask: {python} -m pip install "distributed>=2025.1"') from None
    try:
        return Client(scheduler, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler!r}: {error}") from None
