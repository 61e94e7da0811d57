"""A PyMC log density and its gradient, compiled to one C function of a flat unconstrained vector.

nutpie's own compiler also builds functions for starting points and for every stored variable, and caches none of
its wrappers. This builds the density alone, and keeps it on disk under a key that depends on the graph's structure
but not on the values or lengths of its data.
"""

import ctypes
import warnings
from hashlib import sha256
from typing import Any

import numba
import numpy as np
import pytensor
from pytensor.compile.aliasing import add_supervisor_to_fgraph
from pytensor.compile.io import In
from pytensor.compile.mode import get_mode
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.fg import FunctionGraph
from pytensor.graph.rewriting.utils import rewrite_graph
from pytensor.graph.traversal import graph_inputs
from pytensor.link.numba.cache import compile_numba_function_src
from pytensor.link.numba.dispatch.basic import numba_funcify_and_cache_key

from bayes_aspm.errors import InputError
from bayes_aspm.inference import c_interface
from bayes_aspm.inference.space import ParameterSpace
from bayes_aspm.integrity import source_digest
from bayes_aspm.population.compile_cache import checked_cache

REWRITES = ("canonicalize", "stabilize", "local_remove_check_parameter")
_C_DENSITY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)


class Density:
    """`log_density` is a scalar graph of the model's value variables. Data are copied when this is made."""

    def __init__(self, space: ParameterSpace, log_density: Any) -> None:
        self.size = space.size
        log_density = rewrite_graph(log_density, include=REWRITES)
        gradients = pytensor.grad(log_density, space.variables, disconnected_inputs="ignore")
        graph = _rewritten(space.variables, [log_density, *gradients])
        self._shared = graph.inputs[len(space.variables) :]
        self._data = [np.array(variable.get_value(), order="C") for variable in self._shared]

        # For each input in turn: where it starts, then its shape.
        table = []
        for place, shape in zip(space.slices, space.shapes, strict=True):
            table += [place.start, *shape]
        for array in self._data:
            table += [array.ctypes.data, *array.shape]
        self.table = np.array(table, dtype=np.int64)
        try:
            self.function = _compile(graph, len(space.variables))
        except OSError as error:
            raise InputError(f"cannot write the model's code to a temporary file: {error.strerror or error}") from None
        self.was_compiled = not self.function.cache_hits
        self._call = _C_DENSITY(self.function.address)

    def reread_data(self) -> None:
        """Copy the model's data again. Their shapes must not have changed."""
        for array, variable in zip(self._data, self._shared, strict=True):
            array[...] = variable.get_value()

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """The log density and its gradient. Where either is not finite, minus infinity and zeros."""
        point = np.ascontiguousarray(point, dtype=np.float64).reshape(self.size)
        gradient, value = np.empty(self.size), ctypes.c_double()
        status = self._call(
            self.size, point.ctypes.data, gradient.ctypes.data, ctypes.byref(value), self.table.ctypes.data
        )
        return (value.value, gradient) if status == c_interface.SUCCESS else (-np.inf, np.zeros(self.size))


def _rewritten(variables: list[Any], outputs: list[Any]) -> FunctionGraph:
    data = [variable for variable in graph_inputs(outputs) if isinstance(variable, SharedVariable)]
    graph = FunctionGraph([*variables, *data], outputs, clone=True)
    add_supervisor_to_fgraph(graph, [In(variable) for variable in graph.inputs])
    get_mode("NUMBA").optimizer.rewrite(graph)
    for position in reversed(range(len(variables), len(graph.inputs))):
        if not graph.clients[graph.inputs[position]]:
            graph.remove_input(position)
    return graph


def _compile(graph: FunctionGraph, variable_count: int) -> Any:
    is_cached = checked_cache()
    function, graph_key = numba_funcify_and_cache_key(graph)
    lines = ["def density(size, point, gradient, log_density, table):"]
    entry, outputs = 0, []
    for position, variable in enumerate(graph.inputs):
        shape = "".join(f"table[{entry + 1 + axis}], " for axis in range(variable.ndim))
        start = f"table[{entry}]"
        if position < variable_count:
            # numba's `flat` skips the one element of a scalar that it does not know to be contiguous.
            slopes = f"out[{position + 1}]"
            outputs.append(
                f"    store({slopes}, gradient, {start})"
                if variable.ndim
                else f"    gradient[{start}] = {slopes}.item()"
            )
            start = f"point + 8 * {start}"
        lines.append(f"    x{position} = carray(as_pointer({start}), ({shape}), np.{variable.dtype})")
        entry += 1 + variable.ndim
    lines += [
        f"    inputs = ({''.join(f'x{position}, ' for position in range(len(graph.inputs)))})",
        "    try:",
        "        out = function(*inputs)",
        "    except Exception:",
        "        return NOT_FINITE",
        *outputs,
        "    total = log_density[0] = out[0].item()",
        "    for position in range(size):",
        "        total += gradient[position]",
        "    return SUCCESS if np.isfinite(total) else NOT_FINITE",
    ]
    source = "\n".join(lines)
    depends_on = [graph_key, source, source_digest(__name__), pytensor.config.numba__fastmath]
    key = sha256(str(depends_on).encode()).hexdigest() if is_cached and graph_key is not None else None
    namespace = vars(c_interface) | {
        "__name__": __name__,
        "np": np,
        "carray": numba.carray,
        "function": function,
        "store": _store,
    }
    python_function = compile_numba_function_src(source, "density", namespace, cache_key=key)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Cannot cache compiled function", numba.NumbaWarning)
        return numba.cfunc(c_interface.DENSITY_SIGNATURE, cache=key is not None, error_model="numpy")(python_function)


@numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _store(values: np.ndarray, flat: Any, start: int) -> None:
    for position, value in enumerate(values.flat):
        flat[start + position] = value
