"""Every validation and benchmark, at full length and one at a time: python benchmarks/validate_all.py [--out DIR]

Each step's output goes to a file of its own, and its tables replace those of the docs. A finished step is not run
again, so empty the folder after a change. It exits with 1 if a step crashes, misses a target or does not converge.
"""

import argparse
import importlib
import os
import subprocess
import sys
import time
from pathlib import Path

from doc_tables import pages_of, place_tables
from parts import KEPT_FITS, MISSED

HERE = Path(__file__).resolve().parent


def list_steps() -> dict[str, list[str]]:
    """Python's arguments for each."""
    # validate_futures is last, since it uses the slowest fit of validate_lengths.
    scripts = sorted(HERE.glob("validate_*.py"), key=lambda path: (path.stem == "validate_futures", path.stem))
    parts = {path: importlib.import_module(path.stem).PARTS for path in scripts if path.stem != "validate_all"}
    whole = [*sorted(path.stem for path in HERE.glob("against_*.py")), "gradient_cost"]
    return {
        "full-length-tests": ["-m", "pytest", "-m", "full_length", str(HERE.parent)],
        **{f"{path.stem}-{part}": [str(path), part] for path, own in parts.items() for part in own},
        **{name: [str(HERE / f"{name}.py")] for name in [*whole, "priors_against_penalties", "recovery"]},
        **{
            f"calibration-{own}": [str(HERE / "calibration.py"), own]
            for own in importlib.import_module("calibration").DESIGNS
        },
    }


def run_step(name: str, arguments: list[str], out: Path, docs: Path) -> bool:
    """Whether it finished and met its targets, now or before. A crashed step's tables stay out of the docs."""
    finished = {0: out / f"{name}.md", MISSED: out / f"{name}.missed.md"}
    if not any(path.exists() for path in finished.values()):
        print(f"Running {name}", flush=True)
        unfinished, start = out / f"{name}.unfinished.md", time.monotonic()
        command = [sys.executable, "-X", "utf8", *arguments]
        environment = os.environ | {KEPT_FITS: str(out.resolve() / f"{name}.fits")}
        with unfinished.open("w") as output, (out / f"{name}.log").open("w") as log:
            # From `out`, so that whatever a script keeps under runs/ is emptied with it.
            status = subprocess.run(command, stdout=output, stderr=log, cwd=out, env=environment)
        if status.returncode not in finished:
            print(f"{name} CRASHED", flush=True)
            return False
        printed = unfinished.replace(finished[status.returncode]).read_text(encoding="utf-8")
        placed, count = place_tables(printed, pages_of(Path(arguments[0]).name, docs))
        minutes = (time.monotonic() - start) / 60
        print(f"{name} took {minutes:.1f} minutes; the docs hold {placed} of its {count} tables", flush=True)
    return finished[0].exists()


def main(out: Path, only: list[str]) -> None:
    steps = list_steps()
    if unknown := [start for start in only if not any(name.startswith(start) for name in steps)]:
        raise SystemExit(f"no step starts with {', '.join(unknown)}. The steps are: {', '.join(steps)}")
    out.mkdir(parents=True, exist_ok=True)
    chosen = [name for name in steps if name.startswith(tuple(only or [""]))]
    failed = [name for name in chosen if not run_step(name, steps[name], out, HERE.parent / "docs")]
    print(f"The output and logs are in {out}. Check the docs' prose against them.")
    if failed:
        raise SystemExit(f"crashed, or missed a target: {', '.join(failed)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/validation"))
    parser.add_argument("--only", action="append", default=[], metavar="NAME", help="Steps that start so. Repeatable.")
    main(**vars(parser.parse_args()))
