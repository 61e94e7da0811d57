import os
import shutil
import subprocess
import sys
from pathlib import Path

from bayes_aspm import population

KERNEL = """
from bayes_aspm.population.compiled import kernel
from bayes_aspm.population.probe_step import value

@kernel
def probe():
    return value()
"""
STEP = """
from bayes_aspm.population.compiled import step

@step
def value():
    return {}
"""


def test_editing_a_step_in_another_file_renews_the_cached_kernel(tmp_path):
    copy = tmp_path / "bayes_aspm" / "population"
    shutil.copytree(Path(population.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy.parent / "__init__.py").touch()
    (copy / "probe.py").write_text(KERNEL)
    script = "from bayes_aspm.population.probe import probe; print(probe(), len(probe.stats.cache_hits))"

    def call(number):
        (copy / "probe_step.py").write_text(STEP.format(number))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment).split()

    assert [call(1), call(1), call(2)] == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]
