"""Procedures, trials and tunings from the command line. They are parsed, and never evaluated."""

import ast
import runpy
from collections.abc import Callable, Mapping
from inspect import signature
from pathlib import Path
from typing import Any

from bayes_aspm import procedures
from bayes_aspm.cli.options import parse_numbers
from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.management.conditions import Trial
from bayes_aspm.management.procedure import Procedure
from bayes_aspm.management.tuning import Tuning


def parse_procedures(texts: list[str], file: Path | None) -> list[Procedure]:
    """With a file and no texts, each class that the file defines is tried as it is."""
    shipped, own = _classes(vars(procedures)), dict[str, type[Procedure]]()
    if file is not None:
        try:
            defined = _classes(runpy.run_path(str(file)))
        except Exception as error:
            raise InputError(f"cannot run {file}: {type(error).__name__}: {error}") from error
        own = {name: each for name, each in defined.items() if each not in shipped.values()}
        if not own:
            raise InputError(f"{file} defines no subclass of bayes_aspm.procedures.Procedure")
    return [_made(text, {**shipped, **own}, "procedure") for text in texts or own]


def parse_trial(text: str) -> Trial | str:
    return _made(text, {"Trial": Trial}, "trial", name=text) if "(" in text else text


def parse_tuning(text: str, **given: Any) -> Tuning:
    name, equals, ends = text.partition("=")
    if not equals or len(span := parse_numbers("--tune", ends) or []) != 2:
        raise InputError(f"--tune takes NAME=LOW,HIGH, as in multiple=0,3, not {text!r}")
    return Tuning(name.strip(), span[0], span[1], **{key: value for key, value in given.items() if value is not None})


def _classes(names: Mapping[str, Any]) -> dict[str, type[Procedure]]:
    found = {name: each for name, each in names.items() if isinstance(each, type) and issubclass(each, Procedure)}
    return {name: each for name, each in found.items() if each is not Procedure}


def _made(text: str, makers: Mapping[str, Callable[..., Any]], noun: str, **defaults: Any) -> Any:
    try:
        node = ast.parse(text.strip(), mode="eval").body
        call = node if isinstance(node, ast.Call) else ast.Call(node, [], [])
        if call.args or not isinstance(call.func, ast.Name):
            raise ValueError
        given = {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in call.keywords}
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        example = "Trial(K=0.5)" if noun == "trial" else "IndexSlope(slope_gain=2)"
        raise InputError(f"cannot read the {noun} {text!r}: give its settings by name, as in {example}") from None
    if call.func.id not in makers:
        raise unknown_name(noun, call.func.id, makers)
    maker = makers[call.func.id]
    parameters = signature(maker).parameters
    for name in given:
        if name not in parameters and all(own.kind != own.VAR_KEYWORD for own in parameters.values()):
            raise unknown_name(f"setting of {call.func.id}", name, parameters)
    try:
        return maker(**defaults | given)
    except (InputError, TypeError) as error:
        raise InputError(f"{text}: {error}") from None
