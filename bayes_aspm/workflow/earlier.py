"""Results that new ones replace are kept, once, in a folder beside them."""

import filecmp
import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

NOTICE_FILE = "about-this-folder.txt"
NOTICE = (
    "bayes-aspm kept these results here when it replaced those in the folder above. The next ones to be replaced will\n"
    "take their place. To keep them for good, delete this file or move the folder.\n"
)


@dataclass(frozen=True)
class Results:
    """The files of one kind of result, the first of which tells one from another, and of the studies made from it."""

    noun: str
    files: Sequence[str]
    studies: Sequence[str] = ()

    @property
    def names(self) -> list[str]:
        return [*self.files, *self.studies]

    def are_same(self, folder: Path, new: Path) -> bool:
        first = folder / self.files[0]
        return first.is_file() and filecmp.cmp(first, new / first.name, shallow=False)

    def kept_in(self, folder: Path) -> list[Path]:
        return sorted(folder.glob(f"earlier-{self.noun}*/"))

    def copy_earlier(self, folder: Path, new: Path) -> tuple[list[str], str]:
        """Copy what `folder` holds into a folder among the `new` files. Returns its names, and what to tell the user.

        A result that is saved twice does not displace the one before it.
        """
        held = [name for name in self.names if (folder / name).exists()]
        if not held or self.are_same(folder, new):
            return [], ""
        kept = new / self._free_name(folder)
        kept.mkdir()
        for name in held:
            if (folder / name).is_dir():
                shutil.copytree(folder / name, kept / name, copy_function=link_or_copy)
            else:
                link_or_copy(folder / name, kept / name)
        (kept / NOTICE_FILE).write_text(NOTICE, encoding="utf-8")
        studies = ", with its studies," * any(name in self.studies for name in held)
        displaced = ", in place of the one before it" * (folder / kept.name).exists()
        return held, f"The earlier {self.noun}{studies} is kept in {folder / kept.name}{displaced}"

    def _free_name(self, folder: Path) -> str:
        """A folder that the user made, or has added to, is never replaced."""
        names = (f"earlier-{self.noun}" + f"-{number}" * (number > 1) for number in count(1))
        return next(name for name in names if not os.path.lexists(folder / name) or self._is_ours(folder / name))

    def _is_ours(self, kept: Path) -> bool:
        if kept.is_symlink() or not os.access(kept, os.R_OK | os.W_OK) or not (kept / NOTICE_FILE).is_file():
            return False
        return all(path.name in (NOTICE_FILE, *self.names) or path.name.startswith(".") for path in kept.iterdir())


def link_or_copy(source: str | Path, target: str | Path) -> None:
    """A hard link takes no time and no room, but not every file system has them."""
    try:
        os.link(Path(source).resolve(), target)
    except OSError:
        shutil.copyfile(source, target)
