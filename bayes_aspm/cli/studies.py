"""The commands that start from finished runs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import bayes_aspm
from bayes_aspm.cli import printing
from bayes_aspm.cli.errors import NOT_CONVERGED
from bayes_aspm.cli.options import (
    DrawsOption,
    RunArgument,
    SchedulerOption,
    WeightsOption,
    WorkersOption,
    parse_numbers,
    parse_priors,
)
from bayes_aspm.inputs.limits import MOST_YEARS
from bayes_aspm.inputs.options import optional_draws
from bayes_aspm.workflow.folders import check_writable
from bayes_aspm.workflow.jobs import open_executor

if TYPE_CHECKING:
    from bayes_aspm.analysis.findings import Comparison, Findings
    from bayes_aspm.report.text_table import TextTable

app = typer.Typer()


@app.command()
def sensitivity(
    run: RunArgument,
    prior: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=SPEC", help="Another prior, or fixed value, to try. Repeatable: each is tried alone."
        ),
    ] = None,
    draws: DrawsOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Show which priors and data drive each reference point, and what other priors would give."""
    with open_executor(workers, scheduler) as executor:
        optional_draws(draws)
        from bayes_aspm.report.tables import sensitivity_tables

        alternatives = [parse_priors([each]) for each in prior or []]
        study = bayes_aspm.sensitivity(run, alternatives, draws=draws, executor=executor)
        finish_study(study, sensitivity_tables(study), folder_of(run))


@app.command()
def retro(
    run: RunArgument,
    peels: Annotated[
        int, typer.Option(min=1, max=MOST_YEARS, metavar="N", help="How many last years to take off, one at a time.")
    ] = 5,
    hindcast: Annotated[
        bool, typer.Option(help="Also predict each index a year ahead, which doubles the fits.")
    ] = True,
    draws: DrawsOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Refit without the last years, for Mohn's rho and each index's hindcast MASE."""
    with open_executor(workers, scheduler) as executor:
        optional_draws(draws)
        from bayes_aspm.report.tables import retro_tables

        study = bayes_aspm.retro(run, peels, hindcast=hindcast, draws=draws, executor=executor)
        finish_study(study, retro_tables(study), folder_of(run))


@app.command()
def model_checks(run: RunArgument) -> None:
    """Write residuals, runs tests, prior and posterior predictive checks, and leave-one-out by data source."""
    from bayes_aspm.report.tables import check_tables, prior_tables

    study = bayes_aspm.model_checks(run)
    finish_study(study, check_tables(study.sources) + prior_tables(study), folder_of(run))


@app.command()
def compare(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="Two or more folders that fit wrote.")],
    weights: WeightsOption = None,
    out: Annotated[Path, typer.Option(metavar="DIR")] = Path("runs/comparison"),
) -> None:
    """Set runs side by side, with a weighted ensemble of their reference points."""
    check_writable(out)
    comparison = bayes_aspm.compare(runs, parse_numbers("--weights", weights))
    finish_comparison(comparison, out)


@app.command()
def report(run: RunArgument) -> None:
    """Draw report.html again, from the run and the studies that it holds."""
    from bayes_aspm.workflow.run_files import REPORT_FILE
    from bayes_aspm.workflow.runs import Run
    from bayes_aspm.workflow.saving import add_to_run

    opened = Run.open(run)
    opened.add(lambda home: add_to_run(opened.result, home))
    printing.print_failures(opened.failures)
    printing.say(f"Wrote {folder_of(run) / REPORT_FILE}")
    if opened.failures:
        raise typer.Exit(NOT_CONVERGED)


def finish_comparison(comparison: "Comparison", folder: Path) -> None:
    from bayes_aspm.report.tables import comparison_tables
    from bayes_aspm.workflow.saving import save_alone

    save_alone(comparison, folder)
    finish_study(comparison, comparison_tables(comparison), folder, is_alone=True)


def finish_study(study: "Findings", tables: "list[TextTable]", folder: Path, is_alone: bool = False) -> None:
    printing.print_study(study, tables, folder, f"{study.NAME}.html" if is_alone else "report.html")
    if not study.converged:
        raise typer.Exit(NOT_CONVERGED)


def folder_of(run: Path) -> Path:
    return run.parent if run.is_file() else run
