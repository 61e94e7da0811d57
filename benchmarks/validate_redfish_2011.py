"""The tables of docs/redfish-2011.md: python benchmarks/validate_redfish_2011.py [posterior] [real]

`real` needs the folder of reference data, which is not part of the project: set BAYES_ASPM_REFERENCE, or keep it at
../shared/reference. With no argument it runs both, in about a quarter of an hour.
"""

import pandas as pd
from markdown_table import print_table
from parts import run_parts
from posterior_tables import indexed, interval, tabulate
from real_redfish import real_stock

import bayes_aspm

NAMES = ["redfish-units12-mentella", "redfish-units12-fasciatus", "redfish-unit3", "redfish-2j3k"]
HEADINGS = ["K", "Last K", "Last B", "B/Bmsy", "q", "P(overfished)", "P(overfishing)"]
WIDE_Q = "LogNormal(mu=0, sigma=1.5)"


def status_rows(summary: pd.DataFrame) -> list[list[str]]:
    return [
        [
            interval(summary, "K", "", 0),
            interval(summary, "K_last", "", 0) if "K_last" in summary.index else "",
            interval(summary, "B_last", "", 0),
            interval(summary, "B_over_BMSY", "", 1),
            "; ".join(interval(summary, "q", survey, 2) for survey in summary.loc["q"].index),
            *(f"{summary.loc[(name, ''), 'mean']:.3f}" for name in ("P_overfished", "P_overfishing")),
        ]
    ]


def posterior() -> None:
    fits = []
    for name in NAMES:
        baseline = bayes_aspm.load_stock(name)
        title = name.removeprefix("redfish-") + " (simulated)" * baseline.simulated
        fits += [(f"{title}, `{each}`", bayes_aspm.load_stock(name, each), 1) for each in baseline.scenarios]
    tabulate(fits, HEADINGS, status_rows)


def real() -> None:
    fits, modes = [], []
    for name in NAMES[2:]:
        with real_stock(name) as folder:
            stock = bayes_aspm.load_stock(folder)
        title = f"{name.removeprefix('redfish-')}, real series"
        fits += [(title, stock, 1), (f"{title}, wide prior on q", stock.with_priors(q=WIDE_Q), 1)]
        mode = bayes_aspm.find_mode(stock, progress=False)
        value = indexed(mode.estimates)["value"]
        modes.append(
            [title, f"{value['K', '']:.0f}", f"{value['q', 'survey']:.2f}", " ".join(mode.failures) or "Converged."]
        )
    print_table(["`mode`", "K", "q", "Verdict"], modes)
    tabulate(fits, HEADINGS, status_rows)


PARTS = {"posterior": posterior, "real": real}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
