"""One process at a time. The system frees a lock when its holder dies, however it dies."""

import errno
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# Some network drives have no locks, and are then written without one.
NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)


@contextmanager
def file_lock(path: Path, when_taken: Callable[[], None]) -> Iterator[None]:
    """If another holds it, call `when_taken` and then wait. The file is there only while the lock is held."""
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
