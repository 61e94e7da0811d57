"""What each command prints."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Column, Table

from bayes_aspm.formats.imported import ROLE_HEADINGS
from bayes_aspm.inputs.catches import describe_missing
from bayes_aspm.inputs.late_surveys import describe_late_years
from bayes_aspm.inputs.number_warnings import number_warnings
from bayes_aspm.inputs.outside import outside_notes
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.report.numbers import convergence_line, probability, significant
from bayes_aspm.report.text_table import TextTable, data_table

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import DataTree

    from bayes_aspm.analysis.findings import Findings
    from bayes_aspm.workflow.mode import Mode
    from bayes_aspm.workflow.profile import Profile


MOST_OF_ONE_FILE = 8
QUANTILES = {"q50": ">Median", "q2.5": ">2.5%", "q97.5": ">97.5%"}
INCOMPLETE = "INCOMPLETE OR NOT CONVERGED, so do not rely on these numbers:"
_console = partial(Console, markup=False, highlight=False, emoji=False)


def print_stocks(stocks: list[Stock]) -> None:
    for stock in stocks:
        say(f"{stock.name} ({stock.settings.family}, {_provenance(stock)}): {stock.settings.title}", "bold")
        _table(["Scenario", "Description"], stock.scenarios.items())


def say(line: str, style: str = "") -> None:
    """Typer's own `echo` would send UTF-8 to an ASCII console."""
    _console().print(line, style=style, soft_wrap=True)


def print_notes(notes: list[str]) -> None:
    for note in notes:
        say(f"Note: {note}", "yellow")


def print_check(stock: Stock, notes: list[str]) -> None:
    _describe(stock)
    print_notes(notes)
    scenarios = f"{len(stock.scenarios)} scenario{'s' * (len(stock.scenarios) > 1)}"
    if _warnings(stock):
        say(f"No errors in {scenarios}, but read the warnings above.", "yellow")
    else:
        say(f"No problems found in {scenarios}.", "green")


def print_problems(problems: list[str]) -> None:
    """Only the first few of any one file, so that one wrong table does not bury the rest."""
    console, counts = _console(stderr=True), Counter[str]()
    for problem in problems:
        file, is_cell, _ = problem.partition(", row ")
        counts[file] += bool(is_cell)
        if counts[file] <= MOST_OF_ONE_FILE:
            console.print(f"error: {' '.join(problem.splitlines())}", soft_wrap=True)
    for file, count in counts.items():
        if count > MOST_OF_ONE_FILE:
            console.print(f"error: {file} has {count - MOST_OF_ONE_FILE} more", soft_wrap=True)


def print_import(stock: Stock, notes: list[str], folder: Path, roles: Sequence[list[str]] = ()) -> None:
    _describe(stock)
    _print_table(TextTable("How the data were read", ROLE_HEADINGS, list(roles)))
    print_notes(notes)
    say(f"Wrote {folder}. Set its priors and timings in stock.toml, or fit it now: bayes-aspm fit {folder}")


def _describe(stock: Stock) -> None:
    data = stock.data
    _heading(stock)
    for line in stock.family.outline(stock):
        say(line)
    _print_table(data_table(stock))
    _table(["Parameter", "Prior"], [(prior["name"], prior["prior"]) for prior in stock.describe_priors()])
    print_notes(describe_late_years(data.years, data.catch))
    if data.missing_catch:
        print_notes([f"{describe_missing(list(data.missing_catch))} Write 0 where there was no catch."])
    print_notes(stock.family.list_notes(stock))
    for warning in _warnings(stock):
        say(f"Warning: {warning}", "bold yellow")


def _warnings(stock: Stock) -> list[str]:
    return number_warnings(stock) + stock.family.list_warnings(stock)


def print_fit(stock: Stock, result: "DataTree", folder: Path) -> None:
    from bayes_aspm.analysis.tables import diagnostics, summary

    verdict, points = diagnostics(result), result["reference_points"]
    table = summary(result).set_index(["quantity", "component"])
    _heading(stock)
    for species in stock.settings.species_names:
        own = table.xs(species, level="component")
        if species:
            say(f"\n{species}", "bold")
        rows = [(str(name), each.attrs["units"], *_interval(own.loc[name])) for name, each in points.data_vars.items()]
        _table(["Quantity", "Unit", *QUANTILES.values()], rows)
        for status in ("overfished", "overfishing"):
            say(f"P({status}): {probability(own.loc[f'P_{status}', 'mean'], verdict['draws'])}")
    print_notes(outside_notes([stock]))
    _verdict(verdict["failures"], verdict["caveats"], f"{convergence_line(verdict)}, seed {verdict['seed']}")
    say(f"Wrote {folder}; open {folder / 'report.html'}")


def print_mode(stock: Stock, mode: "Mode", folder: Path) -> None:
    _heading(stock)
    # Fixed parameters and the many selectivity steps are left to the file.
    fixed = [name for name, priors in stock.priors.items() if all(prior.is_fixed for prior in priors.values())]
    shown = mode.estimates[~mode.estimates["quantity"].isin([*fixed, "selectivity_step"])]
    rows = [(row.quantity, row.component, significant(row.value), significant(row.cv, 2)) for row in shown.itertuples()]
    _table(["Quantity", "Component", ">Value", ">CV"], rows)
    mass, spawned = stock.settings.mass_unit, stock.settings.spawning_unit
    say(f"Mass in {mass}" + f", and spawning output in {spawned}" * (spawned != mass) + ".")
    count = len(mode.optima)
    _verdict(mode.failures, mode.caveats, f"{count} {'optimum' if count == 1 else 'optima'} found")
    say(f"Wrote {folder}")


def print_profile(stock: Stock, profile: "Profile", folder: Path) -> None:
    from bayes_aspm.report.profile_figure import objective_by_source, with_minor_pooled

    _heading(stock)
    table = objective_by_source(profile.estimates)
    sources = with_minor_pooled(table)
    status = profile.estimates[profile.estimates["quantity"] == "B_over_K"].groupby("at")["value"]
    say("The objective and its components, each above its own least:")
    # Sources go by number, since their names would not fit side by side.
    _table(
        [f">{profile.parameter}", ">Total", *(f">({n})" for n in range(1, sources.shape[1] + 1)), ">B/K"],
        [
            (f"{at:g}", *(f"{part:.1f}" for part in [total, *sources.loc[at]]), ", ".join(map(significant, values)))
            for total, (at, values) in zip(table[""], status, strict=True)
        ],
    )
    say("; ".join(f"({n}) {name}" for n, name in enumerate(sources, 1)))
    _verdict(profile.failures, profile.caveats, f"a profile over {profile.estimates['at'].nunique()} values")
    say(f"Wrote {folder}; open {folder / 'profile.png'}")


def print_sustainability(stock: Stock, table: "DataFrame", verdict: dict[str, Any], folder: Path) -> None:
    _heading(stock)
    for (index, prior), rows in table.groupby(["index", "q_prior"], sort=False):
        catch = f"{significant(rows['current_catch'].iloc[0])} {stock.settings.mass_unit}"
        say(f"From {index}, with q {prior}. Current catch: {catch}")
        cells = [
            (row["reference"], *_interval(row), probability(row["probability"], verdict["draws"]))
            for row in rows.to_dict("records")
        ]
        _table(["Catch at", *QUANTILES.values(), ">P(current catch is below)"], cells)
    _verdict(verdict["failures"], [], convergence_line(verdict))
    say(f"Wrote {folder / 'sustainability.csv'}")


def print_study(study: "Findings", tables: list[TextTable], folder: Path, page: str) -> None:
    if study.simulated:
        say("Simulated data", "bold")
    for table in tables:
        _print_table(table)
    print_notes(study.caveats)
    print_failures(study.failures)
    say(f"Wrote {', '.join(f'{file}.csv' for file in study.FILES.values())} in {folder}; open {folder / page}")


def print_failures(failures: list[str], heading: str = INCOMPLETE) -> None:
    if failures:
        say(heading, "bold red")
    for failure in failures:
        say(f"- {failure}", "red")


def _print_table(table: TextTable) -> None:
    if table.title and (table.rows or table.if_empty):
        say(table.title, "bold")
    if table.rows:
        _table(table.headings, table.rows)
    elif table.if_empty:
        say(table.if_empty)


def _interval(row: Any) -> list[str]:
    return [significant(row[quantile]) for quantile in QUANTILES]


def _provenance(stock: Stock) -> str:
    return "simulated data" if stock.simulated else "real data"


def _heading(stock: Stock) -> None:
    say(f"{stock.name}, scenario {stock.scenario} ({_provenance(stock)})", "bold")


def _verdict(failures: list[str], caveats: list[str], detail: str) -> None:
    print_notes(caveats)
    print_failures(failures, f"NOT CONVERGED, so do not use these numbers: {detail}")
    if not failures:
        say(f"Converged: {detail}", "green")


def _table(headings: list[str], rows: Iterable[Iterable[str]]) -> None:
    """A heading that starts with ">" marks a column of numbers."""
    columns = [Column(h.lstrip(">"), justify="right" if h[0] == ">" else "left", overflow="fold") for h in headings]
    table = Table(*columns, box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*row)
    _console().print(table)
