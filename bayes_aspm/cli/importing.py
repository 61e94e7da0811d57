"""The `bayes-aspm import` commands."""

from pathlib import Path
from typing import Annotated

import typer

from bayes_aspm.cli import printing
from bayes_aspm.cli.errors import plain_errors
from bayes_aspm.inputs.imports.asap import read_asap
from bayes_aspm.inputs.imports.aspic import read_aspic
from bayes_aspm.inputs.imports.imported import Imported
from bayes_aspm.inputs.imports.lowestoft import read_lowestoft
from bayes_aspm.inputs.imports.production_tables import read_production_tables
from bayes_aspm.inputs.imports.tables.choices import ROLES, SE_SCALES, Choices
from bayes_aspm.inputs.production.settings import ANNUAL, PRODUCTION_FAMILIES
from bayes_aspm.workflow.importing import write_age_stock, write_production_stock

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Make a stock folder from other files.")

UNKNOWN_UNIT = "catch units"
OutOption = Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder.")]
ModelOption = Annotated[str, typer.Option(metavar="FAMILY", help=f"{' or '.join(PRODUCTION_FAMILIES)}.")]
UnitOption = Annotated[str, typer.Option(metavar="LABEL", help="The unit of catch, which labels the results.")]


@app.command()
def production(
    catch: Annotated[Path, typer.Option(metavar="FILE", help="Catch by year. Several fleets are summed.")],
    index: Annotated[Path, typer.Option(metavar="FILE", help="A column for each index, or series, year and value.")],
    out: OutOption,
    se: Annotated[Path | None, typer.Option(metavar="FILE", help="Standard errors of the log indices.")] = None,
    model: ModelOption = ANNUAL,
    unit: UnitOption = UNKNOWN_UNIT,
    catch_column: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Use only this column of catch. Repeat it to add several.")
    ] = None,
    index_column: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Use only this column as an index. Repeatable.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=ROLE",
            help=f"Say what a column is: {', '.join(ROLES)}. Add whose it is as in err=cv:survey. Repeatable.",
        ),
    ] = None,
    se_scale: Annotated[
        str | None,
        typer.Option(metavar="SCALE", help=f"What the errors are: {', '.join(SE_SCALES)}. se is in the series' unit."),
    ] = None,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark: point or comma.")] = None,
    fishing_year: Annotated[
        str | None, typer.Option(metavar="WHICH", help="Whether 2001/02 is labelled by its first or second year.")
    ] = None,
) -> None:
    """From CSV or .xlsx tables of catch and abundance indices, such as JABBA's and SPiCT's.

    It prints the role that it gave each column. Where one is in doubt it stops, and names the option that settles it.
    """
    with plain_errors():
        choices = Choices.parse(catch_column or (), index_column or (), column or (), se_scale, decimal, fishing_year)
        _write_production(read_production_tables(catch, index, se, choices), model, unit, out)


@app.command()
def aspic(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An ASPIC 5 or 7 input file.")],
    out: OutOption,
    model: ModelOption = ANNUAL,
    unit: UnitOption = UNKNOWN_UNIT,
) -> None:
    """From an ASPIC 5 or 7 input file."""
    with plain_errors():
        _write_production(read_aspic(file), model, unit, out)


@app.command()
def lowestoft(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="With cn, cw, sw, mo, nm, pf, pm and survey files.")],
    out: OutOption,
    unit: UnitOption = UNKNOWN_UNIT,
) -> None:
    """From the Lowestoft files of an ICES assessment."""
    with plain_errors():
        printing.print_import(*write_age_stock(read_lowestoft(folder), unit, out), out)


@app.command()
def asap(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An ASAP 3 input file.")],
    out: OutOption,
    unit: UnitOption = UNKNOWN_UNIT,
) -> None:
    """From an ASAP 3 input file."""
    with plain_errors():
        printing.print_import(*write_age_stock(read_asap(file), unit, out), out)


def _write_production(imported: Imported, model: str, unit: str, out: Path) -> None:
    printing.print_import(*write_production_stock(imported, model, unit, out), out, imported.roles)
