"""What the package raises and warns."""

from collections.abc import Iterable
from difflib import get_close_matches

MOST_NAMES_LISTED = 12


class InputError(ValueError):
    """A stock, prior, option or saved run cannot be used. The message is one line and names the cause."""


class ConvergenceWarning(UserWarning):
    """A result was produced, but its numbers should not be relied on."""


def unknown_name(kind: str, name: str, valid: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest valid one."""
    names = list(valid)
    if not names:
        return InputError(f"unknown {kind} {name!r}; there is none to choose from")
    lowered = {candidate.lower(): candidate for candidate in names}
    if close := get_close_matches(name.lower(), lowered, n=1, cutoff=0.5):
        return InputError(f"unknown {kind} {name!r}; did you mean {lowered[close[0]]!r}?")
    nearest = lowered[get_close_matches(name.lower(), lowered, n=1, cutoff=0)[0]]
    choices = f" (valid: {', '.join(names)})" if 1 < len(names) <= MOST_NAMES_LISTED else ""
    return InputError(f"unknown {kind} {name!r}; the nearest is {nearest!r}{choices}")
