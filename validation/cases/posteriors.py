"""The commonest case, a stock's status and its convergence over seeds, and the cells that cases share."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_aspm
from validation.case import Case, Loader
from validation.recorder import Recorder
from validation.tables import Row

PROBABILITIES = {"P(overfished)": "P_overfished", "P(overfishing)": "P_overfishing"}

type StatusRows = Callable[[pd.DataFrame, bayes_aspm.Stock], list[Row]]


def format_interval(median_and_ends: Iterable[float], places: int) -> str:
    return "{:.{n}f} ({:.{n}f}-{:.{n}f})".format(*median_and_ends, n=places).replace("inf", "∞")


def interval(summary: pd.DataFrame, quantity: str, component: str, places: int) -> str:
    return format_interval(summary.loc[(quantity, component), ["q50", "q2.5", "q97.5"]], places)


def indexed(table: pd.DataFrame) -> pd.DataFrame:
    return table.set_index(["quantity", "component"]).sort_index()


def quantiles(draws: object, places: int) -> str:
    return format_interval(np.quantile(draws, [0.5, 0.025, 0.975], method="nearest"), places)


def unless(converged: bool) -> str:
    return "" if converged else " (not converged)"


def posterior_case(
    name: str,
    load: Loader,
    label: Row,
    status_rows: StatusRows,
    table: str,
    convergence_table: str | None = None,
    seeds: int = 1,
    reads: Iterable[Path] = (),
) -> Case:
    """`status_rows` is given seed 1's summary, if that fit converged. Every seed must converge."""
    options = {"label": label, "status_rows": status_rows, "table": table, "convergence_table": convergence_table}
    return Case(name, partial(_posterior, seeds=seeds, **options), [load], list(reads))


def _posterior(
    record: Recorder,
    stock: bayes_aspm.Stock,
    *,
    label: Row,
    status_rows: StatusRows,
    table: str,
    convergence_table: str | None,
    seeds: int,
) -> None:
    def fit(seed: int) -> tuple[dict, list[Row]]:
        result = record.sample(stock, seed)
        verdict = bayes_aspm.diagnostics(result)
        is_shown = seed == 1 and (verdict["converged"] or record.rehearsal)
        return verdict, status_rows(indexed(bayes_aspm.summary(result)), stock) if is_shown else []

    for verdict, rows in record.over_seeds(seeds, fit):
        record.judge(verdict)
        record.note(*(f"Seed {verdict['seed']}: {caveat}" for caveat in verdict["caveats"] if "modes" in caveat))
        for row in rows:
            record.row(table, label | row)
    if convergence_table:
        record.row(convergence_table, label | convergence_cells(record))


def convergence_cells(record: Recorder) -> Row:
    """Over the record's fits."""
    fits = pd.DataFrame(record.fits)
    return {
        "Seeds converged": f"{fits['converged'].sum()} of {len(fits)}",
        "Largest R-hat": f"{fits['max_r_hat'].astype(float).max():.4f}",
        "Smallest ESS": f"{fits['min_ess_bulk'].astype(float).min():.0f}",
        "Most divergent": f"{(fits['divergences'] / fits['draws']).max():.3%}",
        "Most attempts": str(fits["attempts"].max()),
        "Modes": str(fits["modes"].max()),
    }
