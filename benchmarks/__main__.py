"""python -m benchmarks: time each case in turn, record it, and write the tables of docs/performance.md.

It needs Linux and an idle machine. The exit status is 1 if a case crashes, or misses a target that is not in
validation/known_misses.toml.
"""

import argparse
import sys

from benchmarks.cases import CASES
from validation.runner import Places, choose, list_cases, run_cases


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks", None, __doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("command", choices=["run", "list"])
    parser.add_argument("starts", nargs="*", metavar="START", help="Only the cases whose names start so.")
    parser.add_argument("--rehearse", action="store_true", help="Take few draws, and change no record or page.")
    options = parser.parse_intermixed_args()
    cases, places = choose(CASES, options.starts), Places.of("benchmarks", options.rehearse)
    if options.command == "list":
        list_cases(cases, places.records)
        return 0
    # A timing belongs to its machine as well as its source, so a current record is made again.
    return run_cases("benchmarks", cases, places, redo=True)


if __name__ == "__main__":
    sys.exit(main())
