"""Bytes to text, for every file that a stock holds."""

import codecs
import os
import re
from pathlib import Path

from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.inputs.limits import MOST_BYTES
from bayes_aspm.inputs.workbook import sheet_text

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def split_sheet(name: str) -> tuple[str, str]:
    """A workbook's name may end in a colon and its sheet's."""
    parts = re.fullmatch(r"(.*\.xlsx):(.+)", name, re.IGNORECASE)
    return (parts[1], parts[2]) if parts else (name, "")


def printable(name: str) -> str:
    """A name from the file system as text that can be saved and drawn, even where the locale could not decode it."""
    return name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def path_if_outside(folder: Path, name: str) -> Path | None:
    """Where the file really is, once links are followed, if that is not within the folder."""
    path = Path(os.path.realpath(_path(folder, split_sheet(name)[0])))
    return None if path.is_relative_to(folder.resolve()) else path


def read_text(folder: Path, name: str) -> str:
    """Read a file saved as UTF-8, UTF-16 or Windows-1252, with any line ending. A workbook's sheet is given as CSV."""
    name, sheet = split_sheet(name)
    try:
        with _path(folder, name).open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise unknown_name("file", name, sorted(p.name for p in folder.iterdir() if p.is_file())) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None
    if len(content) > MOST_BYTES:
        raise InputError(f"{name} is larger than the limit of {MOST_BYTES // 2**20} MB")
    if name.casefold().endswith(".xlsx"):
        return sheet_text(content, name, sheet)

    marked = [encoding for mark, encoding in MARKED_ENCODINGS if content.startswith(mark)]
    for encoding in marked[:1] or ["utf-8-sig", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{name} is not a text file in a known encoding; save it as UTF-8, or as .xlsx")


def _path(folder: Path, name: str) -> Path:
    return folder / name.replace("\\", "/")
