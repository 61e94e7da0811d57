"""The tests that CI leaves out for their length."""

import subprocess
import sys

from validation.case import PACKAGE, ROOT, STOCKS, Case
from validation.recorder import Recorder


def run_tests(record: Recorder) -> None:
    command = [sys.executable, "-m", "pytest", "-q", "-n", "0", "-m", "full_length"]
    ran = subprocess.run(command + ["--collect-only"] * record.rehearsal, cwd=ROOT, capture_output=True, text=True)
    record.target("passed", ran.returncode == 0)
    record.note(*ran.stdout.splitlines()[-1:])
    if ran.returncode:
        print(ran.stdout, ran.stderr, file=sys.stderr)


CASES = [Case("long-tests", run_tests, reads=[PACKAGE, STOCKS, ROOT / "tests", ROOT / "notebooks"])]
