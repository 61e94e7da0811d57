"""Every validation and benchmark, at full length and one at a time: python benchmarks/validate_all.py [--out DIR]

Each script's tables go to a file of their own, in the form that the docs hold them. One that has passed is not run
again, so empty the folder after a change. It takes most of a day, and exits with 1 if any script fails.
"""

import argparse
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
COMMANDS = {
    "full-length-tests": ["-m", "pytest", "-m", "full_length", str(HERE.parent)],
    # Early, since validate_futures uses its slowest fit.
    "validate_lengths": [str(HERE / "validate_lengths.py")],
    **{path.stem: [str(path)] for path in sorted(HERE.glob("validate_*.py")) if path.stem != "validate_all"},
    **{path.stem: [str(path)] for path in sorted(HERE.glob("against_*.py"))},
    **{name: [str(HERE / f"{name}.py")] for name in ("gradient_cost", "priors_against_penalties", "recovery")},
    **{f"calibration-{own}": [str(HERE / "calibration.py"), own] for own in ("age-structured", "surplus-production")},
}


def main(out: Path, only: list[str]) -> None:
    out.mkdir(parents=True, exist_ok=True)
    failed = []
    for name in only or COMMANDS:
        tables, unfinished = out / f"{name}.md", out / f"{name}.unfinished.md"
        if not tables.exists():
            print(f"Running {name}", flush=True)
            with unfinished.open("w") as output, (out / f"{name}.log").open("w") as log:
                # From `out`, so that whatever a script keeps under runs/ is emptied with it.
                status = subprocess.run(
                    [sys.executable, *COMMANDS[name]], stdout=output, stderr=log, cwd=out
                ).returncode
            if status:
                failed.append(name)
            else:
                unfinished.replace(tables)
    if failed:
        raise SystemExit(f"failed, or missed a target: {', '.join(failed)}. Their logs are in {out}")
    print(f"The tables are in {out}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/validation"))
    parser.add_argument("--only", action="append", default=[], choices=COMMANDS, metavar="NAME", help="Repeatable.")
    main(**vars(parser.parse_args()))
