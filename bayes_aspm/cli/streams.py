"""Output that any console can show."""

import codecs
import io
import sys
import unicodedata

ERRORS = "bayes-aspm-plain"
PLAIN = {"\u00b1": "+/-", "\u2013": "-", "\u2014": "-", "\u2018": "'", "\u2019": "'", "\u2264": "<=", "\u2265": ">="}


def write_any_character() -> None:
    """One that the console's encoding lacks is written without its accent, or else as its code."""
    codecs.register_error(ERRORS, _plainer)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=ERRORS)


def _plainer(error: UnicodeError) -> tuple[str | bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    if "\udc80" <= character <= "\udcff":  # a byte of a path, which Python could not decode
        return character.encode("ascii", "surrogateescape"), error.start + 1
    letters = unicodedata.normalize("NFKD", character).encode("ascii", "ignore")
    return PLAIN.get(character) or (letters or character.encode("ascii", "backslashreplace")).decode(), error.start + 1
