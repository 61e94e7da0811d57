"""Telling whether saved work is whole, and whether today's code made it. The version number changes too seldom."""

import re
import secrets
from collections.abc import Iterable
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

LIBRARIES = ["bayes-aspm", "pymc", "pytensor", "nutpie", "numba", "arviz", "numpy", "scipy"]

_PACKAGE = Path(__file__).parent
_IMPORTED = re.compile(rb"^ *(?:from|import) (bayes_aspm[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)


def write_sealed(path: Path, content: bytes, purpose: bytes) -> bytes:
    """Replace the file in one move, with a checksum that also covers what the content is for. Returns the checksum."""
    checksum, scratch = _checksum(content, purpose), path.with_name(f"{secrets.token_hex(8)}.tmp")
    try:
        with scratch.open("wb") as file:
            file.writelines([checksum, content])
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
    return checksum


def read_sealed(path: Path, purpose: bytes) -> tuple[bytes, bytes] | None:
    """The checksum and content, or None if the file is missing, damaged or for another purpose."""
    try:
        with path.open("rb") as file:
            checksum, content = file.read(sha256().digest_size), file.read()
    except OSError:
        return None
    return (checksum, content) if checksum == _checksum(content, purpose) else None


@cache
def source_digest(module: str | None = None) -> str:
    """Of a module's source and all of the package that it imports, at any remove. By default, of the whole package."""
    if module is None:
        return _digest(_PACKAGE.rglob("*.py"))
    found, waiting = set(), _files_of(module)
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imported_by(path)
    return _digest(found)


@cache
def library_versions() -> dict[str, str]:
    return {library: version(library) for library in LIBRARIES}


def code_digest() -> str:
    """Of all the code that a fit's draws depend on."""
    return sha256(f"{source_digest()}{library_versions()}".encode()).hexdigest()[:16]


def _checksum(content: bytes, purpose: bytes) -> bytes:
    digest = sha256(purpose)
    digest.update(content)
    return digest.digest()


def _digest(files: Iterable[Path]) -> str:
    return sha256(b"\0".join(sorted(_source(path) for path in files if path.is_file()))).hexdigest()


@cache
def _source(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")


@cache
def _imported_by(path: Path) -> list[Path]:
    """A name imported from a package may itself be a module."""
    files = []
    for module, names in _IMPORTED.findall(_source(path)):
        files += (own := _files_of(module.decode()))
        if any(file.name == "__init__.py" for file in own):
            files += [
                file for name in re.findall(rb"\w+", names) for file in _files_of((module + b"." + name).decode())
            ]
    return files


def _files_of(module: str) -> list[Path]:
    path = _PACKAGE.joinpath(*module.split(".")[1:])
    return [file for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()]
