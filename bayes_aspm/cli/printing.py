"""What each command prints."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Column, Table

from bayes_aspm.inputs.stock import Stock
from bayes_aspm.report.numbers import convergence_line, probability, significant

if TYPE_CHECKING:
    from xarray import DataTree

    from bayes_aspm.workflow.mode import Mode


def print_stocks(stocks: list[Stock]) -> None:
    for stock in stocks:
        _say(f"{stock.name} ({stock.settings.family}, {_provenance(stock)}): {stock.settings.title}", "bold")
        _table(["Scenario", "Description"], stock.scenarios.items())


def print_check(stock: Stock) -> None:
    data = stock.data
    _heading(stock)
    _say(f"Ages {data.ages[0]}-{data.ages[-1]}+, mass in {stock.settings.mass_unit}")
    series = [
        *(("catch", name, data.years) for name in stock.settings.fleets),
        *(("index", name, index.years) for name, index in data.indices.items()),
        *(("ages", name, composition.years) for name, composition in data.compositions.items()),
    ]
    _table(["Data", "Series", "Years", ">Count"], [(k, name, f"{y[0]}-{y[-1]}", str(len(y))) for k, name, y in series])
    _table(["Parameter", "Prior"], [(prior["name"], prior["prior"]) for prior in stock.describe_priors()])
    for name in data.selectivities:
        users = [name, *(other for other, index in stock.settings.indices.items() if index.fleet == name)]
        if not any(user in data.compositions for user in users):
            _say(f"Note: {name} has no age data, so its selectivity rests on the prior.", "yellow")
    _say(f"No problems found in {len(stock.scenarios)} scenario{'s' * (len(stock.scenarios) > 1)}.", "green")


def print_fit(stock: Stock, result: "DataTree", folder: Path) -> None:
    from bayes_aspm.analysis.tables import diagnostics, summary

    verdict, points = diagnostics(result), result["reference_points"]
    table = summary(result).drop_duplicates("quantity").set_index("quantity")
    _heading(stock)
    rows = [
        (str(name), variable.attrs["units"], *map(significant, table.loc[name, ["q50", "q2.5", "q97.5"]]))
        for name, variable in points.data_vars.items()
    ]
    _table(["Quantity", "Unit", ">Median", ">2.5%", ">97.5%"], rows)
    for status in ("overfished", "overfishing"):
        _say(f"P({status}): {probability(table.loc[f'P_{status}', 'mean'], verdict['draws'])}")
    _verdict(verdict["failures"], verdict["caveats"], f"{convergence_line(verdict)}, seed {verdict['seed']}")
    _say(f"Wrote {folder}; open {folder / 'report.html'}")


def print_mode(stock: Stock, mode: "Mode", folder: Path) -> None:
    _heading(stock)
    # Fixed parameters and the many selectivity steps are left to the file.
    fixed = [name for name, priors in stock.priors.items() if all(prior.is_fixed for prior in priors.values())]
    shown = mode.estimates[~mode.estimates["quantity"].isin([*fixed, "selectivity_step"])]
    rows = [(row.quantity, row.component, significant(row.value), significant(row.cv, 2)) for row in shown.itertuples()]
    _table(["Quantity", "Component", ">Value", ">CV"], rows)
    _say(f"Mass in {stock.settings.mass_unit}.")
    count = len(mode.optima)
    _verdict(mode.failures, mode.caveats, f"{count} {'optimum' if count == 1 else 'optima'} found")
    _say(f"Wrote {folder}")


def _provenance(stock: Stock) -> str:
    return "simulated data" if stock.simulated else "real data"


def _heading(stock: Stock) -> None:
    _say(f"{stock.name}, scenario {stock.scenario} ({_provenance(stock)})", "bold")


def _verdict(failures: list[str], caveats: list[str], detail: str) -> None:
    for caveat in caveats:
        _say(f"Note: {caveat}", "yellow")
    if failures:
        _say(f"NOT CONVERGED, so do not use these numbers: {detail}", "bold red")
        for failure in failures:
            _say(f"- {failure}", "red")
    else:
        _say(f"Converged: {detail}", "green")


def _say(line: str, style: str = "") -> None:
    Console(markup=False, highlight=False, emoji=False).print(line, style=style, soft_wrap=True)


def _table(headings: list[str], rows: Iterable[Iterable[str]]) -> None:
    """A heading that starts with ">" marks a column of numbers."""
    columns = [Column(h.lstrip(">"), justify="right" if h[0] == ">" else "left", overflow="fold") for h in headings]
    table = Table(*columns, box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*row)
    Console(markup=False, highlight=False, emoji=False).print(table)
