"""The `bayes-aspm import` commands."""

import math
from pathlib import Path
from typing import Annotated

import typer

from bayes_aspm.cli import printing
from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.families import FROM_AGES, FROM_INDICES
from bayes_aspm.family import family_named
from bayes_aspm.formats.asap import read_asap
from bayes_aspm.formats.aspic import read_aspic
from bayes_aspm.formats.at_age import AgeImport
from bayes_aspm.formats.imported import Imported
from bayes_aspm.formats.lowestoft import read_lowestoft
from bayes_aspm.formats.production_tables import read_production_tables
from bayes_aspm.formats.tables.choices import ROLES, SE_SCALES, Choices
from bayes_aspm.inputs.number_styles import POINT, read_number
from bayes_aspm.workflow.importing import write_imported

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Make a stock folder from other files.")

SS3_FAMILIES = [*FROM_INDICES, *FROM_AGES]
UNKNOWN_UNIT = "catch units"
OutOption = Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder.")]
ModelOption = Annotated[str, typer.Option(metavar="FAMILY", help=f"{' or '.join(FROM_INDICES)}.")]
UnitOption = Annotated[str, typer.Option(metavar="LABEL", help="The unit of catch, which labels the results.")]


@app.command()
def production(
    catch: Annotated[Path, typer.Option(metavar="FILE", help="Catch by year. Several fleets are summed.")],
    index: Annotated[Path, typer.Option(metavar="FILE", help="A column for each index, or series, year and value.")],
    out: OutOption,
    se: Annotated[Path | None, typer.Option(metavar="FILE", help="The errors of the indices, such as CVs.")] = None,
    model: ModelOption = FROM_INDICES[0],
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
    Name a workbook's sheet as in data.xlsx:Catch.
    """
    choices = Choices.parse(catch_column or (), index_column or (), column or (), se_scale, decimal, fishing_year)
    _write(read_production_tables(catch, index, se, choices), _one_of(FROM_INDICES, model), unit, out)


@app.command()
def aspic(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An ASPIC 5 or 7 input file.")],
    out: OutOption,
    model: ModelOption = FROM_INDICES[0],
    unit: UnitOption = UNKNOWN_UNIT,
) -> None:
    """From an ASPIC 5 or 7 input file."""
    _write(read_aspic(file), _one_of(FROM_INDICES, model), unit, out)


@app.command()
def lowestoft(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Of the files, or the index file that lists them.")],
    out: OutOption,
    unit: UnitOption = UNKNOWN_UNIT,
) -> None:
    """From the Lowestoft files of an ICES assessment."""
    _write(read_lowestoft(folder), FROM_AGES[0], unit, out)


@app.command()
def asap(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An ASAP 3 input file.")],
    out: OutOption,
    unit: UnitOption = UNKNOWN_UNIT,
) -> None:
    """From an ASAP 3 input file."""
    _write(read_asap(file), FROM_AGES[0], unit, out)


@app.command()
def ss3(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="With starter.ss and the files that it names.")],
    out: OutOption,
    model: Annotated[str, typer.Option(metavar="FAMILY", help=f"One of {', '.join(SS3_FAMILIES)}.")] = FROM_INDICES[0],
    unit: UnitOption = "t",
    mean_weight: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FLEET=KG", help="For a production stock, of a fleet whose catch is in numbers. Repeatable."
        ),
    ] = None,
) -> None:
    """From a Stock Synthesis 3.30 model."""
    family = family_named(_one_of(SS3_FAMILIES, model))
    _write(family.read_ss3(folder, _parse_weights(mean_weight or [])), model, unit, out)


def _parse_weights(texts: list[str]) -> dict[str, float]:
    weights = {}
    for text in texts:
        name, _, weight = text.rpartition("=")
        if not name or not 0 < (kg := read_number(weight.strip(), POINT) or 0) < math.inf:
            raise InputError(f"--mean-weight takes FLEET=KG, with a weight above zero, as in trawl=2.5, not {text!r}")
        weights[name] = kg
    return weights


def _one_of(offered: list[str], model: str) -> str:
    if model not in offered:
        raise unknown_name("model", model, offered)
    return model


def _write(imported: Imported | AgeImport, model: str, unit: str, out: Path) -> None:
    roles = imported.roles if isinstance(imported, Imported) else []
    printing.print_import(*write_imported(imported, model, unit, out), out, roles)
