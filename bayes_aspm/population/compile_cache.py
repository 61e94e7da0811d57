"""numba's disk cache, made safe to lose: an entry that is damaged, stale or cannot be saved is compiled again.

numba itself unpickles and links whatever it finds, and watches only a function's own file, so it would go on using
the old value of a constant from another.
"""

import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching

from bayes_aspm.cache_folders import spare_folder
from bayes_aspm.integrity import read_sealed, source_digest, write_sealed


@cache
def checked_cache() -> bool:
    """Give this as numba's `cache` option. It covers the package's functions and PyTensor's, and leaves others be."""
    plain_init = caching.Cache.__init__

    def init(self: Any, function: Callable[..., Any]) -> None:
        plain_init(self, function)
        if type(self._impl.locator).__module__.startswith("pytensor."):
            # Their file names already stand for their source.
            self._cache_file = _CheckedFiles(self, sys.modules["pytensor"].__version__)
        elif _is_ours(function):
            # A plain function's file does not import the options with which it is compiled.
            sources = source_digest(function.__module__) + source_digest("bayes_aspm.population.compiled")
            self._cache_file = _CheckedFiles(self, sources)

    caching.Cache.__init__ = init
    caching.CacheImpl._locator_classes.append(_SpareLocator)
    return True


class _CheckedFiles(caching.IndexDataCacheFile):
    """They have names of their own, since numba in another program may share the folder."""

    def __init__(self, owner: Any, source: str) -> None:
        stamp = f"{source} {numba.__version__} {llvmlite.__version__} {np.__version__}"
        super().__init__(owner.cache_path, f"{owner._impl.filename_base}.checked", stamp.encode())

    def load(self, key: Any) -> Any:
        # Two processes that save at once can give one file's name to different signatures.
        saved_key, code = super().load(key) or (None, None)
        return code if saved_key == key else None

    def save(self, key: Any, code: Any) -> None:
        with suppress(OSError):
            super().save(key, (key, code))

    def _load_index(self) -> dict[Any, str]:
        return self._load_data(self._index_name) or {}

    def _save_index(self, overloads: dict[Any, str]) -> None:
        self._save_data(self._index_name, overloads)

    def _load_data(self, name: str) -> Any:
        found = read_sealed(Path(self._data_path(name)), self._source_stamp + name.encode())
        return None if found is None else pickle.loads(found[1])

    def _save_data(self, name: str, data: Any) -> None:
        write_sealed(Path(self._data_path(name)), self._dump(data), self._source_stamp + name.encode())


class _SpareLocator(caching.InTreeCacheLocator):
    """The last resort, for when neither the package's folder nor the user's home can be written."""

    def get_cache_path(self) -> str:
        return str(spare_folder() / "numba" / self.get_suitable_cache_subpath(self._py_file))

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> Any:
        return super().from_function(function, file) if _is_ours(function) else None


def _is_ours(function: Callable[..., Any]) -> bool:
    return str(function.__module__).startswith("bayes_aspm.")
