"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.options import LEAST_DRAWS, MOST_DRAWS, MOST_SEED_DIGITS, MOST_WORKERS, short_list

SEED_LIMIT = f"Of up to {MOST_SEED_DIGITS} digits."

RunArgument = Annotated[Path, typer.Argument(metavar="RUN", help="A folder that fit wrote.")]
DrawsOption = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help=f"For each chain, from {LEAST_DRAWS} to {MOST_DRAWS:,}. Default: 1000, and more if they are needed.",
    ),
]
WorkersOption = Annotated[
    int | None,
    typer.Option(
        min=1, max=MOST_WORKERS, metavar="N", help="Fits at a time. Each uses a thread for each chain. Default: 1."
    ),
]
WeightsOption = Annotated[str | None, typer.Option(metavar="LIST", help="Of the runs, as in 2,1,1. Default: equal.")]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Share the work out on this Dask scheduler.")
]


def parse_priors(priors: list[str] | None) -> dict[str, str]:
    """In the order of each name's last mention, so that the last wins."""
    parsed: dict[str, str] = {}
    for text in priors or []:
        name, equals, specification = text.partition("=")
        if not equals or "(" in name:
            raise InputError(f"--prior takes NAME=SPEC, as in h=0.8, not {text!r}")
        parsed.pop(name.strip(), None)
        parsed[name.strip()] = specification
    return parsed


def parse_numbers(option: str, given: str | list[str] | None) -> list[float] | None:
    if given is None:
        return None
    text = given if isinstance(given, str) else ",".join(given)
    values = short_list(option, text.split(","))
    try:
        return [float(value) for value in values]
    except ValueError:
        raise InputError(f"{option} takes numbers between commas, as in 0.1,0.2,0.4, not {text!r}") from None
