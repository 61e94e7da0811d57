"""Tables that a spreadsheet saved in a national encoding. Read as Western text, their headers would mean nothing."""

import re
from contextlib import suppress

from bayes_aspm.errors import InputError
from bayes_aspm.formats.tables import vocabulary as known
from bayes_aspm.formats.tables.vocabulary import words_of

NATIONAL = ("cp1251", "cp1253", "cp932", "gbk", "big5", "cp949")
# No Western language has so many accented letters and signs in a row.
GARBLED = re.compile(r"[^\x00-\x7f]{4}")
HEADER_CHARACTERS = 2000


def in_own_script(file: str, text: str, notes: list[str]) -> str:
    """The encoding is the one in which the headers have the most words that are known."""
    try:
        content = text.encode("cp1252")
    except UnicodeEncodeError:
        return text
    readings = {}
    for encoding in () if text.isascii() else NATIONAL:
        with suppress(UnicodeDecodeError):
            readings[encoding] = content.decode(encoding)
    best = max(readings, key=lambda encoding: _known_words(readings[encoding]), default=None)
    if best and _known_words(readings[best]):
        notes.append(f"{file} was read in the encoding {best}.")
        return readings[best]
    if garbled := GARBLED.search(text):
        raise InputError(f"{file} is in an unknown encoding, in which {garbled[0]!r} is no word; save it as UTF-8")
    return text


def _known_words(text: str) -> int:
    words = {word for word in words_of(text[:HEADER_CHARACTERS]) if not word.isascii()}
    return sum(any(word in kind for kind in (known.YEAR, known.CATCH, known.INDEX, known.EFFORT)) for word in words)
