"""What the package raises and warns."""

from collections.abc import Iterable
from difflib import get_close_matches

MOST_NAMES_LISTED = 12


class InputError(ValueError):
    """A stock, prior, option or saved run cannot be used. The message is one line and names the cause."""


class Problems(InputError):
    """Several of one kind. Its message is the first, and `check` lists all the `lines`."""

    def __init__(self, *lines: str) -> None:
        super().__init__(lines[0])
        self.lines = list(lines)


class ConvergenceWarning(UserWarning):
    """A result was produced, but its numbers should not be relied on."""


def raise_all(errors: Iterable[InputError]) -> None:
    if lines := [str(error) for error in errors]:
        raise Problems(*lines)


def nearest_name(name: str, valid: Iterable[str], cutoff: float = 0.5) -> str | None:
    lowered = {candidate.lower(): candidate for candidate in valid}
    return next((lowered[close] for close in get_close_matches(name.lower(), lowered, n=1, cutoff=cutoff)), None)


def unknown_name(kind: str, name: str, valid: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest valid one."""
    names = list(valid)
    if not names:
        return InputError(f"unknown {kind} {name!r}; there is none to choose from")
    if (close := nearest_name(name, names)) is not None:
        return InputError(f"unknown {kind} {name!r}; did you mean {close!r}?")
    nearest = nearest_name(name, names, cutoff=0)
    choices = f" (valid: {', '.join(names)})" if 1 < len(names) <= MOST_NAMES_LISTED else ""
    return InputError(f"unknown {kind} {name!r}; the nearest is {nearest!r}{choices}")
