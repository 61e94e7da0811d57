"""A shipped stock under another reading of its paper."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

STOCKS = Path(__file__).parents[1] / "stocks"


@contextmanager
def edited(name: str, edits: Iterable[tuple[str, str, str]]) -> Iterator[Path]:
    """A scratch copy of the stock's folder, after each (files, old text, new text) edit."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(STOCKS / name, Path(scratch) / name))
        for pattern, old, new in edits:
            for path in folder.glob(pattern):
                path.write_text(path.read_text().replace(old, new))
        yield folder
