"""Families keep to the protocol, and nothing outside them asks which family a stock has.

import-linter keeps other code from importing a family. These tests close the ways round that.
"""

import ast
import inspect
import pkgutil
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import bayes_aspm
from bayes_aspm.families import FAMILIES
from bayes_aspm.family import Family

PACKAGE = Path(bayes_aspm.__file__).parent
HOMES = sorted(set(FAMILIES.values()))
QUESTIONS = {name: method for name, method in vars(Family).items() if hasattr(method, "part")}
# A family that no importer makes has no use for it.
OPTIONAL = {"importing"}
A_FAMILY = re.compile(r"\w*(settings|stock)\.family(\.home)?|\w*(\.attrs)?\['family'\]")
ITS_OWN = re.compile(r"(.*stock\.)(settings|data|family)\b.*|settings\b.*")


def branches_on_a_family(source):
    found = []
    for node in ast.walk(ast.parse(source)):
        tested = [node.subject] if isinstance(node, ast.Match) else []
        tested += [node.left, *node.comparators] if isinstance(node, ast.Compare) else []
        tested += [node.slice] if isinstance(node, ast.Subscript) else []
        probes = isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "getattr", "hasattr", "type")
        if (
            (isinstance(node, ast.Constant) and node.value in [*FAMILIES, *HOMES])
            or any(A_FAMILY.fullmatch(".".join(ast.unparse(each).split(".")[-2:])) for each in tested)
            or (probes and ITS_OWN.fullmatch(ast.unparse(node.args[0])))
        ):
            found.append(ast.unparse(node))
    return found


def test_no_code_outside_the_families_branches_on_one():
    outside = [path for path in PACKAGE.rglob("*.py") if path.relative_to(PACKAGE).parts[0] != "families"]
    found = {str(path): own for path in outside if (own := branches_on_a_family(path.read_text(encoding="utf-8")))}
    assert len(outside) > 100
    assert found == {}
    for template in PACKAGE.rglob("*.jinja"):
        assert "family" not in template.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "line",
    [
        "x = name == 'catch-at-length'",
        "x = stock.settings.family in CHOSEN",
        "x = self._stock.family is PRODUCTION",
        "x = STEPS[batch.attrs['family']]",
        "x = isinstance(stock.settings, Lengths)",
        "x = hasattr(stock.data, 'ages')",
        "x = getattr(settings.indices[name], 'species', '')",
        "match stock.settings.family:\n case _: pass",
    ],
)
def test_each_kind_of_branch_is_seen(line):
    assert branches_on_a_family(line)


def test_every_family_has_the_same_parts():
    parts = [{own.name for own in pkgutil.iter_modules(import_module(home).__path__)} - OPTIONAL for home in HOMES]
    assert all(own == parts[0] for own in parts)
    assert {method.part for method in QUESTIONS.values()} - OPTIONAL | {"equations", "kernels", "settings"} <= parts[0]


@pytest.mark.parametrize("home", HOMES)
def test_each_answer_takes_the_protocols_arguments_and_stands_in_the_part_that_is_asked(home):
    """One that stood elsewhere would silently give way to the default."""
    family, folder = Family(home), Path(import_module(home).__path__[0])
    defined = {
        node.name
        for path in folder.rglob("*.py")
        if "equations" not in str(path)
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.FunctionDef | ast.ClassDef)
    }
    for name in defined & set(QUESTIONS):
        asked = [own for own in inspect.signature(QUESTIONS[name]).parameters if own not in ("self", "options")]
        inspect.signature(getattr(family.part(QUESTIONS[name].part), name)).bind(*asked)
    assert {"read_data", "build_model", "reference_points"} <= defined


def test_check_loads_no_compiler_and_reports_and_futures_no_pymc():
    script = f"""
import sys
from bayes_aspm.cli.main import app
from bayes_aspm.family import Family

for stock in ("red-snapper", "redfish-3ln-production", "redfish-3ln-length"):
    app(["check", stock], standalone_mode=False)
assert not {{"pymc", "pytensor", "numba"}} & set(sys.modules), "check"
for home in {HOMES}:
    for part in ("reference_points", "checks", "figures", "future"):
        Family(home).part(part)
        assert not {{"pymc", "pytensor"}} & set(sys.modules), (home, part)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("No problems found") == 3
