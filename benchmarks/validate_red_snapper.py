"""The tables and figures of docs/red-snapper.md: python benchmarks/validate_red_snapper.py [PART]...

The parts are profile, choices, posterior and sedar. With no argument it runs all, in about an hour. `sedar` needs
the folder of reference data: set BAYES_ASPM_REFERENCE, or keep it at ../shared/reference.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from edited_stock import edited
from markdown_table import print_table
from parts import run_parts
from posterior_tables import format_interval, indexed, interval, tabulate
from real_redfish import REFERENCE

import bayes_aspm

NAME = "red-snapper"
FIGURES = Path(__file__).parents[1] / "docs" / "figures"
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


def profile() -> None:
    stock = bayes_aspm.load_stock(NAME)
    found = bayes_aspm.profile(stock, "F_init", progress=False)
    found.figure().savefig(FIGURES / "red-snapper-profile.png", dpi=100)
    table = _by_value(found)
    above = table["objective"] - table["objective"].min()
    print_table(
        ["F_init", "Objective above the best", *PROFILED],
        [[at, f"{above[at]:.1f}", *(_cell(row[n], k) for n, k in PROFILED.values())] for at, row in table.iterrows()],
    )
    print(table.filter(regex="^(index|catch)_").apply(lambda each: each - each[LIGHT_START]).round(1).to_string())
    paths = found.trajectories.query("quantity == 'B' and at <= 0.15").pivot(index="year", columns="at", values="value")
    spread = paths.max(axis=1) / paths.min(axis=1) - 1
    print(f"Spread of B, F_init up to 0.15: {spread[1950]:.0%} in 1950, {spread.loc[1986:].max():.1%} later")
    print(*found.failures, *found.caveats, sep="\n")
    print(indexed(bayes_aspm.find_mode(stock.with_priors(F_init=LIGHT_START), progress=False).estimates).to_string())


def _switch_row(label: str, stock: bayes_aspm.Stock) -> list[str]:
    """The depleted state is one whose R0 is unbounded, or twice the lightly fished one's."""
    table = _by_value(bayes_aspm.profile(stock, "F_init", SWITCH_GRID, progress=False))
    light = table.loc[LIGHT_START]
    depleted = table.index[~(table["R0"] < 2 * light["R0"])]
    switch = f"{table.index[table.index < depleted[0]][-1]:g}-{depleted[0]:g}" if len(depleted) else "none"
    mode = bayes_aspm.find_mode(stock, progress=False)
    best = indexed(mode.estimates)["value"]
    return [
        label,
        f"{light['h']:.2f}",
        f"{light['B_over_K']:.3f}",
        switch,
        f"{best['F_init', '']:.2f}" + " (not converged)" * (not mode.converged),
        f"{light['objective'] - best['objective', '']:.1f}",
    ]


def choices() -> None:
    def rows():
        for label, (old, new) in CHOICES.items():
            with edited(NAME, [("stock.toml", old, new)]) as folder:
                yield _switch_row(label, bayes_aspm.load_stock(folder))
        for scenario in ("ricker", "no-repeated-years"):
            yield _switch_row(f"`{scenario}`", bayes_aspm.load_stock(NAME, scenario))

    print_table(["Reading", "h at 0.03", "B/K at 0.03", "Switch", "Best F_init", "Its gain over 0.03"], rows())


def _status_rows(summary: pd.DataFrame) -> list[list[str]]:
    probabilities = [f"{summary.loc[(name, ''), 'mean']:.2f}" for name in ("P_overfished", "P_overfishing")]
    return [[*(interval(summary, name, "", places) for name, places in SUMMARISED.values()), *probabilities]]


def posterior() -> None:
    scenarios = bayes_aspm.load_stock(NAME).scenarios
    fits = [(f"`{each}`", bayes_aspm.load_stock(NAME, each), 5 if each == "baseline" else 2) for each in scenarios]
    tabulate(fits, [*SUMMARISED, "P(overfished)", "P(overfishing)"], _status_rows)


def _quantiles(draws: object, places: int) -> str:
    return format_interval(np.quantile(draws, [0.5, 0.025, 0.975], method="nearest"), places)


def sedar() -> None:
    """SEDAR 41 gives F30% = 0.146, and spawning output in 2014 as 0.164 of that at F30%."""
    full = pd.read_csv(REFERENCE / "red_snapper" / "sedar41_bam_estimates.csv", index_col="year")
    spawning = full["ssb_1e8_eggs"]
    rows = [["SEDAR 41", "0.146", "0.164", f"{spawning[2014] / spawning[1950]:.3f}", "", ""]]
    for scenario in ("baseline", "wide-f-init", "recruitment-deviations", "extra-index-variance"):
        result = bayes_aspm.fit(bayes_aspm.load_stock(NAME, scenario), seed=1, progress=False)
        points, B = result["reference_points"], result["trajectories"]["B"]
        last, median = B.sel(year=2014), B.median(["chain", "draw"]).to_pandas()[spawning.index]
        ratios = points["F_SPR30"], last / points["B_SPR30"], last / B.sel(year=1950)
        correlation = np.corrcoef(np.log(median), np.log(spawning))[0, 1]
        rows.append(
            [
                f"`{scenario}`" + " (not converged)" * (not bayes_aspm.diagnostics(result)["converged"]),
                *(_quantiles(each, 3) for each in ratios),
                _quantiles(points["F_over_FSPR30"], 1),
                f"{correlation:.2f}",
            ]
        )
        F_init = result["posterior"]["F_init"]
        print(scenario, f"F_init from {F_init.min():.3f}; modes", bayes_aspm.diagnostics(result)["modes"])
        if scenario == "baseline":
            print("1950:", _quantiles(B.sel(year=1950), 0), "against", spawning[1950])
            print(indexed(bayes_aspm.summary(result)).to_string())
            _print_removals(result)
    print_table(["", "F30%", "B2014 / B at F30%", "B2014 / B1950", "F2014 / F30%", "Correlation of log B"], rows)


def _print_removals(result) -> None:
    rows = []
    for name, fitted in result["fitted"].data_vars.items():
        if name.startswith("catch_"):
            misses = np.abs(np.log(fitted.median(["chain", "draw"]) / result["observed_data"][name]))
            rows.append([name.removeprefix("catch_"), misses.size, int((misses <= 0.05).sum()), f"{misses.max():.1%}"])
    print_table(["Fleet", "Years", "Within one CV", "Largest miss"], rows)


PARTS = {"profile": profile, "choices": choices, "posterior": posterior, "sedar": sedar}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
