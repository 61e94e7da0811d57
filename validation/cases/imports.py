"""The cases of docs/importing-ages.md and docs/importing-ss3.md: real stocks, fitted as they are imported."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from functools import partial
from io import StringIO
from itertools import takewhile
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_aspm
from bayes_aspm.formats.ss3.at_age import read_ss3_at_age
from bayes_aspm.workflow.importing import write_imported
from validation.case import REFERENCE, Case, slug
from validation.cases.posteriors import (
    unless,
)
from validation.importing import import_stock
from validation.recorder import Recorder

LEAST_CORRELATION = 0.9
HAKE, SARDINE = "pacific-hake-2018", "iberian-sardine-2025"
SS3_MODELS = {
    "Pacific hake": HAKE,
    "Iberian sardine": SARDINE,
    "Petrale sole": "petrale-sole-2023",
    "Striped marlin": "striped-marlin-2023",
}


def _imported(*arguments: object) -> bayes_aspm.Stock:
    with tempfile.TemporaryDirectory() as scratch:
        return bayes_aspm.load_stock(import_stock(Path(scratch) / "stock", *arguments, "--unit", "t"))


def _hake_without_ageing_error() -> bayes_aspm.Stock:
    """No edit of the folder would do, since the importer then also blanks the ages that no gear selects."""
    imported = read_ss3_at_age(REFERENCE / "ss3" / HAKE)
    for series in imported.fleets + imported.indices:
        series.ageing = {}
    with tempfile.TemporaryDirectory() as scratch:
        return write_imported(imported, "age-structured", "t", Path(scratch))[0]


def _sams_cod() -> pd.Series:
    return pd.read_csv(REFERENCE / "north_sea_cod" / "sam_summary.csv", index_col="year")["ssb"]


def _asaps_haddock() -> pd.Series:
    report = (REFERENCE / "haddock" / "BASE_3.REP").read_text().partition("Year, TotJan1B, SSB, ExploitableB\n")[2]
    rows = np.loadtxt(takewhile(lambda line: line.strip()[:4].isdigit(), report.splitlines()))
    return pd.Series(rows[:, 2], rows[:, 0].astype(int))


def beside_source(
    name: str, source: str, read: Callable[[], pd.Series], record: Recorder, stock: bayes_aspm.Stock
) -> None:
    """`read` gives the source's spawning biomass by year."""
    result, theirs = record.fit(stock), read()
    verdict, ours = bayes_aspm.diagnostics(result), result["trajectories"]["B"].median(["chain", "draw"]).to_pandas()
    correlation, ratio = np.log(ours).corr(np.log(theirs)), (ours / theirs).dropna()
    cells = {
        "Stock": name + unless(verdict["converged"]),
        "Source": source,
        "Smallest ESS": f"{verdict['min_ess_bulk']:.0f}",
        "Correlation of log spawning biomass": f"{correlation:.3f}",
        "Ours over theirs: median, last year": f"{ratio.median():.2f}, {ratio.iloc[-1]:.2f}",
    }
    record.row("imports-sam-asap", cells)
    record.target(f"correlation of at least {LEAST_CORRELATION}", correlation >= LEAST_CORRELATION)


def _official(folder: str) -> pd.DataFrame:
    return pd.read_csv(REFERENCE / "ss3" / folder / "official.csv", index_col="year")


def ss3_catch(name: str, folder: str, record: Recorder, stock: bayes_aspm.Stock) -> None:
    """The imported catch over SS3's dead catch."""
    theirs = _official(folder)["catch"]
    ours = pd.read_csv(StringIO(stock.files["catch.csv"]), index_col="year")["catch"]
    ratios = (ours / theirs).dropna()
    cells = {
        "Model": name,
        "Total catch, ours over SS3's": f"{ours.sum() / theirs.sum():.3f}",
        "Range over years": f"{ratios.min():.3f}-{ratios.max():.3f}",
    }
    record.row("ss3-catch", cells)


def _row_beside_ss3(record: Recorder, name: str, folder: str, B: pd.Series, points: pd.Series, inside: str) -> None:
    theirs = _official(folder)["SSB"]
    stated = pd.read_csv(REFERENCE / "ss3" / folder / "reference_points.csv", index_col=0)["value"]
    ratio, correlation = (B / theirs).dropna(), np.log(B).corr(np.log(theirs))
    cells = {
        "Fit": name,
        "Correlation of logs": f"{correlation:.3f}",
        "Years within our 95% interval": inside,
        "Spawning biomass: median year": f"{ratio.median():.2f}",
        "Last year": f"{ratio.iloc[-1]:.2f}",
    }
    # Sardine's own reference points are at a biomass target, from another unfished level.
    for heading, own in {"K": "SSB0", "MSY": "MSY"}.items():
        cells[heading] = f"{points[heading] / stated[own]:.2f}" if folder == HAKE else ""
    record.row("ss3-ages", cells)
    record.target(f"correlation of at least {LEAST_CORRELATION}", correlation >= LEAST_CORRELATION)


def beside_ss3(name: str, folder: str, record: Recorder, stock: bayes_aspm.Stock) -> tuple[pd.DataFrame, pd.Series]:
    """Returns the quantiles of spawning biomass by year, and the medians of the summary."""
    result, theirs = record.fit(stock), _official(folder)["SSB"]
    B = result["trajectories"]["B"].quantile([0.025, 0.5, 0.975], ["chain", "draw"]).to_pandas().T.loc[theirs.index]
    medians = bayes_aspm.summary(result).groupby("quantity")["q50"].first()
    inside = f"{theirs.between(B[0.025], B[0.975]).sum()} of {len(theirs)}"
    _row_beside_ss3(record, name + unless(bayes_aspm.diagnostics(result)["converged"]), folder, B[0.5], medians, inside)
    return B, medians


def hake(record: Recorder, stock: bayes_aspm.Stock) -> None:
    (B, medians), theirs = beside_ss3("Hake", HAKE, record, stock), _official(HAKE)["SSB"]
    # An optimum cannot estimate an sd together with its deviations.
    mode = record.mode(stock.with_priors(sigma_selectivity=medians["sigma_selectivity"]))
    peak = mode.trajectories.query("quantity == 'B'").set_index("year")["value"]
    _row_beside_ss3(record, "Hake, at the optimum", HAKE, peak, mode.estimates.groupby("quantity")["value"].first(), "")
    columns = {"SS3": theirs, "Our optimum": peak, "Our median": B[0.5], "2.5%": B[0.025], "97.5%": B[0.975]}
    for year in [*theirs.index[4::5], theirs.index[-1]]:
        record.row("ss3-hake", {"Year": year} | {heading: f"{own[year] / 1e6:.2f}" for heading, own in columns.items()})


def _ss3_case(name: str, run: Callable, folder: str, family: str = "age-structured") -> Case:
    model = REFERENCE / "ss3" / folder
    return Case(f"imports/{name}", run, [partial(_imported, "ss3", model, "--model", family)], [model])


CASES = [
    Case(
        "imports/cod",
        partial(beside_source, "North Sea cod", "SAM", _sams_cod),
        [partial(_imported, "lowestoft", REFERENCE / "north_sea_cod")],
        [REFERENCE / "north_sea_cod"],
    ),
    Case(
        "imports/haddock",
        partial(beside_source, "Georges Bank haddock", "ASAP", _asaps_haddock),
        [partial(_imported, "asap", REFERENCE / "haddock" / "BASE_3.DAT")],
        [REFERENCE / "haddock"],
    ),
    *(
        _ss3_case(f"ss3-catch/{slug(name)}", partial(ss3_catch, name, folder), folder, "surplus-production")
        for name, folder in SS3_MODELS.items()
    ),
    _ss3_case("ss3-ages/hake", hake, HAKE),
    Case(
        "imports/ss3-ages/no-ageing-error",
        partial(beside_ss3, "Hake, without ageing error", HAKE),
        [_hake_without_ageing_error],
        [REFERENCE / "ss3" / HAKE],
    ),
    _ss3_case("ss3-ages/sardine", partial(beside_ss3, "Sardine", SARDINE), SARDINE),
]
