"""Each fleet's catch, its error, and what the years around an unknown catch suggest it was."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.limits import MOST_YEARS, refuse_past
from bayes_aspm.inputs.priors import NOT_NEGATIVE, Parameter
from bayes_aspm.inputs.series import read_log_sds
from bayes_aspm.inputs.settings import Measured
from bayes_aspm.inputs.spans import span_text
from bayes_aspm.inputs.tables import ReadTable

# A smooth series does not make an unreported year certain, and a short one says nothing of how it varies.
LEAST_YEARLY_CHANGE, UNKNOWN_YEARLY_CHANGE = 0.3, 1.0
WIDEST_GUESS = 1.5
MOST_NAMED = 6
# The median of K's default prior.
K_PER_LARGEST_CATCH = 10


@dataclass(frozen=True)
class MissingCatch:
    """A place in the catch table, and a lognormal guess. The median is 0 if the nearest known catches are."""

    fleet: int
    year: int
    median: float
    log_sd: float


def catch_years(catches: Mapping[str, Measured], table: ReadTable) -> np.ndarray:
    listed = np.concatenate([table(catch.file, "year").years for catch in catches.values()])
    refuse_past(MOST_YEARS, np.ptp(listed) + 1, "years", f"the catch of {listed.min()}-{listed.max()}")
    return np.arange(listed.min(), listed.max() + 1)


def read_catches(catches: Mapping[str, Measured], table: ReadTable) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The model's years, which these tables set. Then by fleet and year, catch (NaN if unknown) and its log's sd."""
    years, amounts, sds = catch_years(catches, table), [], []
    for name, catch in catches.items():
        source = table(catch.file, "year")
        header = source.find_column(catch.column)
        values = source.numbers([header])[:, 0]
        if len(absent := np.setdiff1d(years, source.years)):
            raise InputError(
                f"{source.file} has no row for {span_text(absent.tolist())}; fleet {name} needs one every year, "
                "with 0 for no catch or a blank for an unknown one"
            )
        if np.isnan(values).all():
            raise InputError(f"{source.file}, column {header!r}: fleet {name} has no known catch in any year")
        amounts.append(values * catch.scale)
        sds.append(read_log_sds(catch, source, values > 0))
    return years, np.array(amounts), np.array(sds)


def list_missing(fleets: list[str], years: np.ndarray, catch: np.ndarray) -> dict[str, MissingCatch]:
    """By label. Each guess treats the fleet's log catch as a random walk, tied to the nearest known years."""
    missing = {}
    for fleet, year in np.argwhere(np.isnan(catch)):
        own = catch[fleet]
        logs, known = np.log(np.where(own > 0, own, np.nan)), np.flatnonzero(~np.isnan(own))
        changes = np.diff(logs)[np.isfinite(np.diff(logs))]
        change = max(np.sqrt(np.mean(changes**2)), LEAST_YEARLY_CHANGE) if len(changes) else UNKNOWN_YEARLY_CHANGE
        nearest = np.array([*known[known < year][-1:], *known[known > year][:1]])
        median, log_sd = 0.0, WIDEST_GUESS
        if len(fished := nearest[own[nearest] > 0]):
            closeness = 1 / np.abs(fished - year)
            median = float(np.exp(np.average(logs[fished], weights=closeness)))
            if len(fished) == len(nearest):
                log_sd = min(float(change / np.sqrt(closeness.sum())), WIDEST_GUESS)
        missing[f"{fleets[fleet]} {years[year]}"] = MissingCatch(int(fleet), int(year), median, log_sd)
    return missing


def missing_catch_parameter(missing: Mapping[str, MissingCatch]) -> Parameter:
    return Parameter(
        "missing_catch",
        "a catch that its table leaves blank",
        NOT_NEGATIVE,
        {
            name: f"LogNormal(mu={np.log(guess.median)}, sigma={guess.log_sd})" if guess.median else None
            for name, guess in missing.items()
        },
        "Between the fleet's nearest known catches, and as uncertain as its changes from year to year.",
        is_latent=True,
    )


def describe_missing(labels: list[str]) -> str:
    more = f" and {len(labels) - MOST_NAMED} more" if len(labels) > MOST_NAMED else ""
    return f"A blank catch is unknown, not zero: {', '.join(labels[:MOST_NAMED])}{more}."
