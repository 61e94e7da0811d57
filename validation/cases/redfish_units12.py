"""The cases of docs/redfish-units12.md."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

import bayes_aspm
from validation.case import Case, slug
from validation.cases.posteriors import (
    PROBABILITIES,
    indexed,
    interval,
    posterior_case,
    unless,
)
from validation.recorder import Recorder
from validation.shipped_stocks import scenarios_of, shipped

STOCK = "redfish-units12"
SPECIES = ["mentella", "fasciatus"]
SURVEYS = [f"{species}_unit{unit}" for species in SPECIES for unit in (1, 2)]
# Tables 1-3 of Rademeyer and Butterworth (2014), as printed: the scenario's number, then the cells of `estimates`,
# then those of `penalties`.
TABLES = {
    "baseline": "1|1299 724|946 519|0.73 0.72|56.2 37.7|0.25 0.58 0.29 0.68|0.87 0.31 0.99 0.32"
    "|13.0|0.18|-88.53|0.56|-",
    "high-recruitment": "2a|1741 704|1599 132|0.92 0.19|203.0 98.0|1.49 0.30 1.06 1.88|0.27 0.13 0.56 0.27"
    "|-18.6|0.22|47.56|0.26|-",
    "high-recruitment-heavier-lengths": "2b|1165 658|986 110|0.85 0.17|136.1 91.8|0.18 0.36 0.55 1.88"
    "|0.79 0.13 0.63 0.31|0.1|0.13|56.12|1.65|-",
    "changing-k": "3|1090 1156|101 124|0.09 0.11|3.0 14.2|0.62 1.69 0.89 1.89|0.45 0.08 0.54 0.30"
    "|-13.0|0.25|-89.58|0.13|3.86",
    "changing-k-early-surveys": "4|2039 2220|60 174|0.03 0.08|8.3 27.4|1.49 1.98 1.93 1.96|0.16 0.00 0.30 0.27"
    "|-108.6|5.78|-88.88|1.45|8.42",
    "fixed-q": "5|991 743|688 536|0.69 0.72|40.2 37.1|0.43 0.43 0.43 0.43|0.99 0.33 1.00 0.31|16.8|0.59|-88.88|0.13|-",
    "high-recruitment-wide-q": "6|2143 635|2051 63|0.96 0.10|248.3 87.6|0.65 0.27 2.62 4.67|0.31 0.13 0.48 0.25"
    "|-19.8|0.15|46.38|0.42|-",
    "high-recruitment-flat-surveys": "7|1994 728|1864 127|0.93 0.17|231.9 101.0|0.74 0.29 0.59 1.88"
    "|0.31 0.13 0.61 0.27|-15.3|0.21|46.63|0.28|-",
    "high-recruitment-more-fasciatus": "8a|1226 929|1159 141|0.95 0.15|143.7 130.3|1.48 0.29 1.07 1.88"
    "|0.27 0.13 0.53 0.26|-19.8|0.11|47.54|0.27|-",
    "high-recruitment-less-fasciatus": "8b|2310 500|2032 121|0.88 0.24|268.0 69.1|0.72 0.33 1.03 1.88"
    "|0.31 0.13 0.62 0.27|-15.0|0.54|46.41|0.17|-",
    "high-recruitment-logistic-surveys": "9|1595 668|1129 133|0.71 0.20|187.4 94.0|0.22 0.51 1.61 1.87"
    "|0.68 0.11 0.53 0.26|-6.4|0.17|46.14|0.77|-",
    "high-recruitment-early-surveys": "10|1413 474|1570 209|1.11 0.44|172.9 71.5|1.84 0.23 1.92 1.96"
    "|0.00 0.19 0.27 0.19|-151.5|8.16|55.65|1.36|-",
}
TARGETED = ["baseline", "fixed-q", "high-recruitment"]
READINGS = {
    "As shipped": [],
    "Survey minus group at 20 cm, as in Table B1": [("stock.toml", "[10, 45]", "[20, 45]")],
    "Lengths of mid-year ages": [("stock.toml", "length_time = 0", "length_time = 0.5")],
    "q free, and not in closed form": [("stock.toml", "closed_form_q = true", "closed_form_q = false")],
    "No penalty on the commercial l50": [
        ("stock.toml", "[priors.selectivity_l50]", '[priors.selectivity_l50]\npenalty = "none"')
    ],
    "The prior on selectivity steps kept as a penalty": [
        ("stock.toml", "[priors]\n", '[priors]\nselectivity_step = "Normal(mu=0, sigma=1)"\n')
    ],
}


def estimates(mode: bayes_aspm.Mode) -> list[str]:
    values = indexed(mode.estimates)["value"]
    in_2009 = indexed(mode.trajectories.query("year == 2009"))["value"]
    cells = [
        (values["K"][SPECIES], 0),
        (in_2009["B"][SPECIES], 0),
        (in_2009["B_over_K"][SPECIES], 2),
        (values["MSY"][SPECIES], 1),
        (values["q"][SURVEYS], 2),
        (values["sigma_index"][SURVEYS], 2),
    ]
    return [" ".join(f"{value:.{places}f}" for value in cell) for cell, places in cells]


def penalties(mode: bayes_aspm.Mode, stock: bayes_aspm.Stock) -> list[str]:
    values = indexed(mode.estimates)["value"]
    parts = values["objective"].copy()
    # The paper's recruitment penalty includes log sigma_R for each deviation.
    parts["recruitment_deviations"] += len(stock.data.recruitment_years) * np.log(values["sigma_R"]).sum()
    terms = [parts.get(name) for name in ("species_share", "recruitment_deviations", "q_prior", "K_deviations")]
    return [f"{parts.filter(like='index_').sum():.1f}", *("-" if term is None else f"{term:.2f}" for term in terms)]


def near_best(mode: bayes_aspm.Mode) -> str:
    """The range of S. fasciatus' status among the optima within one log unit of the best."""
    near = mode.optima[mode.optima["objective"] < mode.optima["objective"].min() + 1]["B_over_K[fasciatus]"]
    return f"{near.min():.2f}-{near.max():.2f}" + unless(mode.converged)


def paper(record: Recorder, stock: bayes_aspm.Stock) -> None:
    (number, *printed), mode = TABLES[stock.scenario].split("|"), record.mode(stock)
    first = ["Scenario", "From", "K", "B2009", "B2009/K", "MSY", "q", "Added sd", "Near-best *fasciatus* B2010/K"]
    second = ["Scenario", "From", "-lnL indices", "Split penalty", "Recruitment penalty", "q penalty", "K penalty"]
    for cells in (["paper", *printed[:6], ""], ["`mode`", *estimates(mode), near_best(mode)]):
        record.row("units12-paper", dict(zip(first, [f"{number} `{stock.scenario}`", *cells], strict=True)))
    for cells in (["paper", *printed[6:]], ["`mode`", *penalties(mode, stock)]):
        record.row("units12-penalties", dict(zip(second, [number, *cells], strict=True)))


def reading(label: str, record: Recorder, *stocks: bayes_aspm.Stock) -> None:
    cells = {"Reading (K; B2009/K)": label}
    for stock in stocks:
        mode, number = record.mode(stock), TABLES[stock.scenario].partition("|")[0]
        cells[f"Scenario {number}"] = f"{estimates(mode)[0]}; {estimates(mode)[2]}{unless(mode.converged)}"
    record.row("units12-readings", cells)


def at_papers_k(record: Recorder, stock: bayes_aspm.Stock) -> None:
    number, sizes = TABLES[stock.scenario].split("|")[:2]
    held = stock.with_priors({f"K[{name}]": float(size) for name, size in zip(SPECIES, sizes.split(), strict=True)})
    free, fixed = record.mode(stock), record.mode(held)
    rise = fixed.optima["objective"].min() - free.optima["objective"].min()
    cells = {
        "With K held at the paper's": f"Scenario {number}",
        "Rise in the objective": f"{rise:.2f}{unless(fixed.converged)}",
        "B2009/K": estimates(fixed)[2],
        "q": estimates(fixed)[4],
    }
    record.row("units12-papers-k", cells)
    record.target("the paper's K is within the 95% region", rise < 3)


def status_rows(summary: pd.DataFrame, _: bayes_aspm.Stock) -> list[dict[str, str]]:
    shown = {"K": ("K", 0), "MSY": ("MSY", 0), "B2010/K": ("B_over_K", 2), "B2010/Bmsy": ("B_over_BMSY", 1)}
    return [
        {"Species": f"*{species}*"}
        | {heading: interval(summary, name, species, places) for heading, (name, places) in shown.items()}
        | {f"q, Unit {unit}": interval(summary, "q", f"{species}_unit{unit}", 2) for unit in (1, 2)}
        | {heading: f"{summary.loc[(name, species), 'mean']:.3f}" for heading, name in PROBABILITIES.items()}
        for species in SPECIES
    ]


CASES = [
    *(
        posterior_case(
            f"units12/posterior/{name}",
            shipped(STOCK, name),
            {"Scenario": f"`{name}`"},
            status_rows,
            "units12-posteriors",
            "units12-convergence",
            seeds=5 if name in ("baseline", "high-recruitment") else 1,
        )
        for name in scenarios_of(STOCK)
    ),
    *(Case(f"units12/paper/{name}", paper, [shipped(STOCK, name)]) for name in TABLES),
    *(
        Case(
            f"units12/reading/{slug(label)}",
            partial(reading, label),
            [shipped(STOCK, name, edits) for name in TARGETED],
        )
        for label, edits in READINGS.items()
    ),
    *(Case(f"units12/papers-k/{name}", at_papers_k, [shipped(STOCK, name)]) for name in TARGETED),
]
