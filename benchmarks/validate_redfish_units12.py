"""The tables of docs/redfish-units12.md: python benchmarks/validate_redfish_units12.py [paper] [readings] [posterior]

With no argument it makes all three, in a few hours. Scenario 10 does not converge.
"""

import numpy as np
import pandas as pd
from edited_stock import edited
from markdown_table import print_table
from parts import run_parts
from posterior_tables import indexed, interval, tabulate

import bayes_aspm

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
    return f"{near.min():.2f}-{near.max():.2f}" + ("" if mode.converged else " (not converged)")


def paper() -> None:
    first, second = [], []
    for scenario, row in TABLES.items():
        number, *printed = row.split("|")
        stock = bayes_aspm.load_stock(STOCK, scenario)
        mode = bayes_aspm.find_mode(stock, progress=False)
        first += [
            [f"{number} `{scenario}`", "paper", *printed[:6], ""],
            ["", "`mode`", *estimates(mode), near_best(mode)],
        ]
        second += [[number, "paper", *printed[6:]], ["", "`mode`", *penalties(mode, stock)]]
    print_table(
        ["Scenario", "From", "K", "B2009", "B2009/K", "MSY", "q", "Added sd", "Near-best *fasciatus* B2010/K"], first
    )
    print_table(
        ["Scenario", "From", "-lnL indices", "Split penalty", "Recruitment penalty", "q penalty", "K penalty"], second
    )


def readings() -> None:
    def row(label: str) -> list[str]:
        with edited(STOCK, READINGS[label]) as folder:
            stocks = [bayes_aspm.load_stock(folder, name) for name in TARGETED]
        modes = [bayes_aspm.find_mode(stock, progress=False) for stock in stocks]
        return [
            label,
            *(f"{estimates(m)[0]}; {estimates(m)[2]}{'' if m.converged else ' (not converged)'}" for m in modes),
        ]

    print_table(["Reading (K; B2009/K)", "Scenario 1", "Scenario 5", "Scenario 2a"], map(row, READINGS))
    print_table(["With K held at the paper's", "Rise in the objective", "B2009/K", "q"], map(at_papers_k, TARGETED))


def at_papers_k(scenario: str) -> list[str]:
    stock = bayes_aspm.load_stock(STOCK, scenario)
    number, sizes = TABLES[scenario].split("|")[:2]
    held = stock.with_priors({f"K[{name}]": float(size) for name, size in zip(SPECIES, sizes.split(), strict=True)})
    free, fixed = (bayes_aspm.find_mode(each, progress=False) for each in (stock, held))
    rise = fixed.optima["objective"].min() - free.optima["objective"].min()
    cells = estimates(fixed)
    return [f"Scenario {number}", f"{rise:.2f}{'' if fixed.converged else ' (not converged)'}", cells[2], cells[4]]


def status_rows(summary: pd.DataFrame) -> list[list[str]]:
    places = {"K": 0, "MSY": 0, "B_over_K": 2, "B_over_BMSY": 1}
    return [
        [
            f"*{species}*",
            *(interval(summary, name, species, n) for name, n in places.items()),
            *(interval(summary, "q", f"{species}_unit{unit}", 2) for unit in (1, 2)),
            *(f"{summary.loc[(name, species), 'mean']:.3f}" for name in ("P_overfished", "P_overfishing")),
        ]
        for species in SPECIES
    ]


def posterior() -> None:
    fits = [
        (f"`{name}`", bayes_aspm.load_stock(STOCK, name), 5 if name in ("baseline", "high-recruitment") else 1)
        for name in bayes_aspm.load_stock(STOCK).scenarios
    ]
    headings = [
        "Species",
        "K",
        "MSY",
        "B2010/K",
        "B2010/Bmsy",
        "q, Unit 1",
        "q, Unit 2",
        "P(overfished)",
        "P(overfishing)",
    ]
    tabulate(fits, headings, status_rows)


PARTS = {"paper": paper, "readings": readings, "posterior": posterior}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
