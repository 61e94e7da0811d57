"""Somewhere for the libraries to keep compiled code and fonts, when their usual folders cannot be written."""

import atexit
import configparser
import os
import re
import shutil
import stat
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path


def redirect_unwritable_caches() -> None:
    """PyTensor cannot even be imported without its folder, so this comes first. Child processes inherit the change."""
    with suppress(OSError):
        base, own = _pytensor_setting("base_compiledir") or _pytensor_default(), _pytensor_setting("compiledir")
        if not all(map(_is_usable, [base, base / "numba", *([own] if own else base.glob("compiledir_*"))])):
            spare = (spare_folder() / "pytensor").as_posix()
            flags = [os.environ.get("PYTENSOR_FLAGS", ""), f'base_compiledir="{spare}"']
            os.environ["PYTENSOR_FLAGS"] = ",".join(flags + [f'compiledir="{spare}/own"'] * bool(own))
        # Matplotlib copes, but with warnings, and by listing every font again in each run.
        usual = [os.environ.get(f"XDG_{kind.upper()}_HOME") or f"~/.{kind}" for kind in ("cache", "config")]
        if "MPLCONFIGDIR" not in os.environ and not all(_is_usable(_expanded(each) / "matplotlib") for each in usual):
            os.environ["MPLCONFIGDIR"] = str(spare_folder() / "matplotlib")


@cache
def spare_folder() -> Path:
    """This user's own among the temporary files. Code is loaded from it, so no one else may be able to write there."""
    user = os.getuid() if hasattr(os, "getuid") else None
    folder = Path(tempfile.gettempdir()) / f"bayes-aspm-{user or 0}"
    with suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        if user is None or (found.st_uid == user and found.st_mode & ~stat.S_ISGID == stat.S_IFDIR | 0o700):
            return folder
    for_this_run = tempfile.mkdtemp(prefix="bayes-aspm-")
    atexit.register(shutil.rmtree, for_this_run, ignore_errors=True)
    return Path(for_this_run)


def try_writing(folder: Path) -> None:
    """Raise the error that making a file there would. Creates nothing, not even the folder."""
    nearest = next(path for path in [folder, *folder.absolute().parents] if os.path.lexists(path))
    with tempfile.TemporaryFile(dir=nearest, buffering=0) as file:
        file.write(bytes(4096))


def _is_usable(folder: Path) -> bool:
    try:
        try_writing(folder)
    except OSError:
        return False
    return True


def _pytensor_setting(key: str) -> Path | None:
    if flags := re.findall(rf"""(?:^|,) *{key}=["']?([^,"']+)""", os.environ.get("PYTENSOR_FLAGS", "")):
        return _expanded(flags[-1].strip())
    files = configparser.ConfigParser(interpolation=None)
    with suppress(configparser.Error, UnicodeError):
        files.read(map(_expanded, os.environ.get("PYTENSORRC", "~/.pytensorrc").split(os.pathsep)))
        return _expanded(files.get("global", key))
    return None


def _pytensor_default() -> Path:
    if sys.platform == "win32" and "LOCALAPPDATA" in os.environ:
        return Path(os.environ["LOCALAPPDATA"]) / "PyTensor"
    return _expanded("~/.pytensor")


def _expanded(path: str) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111 - pathlib's raises for a user who has no home
