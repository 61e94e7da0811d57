"""Fitting every scenario of a stock, and tabulating its status and convergence."""

import hashlib
import json
import os
import sys
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from markdown_table import print_table
from parts import KEPT_FITS, TargetMissed

import bayes_aspm

CONVERGENCE_HEADINGS = ["Seeds converged", "Largest R-hat", "Smallest ESS", "Most divergent", "Most attempts", "Modes"]


def format_interval(median_and_ends: Iterable[float], places: int) -> str:
    return "{:.{n}f} ({:.{n}f}-{:.{n}f})".format(*median_and_ends, n=places).replace("inf", "∞")


def interval(summary: pd.DataFrame, quantity: str, component: str, places: int) -> str:
    return format_interval(summary.loc[(quantity, component), ["q50", "q2.5", "q97.5"]], places)


def indexed(table: pd.DataFrame) -> pd.DataFrame:
    return table.set_index(["quantity", "component"]).sort_index()


def _fit_figures(
    stock: bayes_aspm.Stock, seed: int, status_rows: Callable[[pd.DataFrame], list[list[str]]]
) -> dict[str, Any]:
    result = bayes_aspm.fit(stock, seed=seed, progress=False)
    verdict, rows = bayes_aspm.diagnostics(result), []
    if seed == 1 and verdict["converged"]:
        rows = status_rows(indexed(bayes_aspm.summary(result)).assign(mass_unit=stock.settings.mass_unit))
    return {"verdict": verdict, "rows": rows}


def kept(key: object, compute: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """Some steps take hours, so one that is interrupted goes on from its last fit."""
    if KEPT_FITS not in os.environ:
        return compute()
    path = Path(os.environ[KEPT_FITS], f"{hashlib.sha256(repr(key).encode()).hexdigest()[:12]}.json")
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        unfinished = path.with_suffix(".unfinished")
        unfinished.write_text(json.dumps(compute()), encoding="utf-8")
        unfinished.replace(path)
    return dict(json.loads(path.read_text(encoding="utf-8")))


def tabulate(
    fits: Iterable[tuple[str, bayes_aspm.Stock, int]],
    headings: list[str],
    status_rows: Callable[[pd.DataFrame], list[list[str]]],
    label_heading: str = "Scenario",
) -> None:
    """Fit each (label, stock, number of seeds). `status_rows` gets seed 1's summary, if that fit converged."""
    status, mixing, failed = [], [], []
    for position, (label, stock, seeds) in enumerate(fits):
        verdicts = []
        for seed in range(1, seeds + 1):
            figures = kept((headings, position, label, seed), partial(_fit_figures, stock, seed, status_rows))
            verdict = figures["verdict"]
            verdicts.append(verdict)
            notes = [caveat for caveat in verdict["caveats"] if "modes" in caveat]
            print(f"{label}, seed {seed}: {verdict['sampling_seconds']:.0f} s", *notes, file=sys.stderr, flush=True)
            status += [["" if n else label, *row] for n, row in enumerate(figures["rows"])]
        runs = pd.DataFrame(verdicts)
        failed += [f"{label}, seed {seed}" for seed in runs["seed"][~runs["converged"]]]
        mixing.append(
            [
                label,
                f"{runs['converged'].sum()} of {len(runs)}",
                f"{runs['max_r_hat'].max():.4f}",
                f"{runs['min_ess_bulk'].min():.0f}",
                f"{(runs['divergences'] / runs['draws']).max():.3%}",
                runs["attempts"].map(len).max(),
                runs["modes"].map(len).max(),
            ]
        )
    print_table([label_heading, *headings], status)
    print_table([label_heading, *CONVERGENCE_HEADINGS], mixing)
    if failed:
        raise TargetMissed(f"not converged: {'; '.join(failed)}")
