"""What the package assumes of numba. Each docstring names the code that relies on it.

tests/population/test_compiled.py tries the whole cache, with damaged files and folders that cannot be written.
"""

import ctypes
import math
import runpy

import numba
import pytest
from numba.core import caching
from pytensor.link.numba.cache import compile_numba_function_src

from bayes_aspm.models.call_by_name import called_by_name
from bayes_aspm.population import compile_cache, compiled

BARE = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def loaded(path, **names):
    return runpy.run_path(str(path), names, run_name="elsewhere")["function"]


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    path = tmp_path / "source.py"
    path.write_text("def function(): return OFFSET")
    return path


@pytest.fixture(scope="module")
def caller():
    """A C function that calls a callee by name, and turns its exception into NaN as the density does."""

    @numba.njit("float64(float64)", **BARE)
    def callee(x):
        if x < 0:
            raise ValueError
        return x + 1234.5

    (overload,) = callee.overloads.values()
    call = called_by_name(overload, "bayes_aspm_test_callee")

    @numba.cfunc("float64(float64)")
    def function(x):
        try:
            return call((x,))[0]
        except Exception:
            return math.nan

    function.callee = overload
    return function


def test_a_symbol_given_to_llvm_can_be_called_with_numbas_own_convention(caller):
    """models/call_by_name.py"""
    assert ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(caller.address)(1) == 1235.5


def test_a_callee_that_is_called_by_name_is_not_copied_into_its_caller(caller):
    """models/call_by_name.py"""
    constant = "1.234500e+03"
    assert constant in caller.callee.library.get_llvm_str()
    assert constant not in caller.inspect_llvm()


def test_an_exception_passes_through_a_call_by_name_and_can_be_caught_in_a_c_function(caller):
    """models/call_by_name.py and inference/density.py"""
    assert math.isnan(caller.ctypes(-1))


def test_the_kernels_options_keep_nan_and_infinity_and_do_not_raise_on_division_by_zero():
    """population/compiled.py and inference/c_interface.py"""

    @numba.njit(**compiled._OPTIONS)
    def ratio(x, y):
        return x / y, math.isfinite(x / y), x - x

    assert ratio(1.0, 0.0) == (math.inf, False, 0)
    assert ratio(math.nan, 1.0)[1] is False
    assert math.isnan(ratio(math.inf, 1.0)[2])


def test_a_step_counts_no_references():
    """population/compiled.py. `_nrt` is a private option."""

    def code(decorate):
        function = decorate(lambda array: (array, 0)[0].size)
        function.compile((numba.float64[::1],))
        (overload,) = function.overloads.values()
        return overload.target_context.enable_nrt

    assert (code(compiled.step), code(numba.njit(**BARE))) == (False, True)


def test_a_c_function_counts_a_cache_hit_only_when_it_was_not_compiled(source):
    """inference/density.py"""
    first, second = (numba.cfunc("int64()", cache=True)(loaded(source, OFFSET=1)) for _ in range(2))
    assert (first.cache_hits, second.cache_hits, second.ctypes()) == (0, 1, 1)


def test_a_cache_reads_and_writes_its_files_only_through_the_methods_that_are_replaced(source, monkeypatch):
    """population/compile_cache.py"""
    owner, sealed = caching.FunctionCache(loaded(source)), {}
    monkeypatch.setattr(compile_cache, "write_sealed", lambda path, data, stamp: sealed.update({path: (stamp, data)}))
    monkeypatch.setattr(compile_cache, "read_sealed", lambda path, stamp: sealed.get(path))
    files = compile_cache._CheckedFiles(owner, "stamp")
    files.save("key", "code")
    assert (files.load("key"), files.load("other")) == ("code", None)
    assert sorted(path.suffix for path in sealed) == [".nbc", ".nbi"]
    assert not list(source.parent.rglob("*.nb?"))


def test_a_cache_keeps_its_files_in_the_attribute_that_is_replaced_and_pytensors_are_known_by_their_locator(source):
    """population/compile_cache.py"""

    def files_of(function):
        return type(caching.FunctionCache(function)._cache_file)

    compile_cache.checked_cache()
    of_pytensor = compile_numba_function_src("def f(): pass", "f", {"__name__": "elsewhere"}, cache_key="key")
    assert files_of(of_pytensor) is files_of(compiled._zeros) is compile_cache._CheckedFiles
    assert files_of(loaded(source)) is caching.IndexDataCacheFile


def test_a_locator_at_the_end_of_the_list_is_asked_only_when_the_others_decline(source, monkeypatch):
    """population/compile_cache.py"""

    def locator():
        return type(caching.FunctionCache(compiled._zeros)._impl.locator)

    compile_cache.checked_cache()
    monkeypatch.setattr(compile_cache, "spare_folder", lambda: source.parent)
    assert locator() is not compile_cache._SpareLocator
    for own in (caching.UserProvidedCacheLocator, caching.InTreeCacheLocator, caching.UserWideCacheLocator):
        # A folder cannot be made inside a file.
        monkeypatch.setattr(own, "get_cache_path", lambda self: str(source / "folder"))
    assert locator() is compile_cache._SpareLocator
