"""The compile cache, on a copy of the package that holds a small kernel of its own."""

import inspect
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bayes_aspm
from bayes_aspm import integrity
from bayes_aspm.families.age_structured.kernels.dynamics import run_years
from bayes_aspm.models.composition_likelihood import composition_log_likelihood
from bayes_aspm.models.likelihoods import LIKELIHOODS
from bayes_aspm.population.compiled import as_kernel
from bayes_aspm.population.recruitment import CURVES
from bayes_aspm.population.selectivity import AT_AGE, AT_LENGTH
from tests.support.processes import read_only, without_privileges
from tests.support.production import small_stock

KERNEL = """
from bayes_aspm.models.probe_constant import OFFSET
from bayes_aspm.population import probe_step
from bayes_aspm.population.compiled import kernel

@kernel
def probe():
    return probe_step.value() + OFFSET
"""
STEP = """
from bayes_aspm.population.compiled import step

@step
def value():
    return {}
"""
# Each line printed is the kernel's value, and whether it came from the cache. Forks spare importing numba again.
SCRIPT = """
import os, pathlib, resource, sys
import numba, bayes_aspm.population.compiled
numba.njit(lambda: 0)()

def call(room=resource.RLIM_INFINITY):
    if not os.fork():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
        from bayes_aspm.models.probe import probe
        print(probe(), len(probe.stats.cache_hits), flush=True)
        os._exit(0)
    os.wait()

def edit(name, old, new):
    path = pathlib.Path("bayes_aspm", name)
    path.write_text(path.read_text().replace(old, new))

def damage(pattern, change):
    (path,) = pathlib.Path("cache").rglob(pattern)
    path.write_bytes(change(path.read_bytes()))
"""
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="forking is safe only on Linux")


@pytest.fixture
def install(tmp_path):
    copy = tmp_path / "install" / "bayes_aspm"
    shutil.copytree(Path(bayes_aspm.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "models" / "probe.py").write_text(KERNEL)
    (copy / "models" / "probe_constant.py").write_text("OFFSET = 10")
    (copy / "population" / "probe_step.py").write_text(STEP.format(1))
    return copy.parent


def printed(install, script, **variables):
    dropped = ("PYTHONPATH", "PYTENSOR", "NUMBA", "XDG_", "MPL")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(dropped)}
    command = without_privileges(sys.executable, "-B", "-c", SCRIPT + script)
    done = subprocess.run(command, cwd=install, env=environment | variables, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


def test_a_kernel_is_compiled_again_when_what_it_imports_changes_or_its_files_are_damaged(install):
    steps = [
        ("call()", "11 0"),
        ("call()", "11 1"),
        ("edit('cli/main.py', 'import', 'import '); call()", "11 1"),
        ("edit('population/probe_step.py', '1', '2'); call()", "12 0"),
        # There is room for the new index but not for the new code, so the index points to the old.
        ("edit('models/probe_constant.py', '10', '20'); call(room=3000)", "22 0"),
        ("call()", "22 0"),
    ]
    for pattern in ("*.nbi", "*.nbc"):
        for change in ("b[:len(b) // 2]", "b''", "b[:-99] + bytes(9) + b[-90:]"):
            steps += [(f"damage('{pattern}', lambda b: {change}); call()", "22 0"), ("call()", "22 1")]
    script, expected = zip(*steps, strict=True)
    assert printed(install, "\n".join(script), NUMBA_CACHE_DIR="cache") == list(expected)


@pytest.mark.parametrize(
    ("user", "entries"),
    [
        (run_years, CURVES.values()),
        (composition_log_likelihood, [each.log_density for each in LIKELIHOODS.values()]),
        *((as_kernel(form.curves), [form.curves]) for form in [*AT_AGE.values(), *AT_LENGTH.values()] if form.adjoint),
    ],
)
def test_an_edit_to_a_registrys_entry_makes_the_kernel_that_uses_it_stale(user, entries, monkeypatch):
    before, read = integrity.source_digest(user.__module__), integrity._source
    for edited in (Path(inspect.getfile(entry)) for entry in entries):
        monkeypatch.setattr(integrity, "_source", lambda path, edited=edited: read(path) + b"#" * (path == edited))
        assert integrity.source_digest.__wrapped__(user.__module__) != before, edited


def test_with_a_read_only_home_and_install_code_is_kept_among_the_temporary_files(install, tmp_path):
    for name in ("home", "tmp"):
        (tmp_path / name).mkdir()
    script = """
call(); call()
import pytensor.link.numba.cache, matplotlib
print(os.access(os.environ["HOME"], os.W_OK), os.access("bayes_aspm/models", os.W_OK))
print(pytensor.config.base_compiledir.parent); print(os.path.dirname(matplotlib.get_cachedir()))
"""
    with read_only(install, tmp_path / "home"):
        lines = printed(install, script, HOME=str(tmp_path / "home"), TMPDIR=str(tmp_path / "tmp"))
    assert lines == ["11 0", "11 1", "False False", *[str(tmp_path / "tmp" / f"bayes-aspm-{os.getuid()}")] * 2]


@pytest.mark.full_length
def test_a_fit_outlives_a_read_only_home_and_every_cache_file_cut_short(install, tmp_path):
    small_stock(tmp_path / "stock")
    for name in ("home", "tmp"):
        (tmp_path / name).mkdir()
    fit = f"""
result = bayes_aspm.fit(bayes_aspm.load_stock("{tmp_path}/stock"), seed=1, progress=False, out="{tmp_path}/" + "{{}}")
print(*map(bayes_aspm.diagnostics(result).get, ("converged", "compiled")))
"""
    places = {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "tmp")}
    with read_only(install, tmp_path / "home"):
        assert printed(install, fit.format("first"), **places) == ["True True"]
        for path in (tmp_path / "tmp").rglob("*"):
            if path.is_file():
                os.truncate(path, path.stat().st_size // 2)
        assert printed(install, fit.format("second"), **places) == ["True True"]
        assert printed(install, fit.format("third"), **places) == ["True False"]
