"""Work in a forked process, which needs no imports or compiling of its own, and which can be killed outright."""

import os
import shutil
import signal
import sys
import traceback
import warnings
from contextlib import contextmanager

import pytest

KILLED = -9
needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="forking is safe only on Linux")


def forked(work):
    """The exit status, which is what `work` returns."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if not child:
        status = 1
        try:
            status = work() or 0
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(status)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def before_call(patch, owner, name, action, number=1):
    """Give that call's arguments to `action` first. `patch` is monkeypatch's `setattr`, or in a fork Python's."""
    original, calls = getattr(owner, name), []

    def counted(*arguments, **options):
        calls.append(None)
        if len(calls) == number:
            action(*arguments)
        return original(*arguments, **options)

    patch(owner, name, counted)


def without_privileges(*command):
    """Root may write anywhere, so it gives that up for this command, and file modes then bind it like any user."""
    if os.getuid():
        return command
    if not shutil.which("setpriv"):
        pytest.skip("root cannot give up its privileges without setpriv")
    return "setpriv", "--bounding-set=-dac_override,-dac_read_search", *command


@contextmanager
def read_only(*folders):
    inner = [path for folder in folders for path in folder.glob("**/")]
    try:
        for path in inner:
            path.chmod(0o555)
        yield
    finally:
        for path in inner:
            path.chmod(0o755)


def contents(folder):
    """Of each file directly in it that is not hidden."""
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*") if path.is_file()}


def tree(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
