"""The public interface as plain data, as the release's was recorded and as today's is checked."""

import inspect
import json
from dataclasses import fields, is_dataclass
from pathlib import Path

import typer

import bayes_aspm
from tests.support.commands import app

PINNED = Path(__file__).with_name("interface.json")
# The docs promise only these parts of a stock.
OF_A_STOCK = {"name", "scenario", "scenarios", "simulated", "describe_priors", "with_priors"}
# Only the package makes these, from internal parts.
NOT_CONSTRUCTED = {"Stock", "Profile"}


def public_objects():
    objects = {name: getattr(bayes_aspm, name) for name in bayes_aspm.__all__}
    for name in ("figures", "procedures"):
        module = objects.pop(name)
        objects |= {f"{name}.{own}": getattr(module, own) for own in module.__all__}
    return objects


def describe():
    """`calls` and `commands` give each parameter's kind and default, in order."""
    objects, calls, attributes, bases = public_objects(), {}, {}, {}
    for name, own in objects.items():
        if inspect.isclass(own):
            known = [base for base in own.__mro__[1:] if base.__module__ == "builtins" or base in objects.values()]
            bases[name] = [base.__name__ for base in known]
            if issubclass(own, BaseException):
                continue
            attributes[name] = _attributes(own)
            members = {f"{name}.{part}": getattr(own, part, None) for part in attributes[name]}
            calls |= {label: _parameters(member) for label, member in members.items() if inspect.isfunction(member)}
        if name not in NOT_CONSTRUCTED:
            calls[name] = _parameters(own)
    commands = dict(_commands(typer.main.get_command(app), "bayes-aspm"))
    return {"calls": calls, "attributes": attributes, "bases": bases, "commands": commands}


def released():
    return json.loads(PINNED.read_text())


def _attributes(cls):
    names = {*dir(cls), *(own.name for own in fields(cls) if is_dataclass(cls))}
    return sorted(names & OF_A_STOCK if cls is bayes_aspm.Stock else (own for own in names if not own.startswith("_")))


def _parameters(function):
    # A procedure's `__new__` takes anything, and its `__init__` decides.
    found = inspect.signature(function.__init__ if inspect.isclass(function) else function).parameters
    return {
        name: {"kind": own.kind.description} | ({} if own.default is own.empty else {"default": repr(own.default)})
        for name, own in found.items()
        if name != "self"
    }


def _commands(command, path):
    parameters = {}
    for own in command.params:
        is_option = own.param_type_name == "option"
        described = {"kind": "flag" if is_option and own.is_flag else own.param_type_name}
        described |= {"repeats": own.multiple or own.nargs == -1}
        described |= {} if own.required else {"default": str(own.default)}
        # An argument is given by its place, so its name is free to change.
        for spelling in [*own.opts, *own.secondary_opts] if is_option else [f"argument {len(parameters) + 1}"]:
            parameters[spelling] = described
    yield path, parameters
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{path} {name}")
