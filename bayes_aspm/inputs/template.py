"""A stock's files as a template for another, with each key explained where it first stands."""

import re
from pathlib import Path

from bayes_aspm.families import FAMILIES
from bayes_aspm.inputs.stock import load_stock
from bayes_aspm.inputs.stock_file import STOCK_FILE
from bayes_aspm.inputs.text import read_text

HEADING = """\
# A template copied from {name}. Its tables and priors are still that stock's.
# 1. Replace the tables with yours, as CSV or .xlsx. A blank is unknown, and a zero is zero.
# 2. Edit the keys below, and delete the series and scenarios that you do not have. Spans are [first, last].
# 3. Run `bayes-aspm check` on this folder until it finds nothing, and then `bayes-aspm fit`.
# The manual's page on the stock folder lists every key.

"""
SECTIONS = {
    "population": "The stock's ages, biology and dynamics.",
    "species": "One table of growth for each of two species, which every fleet catches together.",
    "fleets": "One table for each fleet. The catch tables set the model's years.",
    "catch": "All removals. The table needs a row for every year.",
    "indices": "One table for each survey or CPUE series.",
    "catchability": "The shape of each survey's q over length.",
    "reference_points": "How reference points and status are defined.",
    "mode": "Used only by `mode` and `profile`.",
    "priors": 'A number fixes a parameter, and "LogNormal(mu=0, sigma=1)" estimates it. `check` lists the defaults.',
    "scenarios": "Each overrides some of the keys above, and is chosen with --scenario.",
}
KEYS = {
    "family": f"one of {', '.join(FAMILIES)}",
    "title": "heads the report: replace it, and the description and source",
    "simulated": "labels every result: delete it once the tables are real",
    "mass_unit": "of the catch after any scale; biomass and MSY come out in it",
    "numbers_unit": "the mass unit over the unit of weight",
    "first_age": "the age of recruits",
    "plus_age": "it holds all older fish",
    "dynamics": "pope takes the catch at mid-year, and baranov all year",
    "weight": "at age, by year",
    "maturity": "the share mature, from 0 to 1",
    "fecundity": "eggs for each mature fish",
    "mortality": "M at age",
    "growth": "von Bertalanffy's curve, weight at length, and the length at maturity",
    "lengths": "the first and last length class",
    "start": "depletion (set by theta and phi), or an equilibrium at F_init",
    "spawning_time": "the share of the year gone at spawning",
    "recruitment_years": "those with a recruitment deviation",
    "harvest": "free, or a random walk in F",
    "catch": "a file and column; scale converts its unit",
    "selectivity": "its form, or the ages at which it is free",
    "composition": "numbers or proportions at age or length; the rest are pooled into this span",
    "discards": "dead discards count in F, and not in yield",
    "file": "a table with a year column",
    "column": "its header, in any case",
    "scale": "multiplies the values",
    "cv_column": "each value's CV, with 20% as 0.2",
    "years": "use only these",
    "timing": "the share of the year gone when it samples",
    "measure": "biomass, mature-biomass or numbers",
    "fleet": "a CPUE series shares this fleet's selectivity",
    "unit": "a label for its figure",
    "h": "steepness",
    "M": "natural mortality per year",
    "sigma_R": "the sd of log recruitment deviations",
}


def template_files(folder: Path) -> dict[str, str]:
    """With every table that any scenario reads."""
    stock = load_stock(folder)
    files = {name: text for own in stock.scenarios for name, text in load_stock(folder, own).files.items()}
    readme = read_text(folder, "README.md") if (folder / "README.md").is_file() else ""
    note = f"This folder is a template copied from `{stock.name}`. Rewrite this page once the tables are yours.\n\n"
    return files | {
        STOCK_FILE: HEADING.format(name=stock.name) + _commented(files[STOCK_FILE]),
        "README.md": note + readme,
    }


def _commented(text: str) -> str:
    sections, keys, lines = dict(SECTIONS), dict(KEYS), []
    for line in text.splitlines():
        if (section := re.match(r"\[(\w+)", line)) and section[1] in sections:
            line = f"# {sections.pop(section[1])}\n{line}"
        elif (key := re.match(r"(\w+) = [^#]*$", line)) and key[1] in keys:
            line = f"{line}  # {keys.pop(key[1])}"
        lines.append(line)
    return "\n".join(lines) + "\n"
