"""The commands that carry runs into the future."""

from pathlib import Path
from typing import Annotated

import typer

import bayes_aspm
from bayes_aspm.cli import printing
from bayes_aspm.cli.errors import NOT_CONVERGED
from bayes_aspm.cli.options import SEED_LIMIT, SchedulerOption, WeightsOption, parse_numbers
from bayes_aspm.cli.studies import finish_study, folder_of
from bayes_aspm.errors import InputError
from bayes_aspm.inputs.options import LONGEST_LAG, MOST_FUTURE_YEARS, MOST_FUTURES, MOST_WORKERS
from bayes_aspm.workflow.jobs import open_executor

app = typer.Typer()

RunsArgument = Annotated[list[Path], typer.Argument(metavar="RUN...", help="Folders that fit wrote, or one export.")]
DrawsOption = Annotated[
    int | None, typer.Option(min=1, metavar="N", help=f"Futures in all, up to {MOST_FUTURES:,}. Default: 1000.")
]
YearsOption = Annotated[
    int, typer.Option(min=1, max=MOST_FUTURE_YEARS, metavar="N", help="Future years, with any interim ones.")
]
SeedOption = Annotated[int | None, typer.Option(min=0, metavar="N", help=f"{SEED_LIMIT} Default: the first run's.")]
InterimOption = Annotated[str | None, typer.Option(metavar="LIST", help="Catches of the first years, already decided.")]
CeilingOption = Annotated[
    float, typer.Option(metavar="SHARE", help="The most that fishing may take of any age, from 0.001 to 0.9.")
]
NoiseOption = Annotated[bool, typer.Option(help="Without it, only the posterior's uncertainty is left.")]
OutOption = Annotated[Path | None, typer.Option(metavar="DIR", help="Default: RUN, or under runs/ for several.")]


@app.command()
def project(
    runs: RunsArgument,
    catch: Annotated[list[str] | None, typer.Option(metavar="LIST", help="Yearly catches, as in 0,20,40.")] = None,
    f: Annotated[list[str] | None, typer.Option("--f", metavar="LIST", help="Levels of F.")] = None,
    f_over_fmsy: Annotated[list[str] | None, typer.Option(metavar="LIST", help="Multiples of Fmsy.")] = None,
    years: YearsOption = 10,
    interim: InterimOption = None,
    largest_harvest: CeilingOption = 0.9,
    noise: NoiseOption = True,
    weights: WeightsOption = None,
    draws: DrawsOption = None,
    seed: SeedOption = None,
    out: OutOption = None,
) -> None:
    """Project fixed catches or fixed fishing, for a decision table and a fan chart."""
    if not (catch or f or f_over_fmsy):
        raise InputError("give levels to project: --catch, --f or --f-over-fmsy, as in --catch 0,20,40")
    from bayes_aspm.report.future_tables import decision_tables

    out = _destination(runs, out, "projection")
    study = bayes_aspm.project(
        runs,
        catch=parse_numbers("--catch", catch) or (),
        F=parse_numbers("--f", f) or (),
        F_over_FMSY=parse_numbers("--f-over-fmsy", f_over_fmsy) or (),
        years=years,
        interim=parse_numbers("--interim", interim) or (),
        largest_harvest=largest_harvest,
        noise=noise,
        weights=parse_numbers("--weights", weights),
        draws=draws,
        seed=seed,
        out=out,
    )
    finish_study(study, decision_tables(study), out or folder_of(runs[0]), is_alone=out is not None)


@app.command()
def mse(
    runs: RunsArgument,
    procedure: Annotated[
        list[str] | None, typer.Option(metavar="SPEC", help='As in "IndexSlope(slope_gain=2)". Repeatable.')
    ] = None,
    procedures_from: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A Python file with your own procedures. It is run.")
    ] = None,
    trial: Annotated[
        list[str] | None, typer.Option(metavar="SPEC", help='A robustness trial, "all", or as in "Trial(K=0.5)".')
    ] = None,
    tune: Annotated[str | None, typer.Option(metavar="NAME=LOW,HIGH", help="A setting to tune to --risk.")] = None,
    risk: Annotated[float | None, typer.Option(metavar="P", help="For --tune, from 0 to 1. Default: 0.05.")] = None,
    risk_metric: Annotated[str | None, typer.Option(metavar="NAME", help="Default: P_below_limit.")] = None,
    limit: Annotated[float, typer.Option(metavar="SHARE", help="The limit on biomass, as a share of Bmsy.")] = 0.3,
    years: YearsOption = 30,
    lag: Annotated[
        int, typer.Option(min=1, max=LONGEST_LAG, metavar="N", help="Years from the last data to the TAC's year.")
    ] = 2,
    interim: InterimOption = None,
    implementation_sd: Annotated[
        float, typer.Option(metavar="SD", help="Of log catch about the TAC, from 0 to 2.")
    ] = 0.1,
    largest_harvest: CeilingOption = 0.9,
    noise: NoiseOption = True,
    weights: WeightsOption = None,
    draws: DrawsOption = None,
    seed: SeedOption = None,
    out: OutOption = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=MOST_WORKERS, metavar="N", help="Processes. Default: 1.")
    ] = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Try management procedures in a closed loop, on one run or a weighted set."""
    with open_executor(workers, scheduler) as executor:
        if tune is None and (risk is not None or risk_metric):
            raise InputError("--risk and --risk-metric need --tune, which names the setting to move")
        from bayes_aspm.cli.specifications import parse_procedures, parse_trial, parse_tuning
        from bayes_aspm.report.future_tables import performance_tables, settings_table
        from bayes_aspm.workflow.evaluating import DEFAULT_PROCEDURES

        out = _destination(runs, out, "mse")
        study = bayes_aspm.mse(
            runs,
            parse_procedures(procedure or [], procedures_from) or DEFAULT_PROCEDURES,
            years=years,
            trials=[parse_trial(text) for text in trial or []],
            tune=None if tune is None else parse_tuning(tune, risk=risk, metric=risk_metric),
            limit=limit,
            lag=lag,
            interim=parse_numbers("--interim", interim),
            implementation_sd=implementation_sd,
            largest_harvest=largest_harvest,
            noise=noise,
            weights=parse_numbers("--weights", weights),
            draws=draws,
            seed=seed,
            out=out,
            executor=executor,
        )
        tables = [*performance_tables(study), settings_table(study, starting="tuning of ")]
        finish_study(study, tables, out or folder_of(runs[0]), is_alone=out is not None)


@app.command()
def export(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="Folders that fit wrote.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder.")],
    weights: WeightsOption = None,
    draws: DrawsOption = None,
    csv: Annotated[bool, typer.Option(help="Also write every variable as CSV, which is far larger.")] = True,
) -> None:
    """Write an operating model as NetCDF and CSV, for R or other software."""
    from bayes_aspm.management.operating_model import remarks

    model = bayes_aspm.export(runs, out, weights=parse_numbers("--weights", weights), draws=draws, csv=csv)
    for name, member in model.members.items():
        printing.say(f"{name}: {member.sizes['draw']} draws ({member.attrs['data']} data)")
    printing.print_failures(failures := remarks(model, "failures"))
    printing.say(f"Wrote {out}; members.csv lists its files")
    if failures:
        raise typer.Exit(NOT_CONVERGED)


def _destination(runs: list[Path], out: Path | None, name: str) -> Path | None:
    """None stands for the run itself."""
    from bayes_aspm.workflow.member_files import is_export

    return Path("runs") / name if out is None and (len(runs) > 1 or is_export(runs[0])) else out
