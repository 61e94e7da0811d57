"""A survey later than the last catch, as in an assessment year. The model runs on to it, with the catch unknown."""

import numpy as np

from bayes_aspm.inputs.spans import span_text
from bayes_aspm.inputs.tables import Table

# A survey any later is more likely a mistyped year, or a catch table that is out of date.
MOST_YEARS_AFTER_CATCH = 3


def years_with_values(table: Table, span: list[int] | None, columns: list[str]) -> np.ndarray:
    """A row of zeros is no sample."""
    first, last = span or table.years[[0, -1]]
    return table.years[(table.numbers(columns) > 0).any(axis=1) & (table.years >= first) & (table.years <= last)]


def run_on(years: np.ndarray, surveyed: list[np.ndarray], through: int = 0) -> np.ndarray:
    """`years`, and those after them up to the last `surveyed` that is near enough, or at least `through` that year."""
    ends = np.concatenate([years, [through], *surveyed])
    return np.arange(years[0], ends[ends <= years[-1] + MOST_YEARS_AFTER_CATCH].max() + 1)


def with_unknown_catch(years: np.ndarray, catch: np.ndarray, sd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Catch and its sd, by fleet, lengthened to `years`. A fleet that had stopped fishing does not start again."""
    added = np.zeros((len(catch), len(years) - catch.shape[1]))
    return np.hstack([catch, added + np.where(catch[:, -1:] == 0, 0, np.nan)]), np.hstack([sd, added])


def last_reported(years: np.ndarray, catch: np.ndarray) -> int:
    """The year after which every catch is unknown, bar those of fleets that catch nothing."""
    is_unreported = np.isnan(catch).any(axis=0) & ~(catch > 0).any(axis=0)
    return int(years[~is_unreported].max(initial=years[0]))


def describe_late_years(years: np.ndarray, catch: np.ndarray) -> list[str]:
    if not (late := years[years > last_reported(years, catch)].tolist()):
        return []
    return [
        f"The model runs on through {span_text(late)}, after the last known catch. The last year's F, and so "
        "overfishing, rest on a catch estimated from the years before. Add a provisional catch if you have one."
    ]
