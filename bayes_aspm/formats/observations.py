"""An index's dated values, as series that have one value a year."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.imported import Series


class Observation(NamedTuple):
    """`timing` is the fraction of the year gone, and `sd` is of the log."""

    year: int
    timing: float
    value: float
    sd: float | None


def by_time_of_year(file: str, name: str, observations: list[Observation], notes: list[str]) -> list[Series]:
    """One, or one for each time of year. Catchability differs between seasons, so their values are not averaged."""
    most = max(Counter(own.year for own in observations).values(), default=1)
    timings = sorted({own.timing for own in observations})
    # A spring survey drifts between months, so the seasons are parted at the widest gaps.
    cuts = sorted(timings[place + 1] for place in np.argsort(-np.diff(timings), kind="stable")[: most - 1])
    found = [Series(name if most == 1 else f"{name}_{number + 1}") for number in range(most)]
    for year, timing, value, sd in observations:
        series = found[int(np.searchsorted(cuts, timing, side="right"))]
        if year in series.values:
            raise InputError(
                f"{file}: {name} has several values in {year}, at times of year that do not tell them apart. Give "
                "each survey or season its own series"
            )
        series.values[year], series.timings[year] = value, timing
        series.errors |= {} if sd is None else {year: sd}
    if most > 1:
        notes.append(
            f"{name} has up to {most} values a year. Each time of year is an index with its own catchability, "
            f"numbered from {found[0].name} in order of time."
        )
    return found
