"""A stock's future under fixed catches or fixed fishing."""

import os
from collections.abc import Sequence

import pandas as pd

from bayes_aspm.analysis.findings import Projection
from bayes_aspm.errors import InputError
from bayes_aspm.inputs.options import MOST_FUTURE_YEARS, whole_number
from bayes_aspm.management.batch import list_batches
from bayes_aspm.management.conditions import BASE, Conditions, number_within
from bayes_aspm.management.future import Future
from bayes_aspm.management.operating_model import OperatingModel, are_alike
from bayes_aspm.management.performance import decision_table, joined
from bayes_aspm.population.pope import FULL_HARVEST_LIMIT
from bayes_aspm.workflow.operating import HISTORY, Runs, Source, listed_numbers

Levels = float | Sequence[float]


def project(
    runs: Runs | OperatingModel,
    *,
    catch: Levels = (),
    F: Levels = (),
    F_over_FMSY: Levels = (),
    years: int = 10,
    interim: Levels = (),
    largest_harvest: float = FULL_HARVEST_LIMIT,
    noise: bool = True,
    weights: Sequence[float] | None = None,
    draws: int | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Projection:
    """Hold each level of `catch`, `F` or multiple of each draw's Fmsy, after any `interim` catches of the first years.

    The tables are written to `out`, or else to the run if `runs` is one run folder. See docs/projections.md.
    """
    given = {"catch": catch, "F": F, "F_over_FMSY": F_over_FMSY}
    levels = dict.fromkeys(
        (kind, number_within(kind, level, 0)) for kind, own in given.items() for level in listed_numbers(kind, own)
    )
    if not levels:
        raise InputError("give at least one level to project: a catch, an F or a multiple of Fmsy")
    years = whole_number("years", years, 1, MOST_FUTURE_YEARS)
    source = Source.open(runs, weights, draws, out)
    if any(kind == "F" for kind, _ in levels) and not are_alike(source.model, "F_kind"):
        raise InputError("these runs define F differently, so project a catch or a multiple of Fmsy")
    conditions = Conditions(
        years,
        source.seed(seed),
        tuple(listed_numbers("interim", interim)),
        largest_harvest=largest_harvest,
        noise=bool(noise),
    )
    source.check_size(years, 1)
    futures = [Future(batch, BASE) for batch in list_batches(source.model, conditions)]
    decisions, fans = {}, {(HISTORY, float("nan")): source.history()}
    for level in levels:
        paths = joined([future.at_level(*level) for future in futures])
        decisions[level], fans[level] = decision_table(paths, source.species, source.first_year), source.fans(paths)
    table, caveats = _by_level(decisions), []
    if (short := table["P_catch_short"].max()) > 0:
        caveats.append(
            f"In up to {short:.1%} of futures the stock cannot give what is asked, and fishing stops at its ceiling. "
            "P_catch_short gives that share by level and year."
        )
    return source.finish(Projection, caveats, table, _by_level(fans), source.settings(conditions))


def _by_level(tables: dict[tuple[str, float], pd.DataFrame]) -> pd.DataFrame:
    labelled = [table.assign(kind=kind, level=level) for (kind, level), table in tables.items()]
    return pd.concat(labelled, ignore_index=True)[["kind", "level", *next(iter(tables.values()))]]
