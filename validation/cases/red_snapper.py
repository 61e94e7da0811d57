"""The cases of docs/red-snapper.md."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

import bayes_aspm
from validation.case import PACKAGE, REFERENCE, Case, slug
from validation.cases.posteriors import (
    PROBABILITIES,
    indexed,
    interval,
    posterior_case,
    quantiles,
    unless,
)
from validation.recorder import OPTIMUM, Recorder
from validation.shipped_stocks import scenarios_of, shipped

NAME = "red-snapper"
LIGHT_START = 0.03
SWITCH_GRID = [LIGHT_START, *np.arange(0.05, 0.51, 0.025).round(3)]
START = 'start = "equilibrium"\n'
# The text of stock.toml that each other reading of the paper replaces, and what with.
CHOICES = {
    "As shipped": ("", ""),
    "`F_init` has the recreational selectivity": (START, START + "start_fleets = { recreational = 1 }\n"),
    "`F_init` is shared as the landings of 1955": (
        START,
        START + "start_fleets = { commercial = 0.65, headboat = 0.12, recreational = 0.23 }\n",
    ),
    "Spawning at the start of the year": ("spawning_time = 0.5", "spawning_time = 0"),
    "Removals have a CV of 0.01": ("cv = 0.05", "cv = 0.01"),
    "Removals have a CV of 0.2": ("cv = 0.05", "cv = 0.2"),
    "Commercial index in numbers": ('measure = "biomass"', 'measure = "numbers"'),
    "Headboat index in weight": ('"numbers"\nfleet = "headboat"\n', '"biomass"\nfleet = "headboat"\n'),
    "F may not pass 2.3": ("F_limit = 8", "F_limit = 2.3"),
}
# A heading's quantity and decimal places.
STATUS = {"B / K": ("B_over_K", 3), "B / Bmsy": ("B_over_BMSY", 2), "F / Fmsy": ("F_over_FMSY", 2)}
PROFILED = {"h": ("h", 2), "R0 (thousands)": ("R0", 0), "B1950 / K": ("B_init_over_K", 3), **STATUS}
SUMMARISED = {"F_init": ("F_init", 2), "h": ("h", 2), "MSY": ("MSY", 0), **STATUS}


def _by_value(found: bayes_aspm.Profile) -> pd.DataFrame:
    """A row for each value at which the optimum was reached. Components of the objective keep their own names."""
    rows = found.estimates[found.estimates["converged"]]
    rows = rows[(rows["component"] == "") | (rows["quantity"] == "objective")]
    names = rows["component"].where(rows["component"] != "", rows["quantity"])
    return rows.assign(name=names).pivot(index="at", columns="name", values="value")


def _cell(value: float, places: int) -> str:
    return f"{value:.{places}f}" if np.isfinite(value) else "unbounded"


def profile(record: Recorder, stock: bayes_aspm.Stock) -> None:
    found = bayes_aspm.profile(stock, "F_init", progress=False)
    found.figure().savefig(record.figures / "red-snapper-profile.png", dpi=100)
    record.target(OPTIMUM, found.converged)
    table = _by_value(found)
    above = table["objective"] - table["objective"].min()
    for at, row in table.iterrows():
        cells = {heading: _cell(row[name], places) for heading, (name, places) in PROFILED.items()}
        record.row("snapper-profile", {"F_init": at, "Objective above the best": f"{above[at]:.1f}"} | cells)
    paths = found.trajectories.query("quantity == 'B' and at <= 0.15").pivot(index="year", columns="at", values="value")
    spread = paths.max(axis=1) / paths.min(axis=1) - 1
    record.note(
        f"Spread of B, F_init up to 0.15: {spread[1950]:.0%} in 1950, {spread.loc[1986:].max():.1%} after 1985",
        *(f"{name} fits best at {own.idxmin()}" for name, own in table.filter(regex="^index_").items()),
        *found.failures,
        *found.caveats,
    )


def reading(label: str, record: Recorder, stock: bayes_aspm.Stock) -> None:
    """The depleted state is one whose R0 is unbounded, or twice the lightly fished one's."""
    table = _by_value(bayes_aspm.profile(stock, "F_init", SWITCH_GRID, progress=False))
    light = table.loc[LIGHT_START]
    depleted = table.index[~(table["R0"] < 2 * light["R0"])]
    switch = f"{table.index[table.index < depleted[0]][-1]:g}-{depleted[0]:g}" if len(depleted) else "none"
    mode = record.mode(stock)
    best = indexed(mode.estimates)["value"]
    cells = {
        "Reading": label,
        "h at 0.03": f"{light['h']:.2f}",
        "B/K at 0.03": f"{light['B_over_K']:.3f}",
        "Switch": switch,
        "Best F_init": f"{best['F_init', '']:.2f}{unless(mode.converged)}",
        "Its gain over 0.03": f"{light['objective'] - best['objective', '']:.1f}",
    }
    record.row("snapper-readings", cells)


def status_rows(summary: pd.DataFrame, _: bayes_aspm.Stock) -> list[dict[str, str]]:
    return [
        {heading: interval(summary, name, "", places) for heading, (name, places) in SUMMARISED.items()}
        | {heading: f"{summary.loc[(name, ''), 'mean']:.2f}" for heading, name in PROBABILITIES.items()}
    ]


def sedar(record: Recorder, stock: bayes_aspm.Stock) -> None:
    """SEDAR 41 gives F30% = 0.146, and spawning output in 2014 as 0.164 of that at F30%."""
    spawning = pd.read_csv(REFERENCE / "red_snapper" / "sedar41_bam_estimates.csv", index_col="year")["ssb_1e8_eggs"]
    headings = ["", "F30%", "B2014 / B at F30%", "B2014 / B1950", "F2014 / F30%", "Correlation of log B"]
    result = record.fit(stock)
    points, B = result["reference_points"], result["trajectories"]["B"]
    last, median = B.sel(year=2014), B.median(["chain", "draw"]).to_pandas()[spawning.index]
    theirs = ["SEDAR 41", "0.146", "0.164", f"{spawning[2014] / spawning[1950]:.3f}", "", ""]
    ours = [
        f"`{stock.scenario}`{unless(bayes_aspm.diagnostics(result)['converged'])}",
        *(quantiles(each, 3) for each in (points["F_SPR30"], last / points["B_SPR30"], last / B.sel(year=1950))),
        quantiles(points["F_over_FSPR30"], 1),
        f"{np.corrcoef(np.log(median), np.log(spawning))[0, 1]:.2f}",
    ]
    for cells in (theirs, ours):
        record.row("snapper-sedar", dict(zip(headings, cells, strict=True)))
    record.note(f"The least F_init of any draw is {result['posterior']['F_init'].min():.3f}")
    for name, fitted in result["fitted"].data_vars.items():
        if name.startswith("catch_"):
            misses = np.abs(np.log(fitted.median(["chain", "draw"]) / result["observed_data"][name]))
            within = f"{int((misses <= 0.05).sum())} of {misses.size}"
            record.note(f"{name}: {within} years are within one CV, and the largest miss is {misses.max():.1%}")


READINGS = {label: shipped(NAME, edits=[("stock.toml", *edit)]) for label, edit in CHOICES.items()}
CASES = [
    Case("snapper/profile", profile, [shipped(NAME)], [PACKAGE / "report"]),
    *(
        Case(f"snapper/reading/{slug(label)}", partial(reading, label), [load])
        for label, load in (
            READINGS | {f"`{name}`": shipped(NAME, name) for name in ("ricker", "no-repeated-years")}
        ).items()
    ),
    *(
        posterior_case(
            f"snapper/posterior/{name}",
            shipped(NAME, name),
            {"Scenario": f"`{name}`"},
            status_rows,
            "snapper-posteriors",
            "snapper-convergence",
            seeds=5 if name == "baseline" else 2,
        )
        for name in scenarios_of(NAME)
    ),
    *(
        Case(f"snapper/sedar/{name}", sedar, [shipped(NAME, name)], [REFERENCE / "red_snapper"])
        for name in ("baseline", "wide-f-init", "recruitment-deviations", "extra-index-variance")
    ),
]
