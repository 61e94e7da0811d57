"""The cases of docs/redfish-2011.md."""

from __future__ import annotations

from functools import partial

import pandas as pd

import bayes_aspm
from validation.case import REFERENCE, Case
from validation.cases.posteriors import (
    PROBABILITIES,
    indexed,
    interval,
    posterior_case,
)
from validation.real_redfish import real_stock
from validation.recorder import Recorder
from validation.shipped_stocks import scenarios_of, shipped, with_priors

REAL, SIMULATED = ["units12-mentella", "units12-fasciatus"], ["unit3", "2j3k"]
WIDE_Q = {"q": "LogNormal(mu=0, sigma=1.5)"}


def status_rows(summary: pd.DataFrame, _: bayes_aspm.Stock) -> list[dict[str, str]]:
    cells = {
        "K": interval(summary, "K", "", 0),
        "Last K": interval(summary, "K_last", "", 0) if "K_last" in summary.index else "",
        "Last B": interval(summary, "B_last", "", 0),
        "B/Bmsy": interval(summary, "B_over_BMSY", "", 1),
        "q": "; ".join(interval(summary, "q", survey, 2) for survey in summary.loc["q"].index),
    }
    return [cells | {heading: f"{summary.loc[(name, ''), 'mean']:.3f}" for heading, name in PROBABILITIES.items()}]


def optimum(label: str, record: Recorder, stock: bayes_aspm.Stock) -> None:
    mode = record.mode(stock)
    value, verdict = indexed(mode.estimates)["value"], " ".join(mode.failures) or "Converged."
    cells = {"`mode`": label, "K": f"{value['K', '']:.0f}", "q": f"{value['q', 'survey']:.2f}", "Verdict": verdict}
    record.row("redfish-2011-real-modes", cells)


def _load_real(name: str) -> bayes_aspm.Stock:
    with real_stock(f"redfish-{name}") as folder:
        return bayes_aspm.load_stock(folder)


def _real_cases(name: str) -> list[Case]:
    load, label, reads = partial(_load_real, name), f"{name}, real series", [REFERENCE / f"redfish_{name}"]
    fits = {"posterior": (load, label), "wide-q": (with_priors(load, WIDE_Q), f"{label}, wide prior on q")}
    return [
        *(
            posterior_case(
                f"redfish-2011/real-{name}/{kind}",
                own,
                {"Scenario": title},
                status_rows,
                "redfish-2011-real",
                reads=reads,
            )
            for kind, (own, title) in fits.items()
        ),
        Case(f"redfish-2011/real-{name}/mode", partial(optimum, label), [load], reads),
    ]


CASES = [
    *(
        posterior_case(
            f"redfish-2011/{name}/{scenario}",
            shipped(f"redfish-{name}", scenario),
            {"Scenario": f"{name}{' (simulated)' * (name in SIMULATED)}, `{scenario}`"},
            status_rows,
            "redfish-2011-posteriors",
        )
        for name in REAL + SIMULATED
        for scenario in scenarios_of(f"redfish-{name}")
    ),
    *(case for name in SIMULATED for case in _real_cases(name)),
]
