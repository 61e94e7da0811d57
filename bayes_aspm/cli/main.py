"""The `bayes-aspm` command. Heavy imports wait until the input has been checked, so that errors come at once."""

import gc
import os
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import Annotated

import typer

import bayes_aspm
from bayes_aspm.cli import futures, importing, printing, studies
from bayes_aspm.cli.errors import BAD_INPUT, NOT_CONVERGED, Commands
from bayes_aspm.cli.options import (
    SEED_LIMIT,
    DrawsOption,
    RunArgument,
    SchedulerOption,
    WorkersOption,
    parse_numbers,
    parse_priors,
)
from bayes_aspm.cli.streams import write_any_character
from bayes_aspm.errors import InputError
from bayes_aspm.inputs.options import MOST_CHAINS, MOST_LISTED, MOST_OF_ANY_COUNT, chosen_seed, optional_draws
from bayes_aspm.inputs.outside import outside_notes
from bayes_aspm.inputs.problems import list_problems
from bayes_aspm.inputs.profiles import profiled_prior, stated_grid
from bayes_aspm.inputs.stock import Stock, find_folder, list_stocks, load_stock
from bayes_aspm.inputs.stock_file import BASELINE, STOCK_FILE
from bayes_aspm.workflow.folders import check_writable
from bayes_aspm.workflow.importing import write_template
from bayes_aspm.workflow.jobs import open_executor

app = typer.Typer(
    cls=Commands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
app.add_typer(importing.app, name="import")
app.add_typer(studies.app)
app.add_typer(futures.app)

StockArgument = Annotated[str, typer.Argument(metavar="STOCK", help="A shipped stock's name, or a stock folder.")]
ScenarioOption = Annotated[str, typer.Option(metavar="NAME", help="A scenario in the stock's stock.toml.")]
SeedOption = Annotated[
    int | None, typer.Option(min=0, metavar="N", help=f"{SEED_LIMIT} Default: a fresh one, which is saved.")
]
PriorOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=SPEC",
        help='Replace a prior, as in "K=LogNormal(mu=6.5, sigma=0.5)", or fix it, as in h=0.8. Repeatable.',
    ),
]


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(bayes_aspm.__version__)
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Bayesian fish stock assessment. Exit status: 0 done, 2 bad input, 3 results written but not converged."""


@app.command()
def stocks() -> None:
    """List the shipped stocks and their scenarios."""
    printing.print_stocks([load_stock(name) for name in list_stocks()])


@app.command()
def check(stock: StockArgument, scenario: ScenarioOption = BASELINE, prior: PriorOption = None) -> None:
    """List all that is wrong with a stock and its scenarios, or else show the data and priors of one."""
    if problems := list_problems(find_folder(stock)):
        printing.print_problems(problems)
        raise typer.Exit(BAD_INPUT)
    printing.print_check(_load(stock, scenario, prior), outside_notes(list(_load_all(stock, None).values())))


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    like: Annotated[str, typer.Option(metavar="STOCK", help="The shipped stock most like yours.")],
) -> None:
    """Copy a shipped stock as a commented template for your own."""
    write_template(like, folder)
    printing.say(f"Wrote {folder}, which still has the data of {like}. Start from the top of {folder / STOCK_FILE}")


@app.command()
def fit(
    stock: StockArgument,
    scenario: ScenarioOption = BASELINE,
    prior: PriorOption = None,
    seed: SeedOption = None,
    chains: Annotated[int, typer.Option(min=1, max=MOST_CHAINS, metavar="N")] = 4,
    draws: DrawsOption = None,
    out: Annotated[Path | None, typer.Option(metavar="RUN", help="Default: runs/STOCK-SCENARIO.")] = None,
    all_scenarios: Annotated[
        bool, typer.Option("--all-scenarios", help="Fit each into its own folder under --out, and compare them.")
    ] = False,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Sample the posterior, and write it with its summary and report.

    An earlier run in the folder moves to earlier-run, with its studies. The same command resumes a stopped fit.
    """
    chosen_seed(seed)
    optional_draws(draws)
    if all_scenarios:
        with open_executor(workers, scheduler) as executor:
            if scenario != BASELINE:
                raise InputError("give either --scenario or --all-scenarios")
            every = _load_all(stock, prior)
            folder = _output_folder(out, replace(every[BASELINE], scenario="scenarios"), "")
            printing.print_notes(outside_notes(list(every.values())))
            from bayes_aspm.workflow.comparing import fit_scenarios

            return studies.finish_comparison(fit_scenarios(every, folder, seed, chains, draws, executor), folder)
    if workers or scheduler:
        raise InputError("--workers and --scheduler share out many fits, so they need --all-scenarios")
    loaded = _load(stock, scenario, prior)
    folder = _output_folder(out, loaded, "")
    result = bayes_aspm.fit(loaded, seed=seed, chains=chains, draws=draws, out=folder)
    printing.print_fit(loaded, result, folder)
    if not bayes_aspm.diagnostics(result)["converged"]:
        raise typer.Exit(NOT_CONVERGED)


@app.command()
def mode(
    stock: StockArgument,
    scenario: ScenarioOption = BASELINE,
    prior: PriorOption = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: runs/STOCK-SCENARIO-mode.")] = None,
) -> None:
    """Minimise the penalised likelihood, as the papers did."""
    loaded = _load(stock, scenario, prior)
    folder = _output_folder(out, loaded, "-mode")
    from bayes_aspm.workflow.saving import save_mode

    found = bayes_aspm.find_mode(loaded)
    save_mode(found, loaded, folder)
    printing.print_mode(loaded, found, folder)
    if not found.converged:
        raise typer.Exit(NOT_CONVERGED)


@app.command()
def profile(
    stock: StockArgument,
    parameter: Annotated[str, typer.Option(metavar="NAME", help='One number, such as h or "q[eu]".')],
    values: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help=f"As in 0.1,0.2,0.4, and up to {MOST_LISTED:,}. Default: the stock file's, or around the estimate.",
        ),
    ] = None,
    scenario: ScenarioOption = BASELINE,
    prior: PriorOption = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: runs/STOCK-SCENARIO-profile-NAME.")] = None,
) -> None:
    """Minimise the penalised likelihood at each value of one parameter, and show it by data source."""
    loaded = _load(stock, scenario, prior)
    profiled = profiled_prior(loaded, parameter)
    grid = stated_grid(loaded, profiled, parse_numbers("--values", values))
    folder = _output_folder(out, loaded, "-".join(["-profile", profiled.parameter.name, *profiled.component.split()]))
    from bayes_aspm.workflow.saving import save_profile

    found = bayes_aspm.profile(loaded, parameter, grid or None)
    save_profile(found, loaded, folder)
    printing.print_profile(loaded, found, folder)
    if not found.converged:
        raise typer.Exit(NOT_CONVERGED)


@app.command()
def simulate(
    stock: StockArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder.")],
    scenario: ScenarioOption = BASELINE,
    prior: PriorOption = None,
    seed: SeedOption = None,
) -> None:
    """Write a simulated stock with this one's design. Its truth is drawn from the priors, which --prior can fix."""
    loaded = _load(stock, scenario, prior)
    printing.say(f"{bayes_aspm.simulate(loaded, out, seed=seed).settings.description}. Wrote {out}")


@app.command()
def sustainability(
    run: RunArgument,
    prior: Annotated[
        list[str] | None, typer.Option(metavar="q=SPEC", help="Default: the run's own prior on q. Repeatable.")
    ] = None,
    years: Annotated[
        int,
        typer.Option(min=1, max=MOST_OF_ANY_COUNT, metavar="N", help="How many last years of index and catch to use."),
    ] = 5,
) -> None:
    """The probability that current catch is sustainable, from recent surveys and a prior on q."""
    from bayes_aspm.analysis.tables import stock_of
    from bayes_aspm.workflow.runs import Run
    from bayes_aspm.workflow.saving import save_sustainability

    opened = Run.open(run)
    table = bayes_aspm.sustainability(opened.result, parse_priors(prior), years=years)
    stock, verdict = stock_of(opened.result), bayes_aspm.diagnostics(opened.result)
    opened.add(lambda home: save_sustainability(table, stock, home))
    printing.print_sustainability(stock, table, verdict, studies.folder_of(run))
    if not verdict["converged"]:
        raise typer.Exit(NOT_CONVERGED)


def run() -> None:
    """The installed command."""
    # Importing PyMC makes many lasting objects. Searching them for cycles, above all at exit, slows every run.
    gc.set_threshold(200_000)
    write_any_character()
    try:
        app(prog_name="bayes-aspm")
    finally:
        gc.freeze()


def _load(stock: str, scenario: str, priors: list[str] | None) -> Stock:
    loaded = load_stock(stock, scenario)
    return loaded.with_priors(parse_priors(priors)) if priors else loaded


def _load_all(stock: str, priors: list[str] | None) -> dict[str, Stock]:
    every = {}
    for scenario in load_stock(stock).scenarios:
        try:
            every[scenario] = _load(stock, scenario, priors)
        except InputError as error:
            named = f"scenario {scenario}" in str(error)
            raise InputError(str(error) if named else f"scenario {scenario}: {error}") from None
    return every


def _output_folder(out: Path | None, stock: Stock, suffix: str) -> Path:
    if stock.replaced_priors:
        # So that trying another prior does not overwrite the scenario's own run.
        suffix = f"-priors-{sha256(str(stock.replaced_priors).encode()).hexdigest()[:6]}{suffix}"
    name = f"{stock.name}-{stock.scenario}{suffix}"
    # By way of bytes, for a locale whose file names Python takes to be ASCII.
    folder = Path("runs") / os.fsdecode(name.encode()) if out is None else out
    check_writable(folder)
    return folder
