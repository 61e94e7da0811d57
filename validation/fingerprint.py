"""The hash of all that a record depends on. Comments, docstrings and layout are no part of it."""

from __future__ import annotations

import ast
import json
import sys
import tomllib
from collections.abc import Iterator, Sequence
from functools import cache, partial
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

import bayes_aspm
from bayes_aspm.families import FAMILIES
from validation.case import PACKAGE, ROOT, SUITES, Case

LIBRARIES = ["arviz-stats", "llvmlite", "numba", "numpy", "nutpie", "pandas", "pymc", "pytensor", "scipy", "xarray"]
# These cannot move a fit. An importer can, but only through the stock that it writes, which is hashed itself.
APART_FROM_FITS = {"cli", "report", "management", "formats", "importing.py", "figures.py", "procedures.py"}


def case_hash(case: Case, stocks: Sequence[bayes_aspm.Stock]) -> str:
    files = [_file_hash(path) for each in case.reads for path in _files_in(each)]
    return _hash([_code_of(case.run), [[stock_hash(each), fitting_hash(each)] for each in stocks], files, _versions()])


def stock_hash(stock: bayes_aspm.Stock) -> str:
    """Of its files, scenario and priors, wherever its folder is."""
    files = {name: _content(name, text) for name, text in stock.files.items()}
    return _hash([files, stock.scenario, [(row["name"], row["prior"]) for row in stock.describe_priors()]])


def fitting_hash(stock: bayes_aspm.Stock) -> str:
    """Of the source and the libraries that fit it."""
    return _hash([source_hash(PACKAGE, FAMILIES[stock.settings.family].rpartition(".")[2]), _versions()])


@cache
def source_hash(package: Path, family: str) -> str:
    """Of the package, less the other families and what no fit uses. Whatever this family imports from another stays."""
    parts = {path: set(path.relative_to(package).parts) for path in package.rglob("*.py")}
    others = {path for path in package.glob("families/*/**/*.py") if family not in parts[path]}
    used = {path for path, own in parts.items() if not own & APART_FROM_FITS} - others
    waiting = [path for path in used if family in parts[path]]
    while waiting:
        borrowed = (set(_imported_files(waiting.pop(), package.parent)) & others) - used
        used |= borrowed
        waiting += borrowed
    return _hash({path.relative_to(package).as_posix(): _file_hash(path) for path in used})


def _imported_files(path: Path, root: Path) -> Iterator[Path]:
    for node in ast.walk(_tree(path)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                parts = f"{getattr(node, 'module', None) or ''}.{alias.name}".strip(".").split(".")
                for folder in (root.joinpath(*parts[: count + 1]) for count in range(len(parts))):
                    yield from (folder.with_suffix(".py"), folder / "__init__.py")


def _code_of(value: object) -> object:
    """A case's function and options. A function brings each definition that it uses, so other cases stale nothing."""
    if isinstance(value, partial):
        return [_code_of(each) for each in (value.func, *value.args, *sorted(value.keywords.items()))]
    if isinstance(value, tuple | list):
        return [_code_of(each) for each in value]
    if not callable(value):
        return value
    if value.__qualname__ not in _definitions(value.__module__):
        raise TypeError(f"{value.__qualname__} must be defined at the top of its module, or it cannot be hashed")
    found, waiting = {}, [(value.__module__, value.__qualname__)]
    while waiting:
        module, name = key = waiting.pop()
        if key in found or (node := _definitions(module).get(name)) is None:
            continue
        if isinstance(node, ast.ImportFrom):
            found[key] = ""
            waiting += [(node.module, alias.name) for alias in node.names if (alias.asname or alias.name) == name]
        else:
            found[key] = ast.unparse(node)
            waiting += [(module, each.id) for each in ast.walk(node) if isinstance(each, ast.Name)]
    return sorted(filter(None, found.values()))


@cache
def _definitions(module: str) -> dict[str, ast.stmt]:
    """The top-level statement behind each name. A name that is imported from outside the suites has none."""
    found = {}
    for node in _tree(Path(sys.modules[module].__file__)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            found[node.name] = node
        elif isinstance(node, ast.ImportFrom) and (node.module or "").partition(".")[0] in SUITES:
            found |= {alias.asname or alias.name: node for alias in node.names}
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = getattr(node, "targets", None) or [node.target]
            found |= {each.id: node for target in targets for each in ast.walk(target) if isinstance(each, ast.Name)}
    return found


def _files_in(path: Path) -> list[Path]:
    if not path.exists():
        raise FileNotFoundError(f"a case reads {path.relative_to(ROOT)}, which has gone")
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    return [each for each in files if each.is_file() and each.suffix not in (".md", ".pyc", ".nbi", ".nbc")]


@cache
def _file_hash(path: Path) -> str:
    if path.suffix == ".py":
        return _hash(ast.unparse(_tree(path)))
    return sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


@cache
def _tree(path: Path) -> ast.Module:
    """Without its docstrings."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node) is not None:
            del node.body[0]
    return tree


def _content(name: str, text: str) -> object:
    # As text, since the order of a file's keys is that of the model's parameters.
    return repr(tomllib.loads(text)) if name.endswith(".toml") else text.splitlines()


@cache
def _versions() -> list[str]:
    return [version(library) for library in LIBRARIES]


def _hash(content: object) -> str:
    return sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]
