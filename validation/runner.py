"""Running the cases that need it, each in a process of its own, so that a crash loses only that case."""

import gc
import shutil
import sys
import time
import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from multiprocessing import get_context
from multiprocessing.connection import wait
from pathlib import Path

import bayes_aspm
from validation.case import DOCS, ROOT, Case, cases_of
from validation.fingerprint import case_hash, stock_hash
from validation.recorder import Recorder, folder_for
from validation.records import current_commit, folder_of, judge, read_known_misses, read_record, write_record
from validation.tables import render

WORK = ROOT / "runs" / "validation"
CURRENT, CANNOT_RUN = "current", "cannot run"


@dataclass(frozen=True)
class Places:
    records: Path
    figures: Path
    work: Path
    rehearsal: bool = False

    @classmethod
    def of(cls, suite: str, rehearsal: bool = False) -> "Places":
        """A rehearsal changes nothing that is committed."""
        scratch = WORK / "rehearsal"
        return cls(scratch, scratch, scratch, True) if rehearsal else cls(folder_of(suite), DOCS / "figures", WORK)


@dataclass(frozen=True)
class Standing:
    """How a case's record stands against today's source. `stocks` are the hashes of those that it fits."""

    state: str
    detail: str = ""
    stocks: set[str] = field(default_factory=set)


def choose(cases: Sequence[Case], starts: Sequence[str]) -> list[Case]:
    """Those whose names start with any of these, or all."""
    if unknown := [start for start in starts if not any(case.name.startswith(start) for case in cases)]:
        groups = dict.fromkeys(case.name.partition("/")[0] for case in cases)
        raise SystemExit(f"no case starts with {', '.join(unknown)}. The names start with: {', '.join(groups)}")
    return [case for case in cases if case.name.startswith(tuple(starts) or "")]


def standing_of(case: Case, records: Path) -> Standing:
    if lacks := case.lacks():
        return Standing(CANNOT_RUN, f"needs {', '.join(lacks)}")
    try:
        stocks = [load() for load in case.stocks]
        now, keys = case_hash(case, stocks), {stock_hash(stock) for stock in stocks}
    except Exception as error:  # the case is then run, and fails alone with its traceback
        return Standing("broken", repr(error))
    if (record := read_record(records, case.name)) is None:
        return Standing("no record", stocks=keys)
    state = CURRENT if record["hash"] == now else "carried over" if "carried_over" in record else "stale"
    took = f", {record['seconds']} s" if "seconds" in record else ""
    return Standing(state, record["commit"] + took, keys)


def list_cases(cases: Sequence[Case], records: Path) -> None:
    width, states = max(len(case.name) for case in cases), Counter()
    for case in cases:
        standing = standing_of(case, records)
        states[standing.state] += 1
        print(f"{case.name:{width}}  {standing.state:12}  {standing.detail}")
    print(", ".join(f"{count} {state}" for state, count in states.items()))


def run_case(case: Case, places: Places, shared: Collection[str] = ()) -> None:
    started, commit, stocks = time.monotonic(), current_commit(), [load() for load in case.stocks]
    key, work = case_hash(case, stocks), places.work / "cases" / case.name
    places.figures.mkdir(parents=True, exist_ok=True)
    recorder = Recorder(folder_for(work, key), places.work / "fits", places.figures, shared, places.rehearsal)
    case.run(recorder, *stocks)
    heading = {"commit": commit, "hash": None if places.rehearsal else key}
    heading["seconds"] = round(time.monotonic() - started)
    content = {part: getattr(recorder, part) for part in ("targets", "fits", "tables", "notes")}
    write_record(places.records, case.name, heading | content)
    shutil.rmtree(work, ignore_errors=True)


def _run_in_this_process(suite: str, name: str, places: Places, shared: Collection[str]) -> None:
    # As the installed command does.
    gc.set_threshold(200_000)
    warnings.simplefilter("ignore", bayes_aspm.ConvergenceWarning)
    try:
        run_case(next(case for case in cases_of(suite) if case.name == name), places, shared)
    except KeyboardInterrupt:
        sys.exit(130)


def _run_apart(suite: str, names: list[str], places: Places, shared: Collection[str], workers: int) -> list[str]:
    """Returns the cases that crashed."""
    waiting, running, crashed = list(names), {}, []
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                name = waiting.pop(0)
                process = get_context("spawn").Process(
                    target=_run_in_this_process, args=(suite, name, places, shared), name=name
                )
                process.start()
                running[process.sentinel] = process, time.monotonic()
            for sentinel in wait(running):
                process, started = running.pop(sentinel)
                process.join()
                crashed += [process.name] * bool(process.exitcode)
                outcome = f"CRASHED with status {process.exitcode}" if process.exitcode else "done"
                count = f"{len(names) - len(waiting) - len(running)} of {len(names)}"
                print(f"{count}: {process.name} {outcome}, after {time.monotonic() - started:.0f} s", flush=True)
    finally:
        for process, _ in running.values():
            process.terminate()
    return crashed


def run_cases(suite: str, cases: Sequence[Case], places: Places, workers: int = 1, redo: bool = False) -> int:
    """Returns the exit status: 1 for a crash, or for a miss that is not known. A current record is judged too."""
    started, standings = time.monotonic(), {case.name: standing_of(case, places.records) for case in cases}
    able = [name for name, own in standings.items() if own.state != CANNOT_RUN]
    due = [name for name in able if redo or standings[name].state != CURRENT]
    print(f"Running {len(due)} of {len(cases)} cases; {len(able) - len(due)} are current.", flush=True)
    uses = Counter(key for own in standings.values() for key in own.stocks)
    crashed = _run_apart(suite, due, places, {key for key, count in uses.items() if count > 1}, workers)

    new, remarks = [], [f"Not run: {name} {own.detail}" for name, own in standings.items() if name not in able]
    if places.rehearsal:
        remarks.append(f"The rehearsal's records are in {places.records}. Its targets are not judged.")
    else:
        records = {name: read_record(places.records, name) for name in able if name not in crashed}
        new, known = judge(records, read_known_misses())
        remarks += known
        render()
    failures = [*new, *(f"CRASHED: {name}" for name in crashed)]
    ending = f"Failures: {len(failures)}" if failures else "Nothing new failed"
    print(*remarks, *failures, f"{ending}, in {(time.monotonic() - started) / 60:.1f} minutes.", sep="\n")
    return int(bool(failures))
