"""Writing several files into a folder so that all of them land or none does, even if the process is killed.

They are made in a scratch folder, under `new`. Renaming that to `ready` decides the matter: before it, whatever is left
behind is thrown away, and after it, whoever next takes the folder's lock finishes the moves.
"""

import errno
import os
import shutil
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from bayes_aspm.cache_folders import try_writing
from bayes_aspm.errors import InputError
from bayes_aspm.workflow.earlier import Results
from bayes_aspm.workflow.interrupts import interrupts_heard, note_complete, raise_if_interrupted, signals_held
from bayes_aspm.workflow.progress import tell

SCRATCH, LOCK_FILE = ".writing", ".writing.lock"
# Within the scratch folder. `outdated` has an empty file for each name that is to go without being replaced.
NEW, READY, OLD, OUTDATED = "new", "ready", "old", "outdated"
# Some network drives have no locks, and are then written without one.
NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)

_held_by_thread = threading.local()


def check_writable(folder: Path, files: Iterable[str] = ()) -> None:
    """Fail now and not after sampling. Creates nothing."""
    try:
        with suppress(FileNotFoundError, NotADirectoryError):
            folder.lstat()
        existing = next(path for path in [folder, *folder.absolute().parents] if os.path.lexists(path))
        if not existing.is_dir():
            raise OSError(f"{existing} is {'a file' if existing.exists() else 'a broken link'}")
        for name in files:
            if (folder / name).is_dir():
                raise OSError(f"{name} is a folder there")
        finish_cut_short(folder)
        try_writing(folder)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write to {folder}: {getattr(error, 'strerror', None) or error}") from None


def check_new_or_empty(folder: Path, noun: str) -> None:
    check_writable(folder)
    if folder.is_dir() and any(folder.iterdir()):
        raise InputError(f"{folder} is not empty: {noun} needs a folder of its own")


def write_texts(folder: Path, files: Mapping[str, str]) -> None:
    with staged(folder) as scratch:
        for name, text in files.items():
            (scratch / name).write_text(text, encoding="utf-8", newline="\n")


@contextmanager
def staged(folder: Path, replacing: Results | None = None) -> Iterator[Path]:
    """Yield a scratch folder, and move its files into `folder` if the block ends well. Other files there stay.

    Earlier results of the kind that it is `replacing` are set aside first, so they are whole at every moment.
    """
    scratch = folder / SCRATCH
    with interrupts_heard(), write_errors(folder), locked(folder):
        try:
            for part in (NEW, OLD, OUTDATED):
                (scratch / part).mkdir(parents=True)
            yield scratch / NEW
            earlier, news = replacing.copy_earlier(folder, scratch / NEW) if replacing else ([], "")
            for name in earlier:
                if not (scratch / NEW / name).exists():
                    (scratch / OUTDATED / name).touch()
            flush(*scratch.rglob("*"))
            with signals_held():
                raise_if_interrupted()
                _move_all([(scratch / NEW, scratch / READY), *_moves(folder, scratch / NEW)])
                flush(folder)
                note_complete(folder)
                shutil.rmtree(scratch, ignore_errors=True)
                if news:
                    tell(news)
        finally:
            # With `ready` still there, moves could be neither made nor undone, and the next writer tries again.
            with signals_held():
                if not (scratch / READY).exists():
                    shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the only one to write there, in a folder that is whole. A thread that already holds it may take it again."""
    held, key = vars(_held_by_thread).setdefault("folders", set()), folder.resolve()
    if key in held:
        yield
        return
    folder.mkdir(parents=True, exist_ok=True)
    with file_lock(folder / LOCK_FILE, partial(tell, f"Waiting for another command that is writing to {folder}")):
        held.add(key)
        try:
            _clear_scratch(folder)
            yield
        finally:
            held.discard(key)


def finish_cut_short(folder: Path) -> None:
    """Finish or clear away a write whose process died, or wait for one that is under way."""
    if any(os.path.lexists(folder / name) for name in (SCRATCH, LOCK_FILE)):
        with write_errors(folder), locked(folder):
            pass


@contextmanager
def write_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        name = Path(error.filename).name if error.filename else "the results"
        raise InputError(f"cannot write {name} in {folder}: {error.strerror or error}") from None


def flush(*paths: Path) -> None:
    """Force them to disk, so that a power cut cannot keep a later move and lose them. Windows refuses a folder."""
    for path in paths:
        if path.is_dir():
            with suppress(OSError):
                _sync(path, os.O_RDONLY)
        else:
            _sync(path, os.O_RDWR if os.access(path, os.W_OK) else os.O_RDONLY)


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _clear_scratch(folder: Path) -> None:
    scratch = folder / SCRATCH
    if scratch.is_symlink() or any(path.is_symlink() for path in scratch.glob("*")):
        raise InputError(f"{scratch} was not made by bayes-aspm: move it away")
    if any((scratch / READY).glob("*")):
        with signals_held():
            _move_all(_moves(folder, scratch / READY))
        tell(f"Finished putting new results in {folder}, which a command that was killed had begun")
    if scratch.exists():
        shutil.rmtree(scratch)


def _moves(folder: Path, waiting: Path) -> list[tuple[Path, Path]]:
    """Those still to be made. Folders, which hold the earlier results, go first.

    Then every earlier file goes before any new one comes, so that the two are never mixed. On Windows that is also
    where one held open by a spreadsheet fails.
    """
    scratch, moves = folder / SCRATCH, []
    entries = sorted(waiting.iterdir())
    for is_folder, outdated in ((True, []), (False, sorted(path.name for path in (scratch / OUTDATED).iterdir()))):
        names = [path.name for path in entries if path.is_dir() == is_folder]
        going = [name for name in names if (folder / name).is_dir() == is_folder] + outdated
        moves += [(folder / name, scratch / OLD / name) for name in going if os.path.lexists(folder / name)]
        moves += [(scratch / READY / name, folder / name) for name in names]
    return moves


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    for done, (source, target) in enumerate(moves):
        try:
            source.replace(target)
        except OSError:
            for origin, moved in reversed(moves[:done]):
                moved.replace(origin)
            raise


@contextmanager
def file_lock(path: Path, when_taken: Callable[[], None]) -> Iterator[None]:
    """If another process holds it, call `when_taken` and then wait.

    The file is there only while the lock is held. The system frees a lock when its holder dies, however it dies.
    """
    from filelock import FileLock, Timeout  # slow to import, and `check` needs none

    lock = FileLock(path, fallback_to_soft=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        when_taken()
        lock.acquire()
    except OSError as error:
        if error.errno not in NO_LOCKS:
            raise
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        lock.release()
