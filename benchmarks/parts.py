"""Running a script's parts, and telling a missed target from a crash."""

import sys
import warnings
from collections.abc import Callable, Mapping

import bayes_aspm

# Python takes 1 for a crash, and 2 for bad arguments.
MISSED = 3
# Names the folder where a step of `validate_all.py` keeps each fit's figures. A script run alone keeps none.
KEPT_FITS = "BAYES_ASPM_KEPT_FITS"


class TargetMissed(SystemExit):
    """The tables are whole, but a fit did not converge or a target was missed. The script exits with 3."""

    def __init__(self, reason: str) -> None:
        print(f"NOT MET: {reason}", file=sys.stderr)
        super().__init__(MISSED)


def run_parts(parts: Mapping[str, Callable[[], None]], usage: str | None) -> None:
    """Run those that the command line names, or all. A miss does not stop the later ones."""
    warnings.simplefilter("always", bayes_aspm.ConvergenceWarning)
    if set(sys.argv[1:]) - set(parts):
        raise SystemExit(usage)
    missed = []
    for part in sys.argv[1:] or parts:
        try:
            parts[part]()
        except TargetMissed:
            missed.append(part)
    if missed:
        raise TargetMissed(", ".join(missed))
