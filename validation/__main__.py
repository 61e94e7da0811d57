"""python -m validation: agreement with papers, other software and simulated truths.

quick   runs a few cases of each family
full    runs every case
list    says which records are current
render  writes the docs' tables from the records

A case whose record is current is skipped. The exit status is 1 if a case crashes, or misses a target that is not in
known_misses.toml.
"""

import argparse
import sys

from validation.cases import CASES, QUICK
from validation.runner import Places, choose, list_cases, run_cases
from validation.tables import render


def main() -> int:
    parser = argparse.ArgumentParser("validation", None, __doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("command", choices=["quick", "full", "list", "render"])
    parser.add_argument("starts", nargs="*", metavar="START", help="Only the cases whose names start so.")
    parser.add_argument("--workers", type=int, default=2, metavar="N", help="Cases to run at once. Default: 2.")
    parser.add_argument("--rehearse", action="store_true", help="Take few draws, and change no record or page.")
    options = parser.parse_intermixed_args()
    if options.workers < 1:
        parser.error("--workers must be at least 1")
    cases = choose(QUICK if options.command == "quick" else CASES, options.starts)
    places = Places.of("validation", options.rehearse)
    if options.command == "render":
        render()
    elif options.command == "list":
        list_cases(cases, places.records)
    else:
        return run_cases("validation", cases, places, options.workers)
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        print("Stopped. The same command goes on from here.", file=sys.stderr)
        sys.exit(130)
