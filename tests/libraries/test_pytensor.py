"""What the package assumes of PyTensor. Each docstring names the code that relies on it."""

import sys

import numba
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pymc.logprob.utils import CheckParameterValue
from pytensor.configparser import parse_config_string
from pytensor.gradient import DisconnectedType, NullTypeGradError, grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.rewriting.utils import rewrite_graph
from pytensor.graph.traversal import ancestors
from pytensor.link.numba import cache
from pytensor.link.numba.dispatch.basic import numba_funcify_and_cache_key, register_funcify_and_cache_key

from bayes_aspm import cache_folders
from bayes_aspm.families.age_structured.kernels.deviations import deviate
from bayes_aspm.inference.density import REWRITES, _rewritten
from bayes_aspm.inference.space import C_MACHINE, INTERPRETED
from bayes_aspm.models.kernel_op import BatchedOp, on_tensors


class Probe(Op):
    """Gives twice and three times its first input, and notes the cotangents that it is given."""

    __props__ = ("key",)

    def __init__(self, key="key"):
        self.key = key

    def make_node(self, x, data):
        return Apply(self, [x, data], [x.type(), x.type()])

    def perform(self, node, inputs, output_storage):
        output_storage[0][0], output_storage[1][0] = 2 * inputs[0], 3 * inputs[0]

    def pullback(self, inputs, outputs, cotangents):
        self.cotangents = cotangents
        return [2 * cotangents[0], grad_not_implemented(self, 1, inputs[1])]


@register_funcify_and_cache_key(Probe)
def _probe_to_numba(op, node, **kwargs):
    def probe(x, data):
        return 2 * x, 3 * x

    return numba.njit(probe), op.key


def key_of(variables, outputs):
    """It compiles nothing."""
    return numba_funcify_and_cache_key(_rewritten(variables, outputs))[1]


def has(graph, kind):
    return any(variable.owner and isinstance(variable.owner.op, kind) for variable in ancestors([graph]))


class ImportWatch:
    """Notes and refuses each attempt to import the C machine."""

    attempts = 0

    def find_spec(self, name, *others):
        if name == C_MACHINE:
            self.attempts += 1
            raise ImportError(name)


@pytest.fixture
def c_machine(monkeypatch):
    watch = ImportWatch()
    monkeypatch.delitem(sys.modules, C_MACHINE, raising=False)
    monkeypatch.setattr(sys, "meta_path", [watch, *sys.meta_path])
    return watch


def test_a_graphs_key_ignores_the_values_and_lengths_of_its_data_and_the_names_of_its_variables():
    """inference/density.py"""

    def key(name, data):
        with pm.Model(coords={"year": range(len(data))}) as model:
            pm.Flat(name, dims="year")
            (x,) = model.value_vars
            return key_of([x], [x * pm.Data(f"{name}_data", np.array(data), dims="year")])

    assert key("a", [1.0, 2.0]) == key("b", [3.0, 4.0, 5.0]) == key("c", [6.0]) is not None


def test_a_graphs_key_changes_with_a_constant_an_operation_or_the_order_of_inputs_or_outputs():
    """inference/density.py"""
    x, y = pt.scalars("x", "y")
    graphs = [[x + 2], [x + 3], [x * 3], [y + 2], [x + 2, y], [y, x + 2]]
    assert len({key_of([x, y], outputs) for outputs in graphs} - {None}) == len(graphs)


def test_a_graphs_key_follows_the_key_that_an_op_registers_and_is_none_if_that_is():
    """models/kernel_op.py and inference/density.py"""
    x = pt.vector()
    first, again, other, without = (key_of([x], Probe(key)(x, x)) for key in ("a", "a", "b", None))
    assert first == again != other
    assert without is None


def test_a_graph_has_no_key_when_pytensors_cache_is_off():
    """inference/density.py, since numba would refuse to cache a function that has no file."""
    x = pt.scalar()
    with pytensor.config.change_flags(numba__cache=False):
        assert key_of([x], [x + 2]) is None


def test_the_numba_rewrites_leave_inputs_unchanged_under_a_supervisor():
    """inference/density.py, whose inputs are the sampler's own point and the data."""
    x, data = pt.vector(), pytensor.shared(np.ones(2))
    graph = _rewritten([x], [pt.exp(x), pt.inc_subtensor(data[0], 1), pt.exp(pt.cumsum(x))])
    overwritten = [node.inputs[n] for node in graph.toposort() for own in node.op.destroy_map.values() for n in own]
    assert overwritten
    assert not set(overwritten) & set(graph.inputs)


def test_compile_numba_function_src_gives_a_function_that_numba_caches_under_the_given_key():
    """inference/density.py and models/kernel_op.py"""
    function = cache.compile_numba_function_src("def f(x): return x + step", "f", {"step": 2}, cache_key="given_key")
    found = numba.core.caching.FunctionCache(function)
    assert function(1) == 3
    assert "given_key" in found._impl.filename_base
    assert found.cache_path == pytensor.config.base_compiledir / "numba"


def test_a_rewrite_is_named_local_remove_check_parameter_and_is_not_applied_unasked():
    """inference/density.py. PyTensor ignores a name that it does not know."""

    def rewritten(names):
        return rewrite_graph(pm.logp(pm.Exponential.dist(scale=pt.scalar()), pt.scalar()), include=names)

    assert not has(rewritten(REWRITES), CheckParameterValue)
    assert has(rewritten(set(REWRITES) - {"local_remove_check_parameter"}), CheckParameterValue)


def test_the_stabilize_rewrites_keep_a_gradient_finite_far_in_a_tail():
    """inference/density.py"""

    def slope(names):
        x = pt.scalar()
        with np.errstate(all="ignore"):
            rewritten = rewrite_graph(pt.log(1 + pt.exp(x)), include=names)
            return pytensor.grad(rewritten, x).eval({x: 1000.0}, mode=INTERPRETED)

    assert slope(REWRITES) == 1
    assert np.isnan(slope(set(REWRITES) - {"stabilize"}))


def test_the_canonicalize_rewrites_cancel_a_logarithm_of_an_exponential():
    """inference/density.py. Every positive parameter is the exponential of what is sampled."""
    x = pt.scalar()
    assert "canonicalize" in REWRITES
    assert rewrite_graph(pt.log(pt.exp(x)), include=["canonicalize"]) is x


def test_grad_calls_pullback_with_a_disconnected_cotangent_for_an_unused_output():
    """models/kernel_op.py"""
    x, op = pt.vector(), Probe()
    slope = pytensor.grad((op(x, pt.zeros(1))[0] * [5, 7]).sum(), x)
    assert [isinstance(cotangent.type, DisconnectedType) for cotangent in op.cotangents] == [False, True]
    assert slope.eval({x: [1.0, 1.0]}, mode=INTERPRETED).tolist() == [10, 14]


def test_a_gradient_that_is_not_implemented_raises_even_where_disconnected_inputs_are_ignored():
    """models/kernel_op.py and inference/density.py"""
    x, data, unused = pt.vectors("x", "data", "unused")
    total = Probe()(x, data)[0].sum()
    with pytest.raises(NullTypeGradError):
        pytensor.grad(total, data, disconnected_inputs="ignore")
    assert pytensor.grad(total, unused, disconnected_inputs="ignore").eval({unused: [4.0]}, mode=INTERPRETED) == [0]


def test_vectorize_graph_asks_the_registered_rule_and_passes_unbatched_inputs_as_they_are():
    """models/kernel_op.py"""
    z, draws = pt.vector(), pt.matrix()
    value, _ = on_tensors(deviate)(base=[[2.0]], z=z, sd=[0.5], source_row=[0], z_of_cell=[[0]], sd_of_z=[0])
    batched = vectorize_graph(value, {z: draws})
    assert isinstance(batched.owner.op, BatchedOp)
    assert batched.owner.op.batched == (False, True, False, False, False, False)
    assert batched.eval({draws: [[0.0], [2.0]]}, mode=INTERPRETED).ravel() == pytest.approx([2, 2 * np.e])


def test_vectorize_graph_gives_no_draw_axis_to_what_no_draw_moves():
    """inference/space.py"""
    x, data = pt.scalar(), pt.vector()
    assert [own.ndim for own in vectorize_graph([x * data, 2 * data], {x: pt.vector()})] == [2, 1]


def test_an_initial_point_tries_to_import_the_c_machine_and_does_without_it(c_machine):
    """inference/space.py"""
    with pm.Model() as model:
        pm.Flat("x", initval=3.0)
    assert model.initial_point(random_seed=0) == {"x": 3}
    assert c_machine.attempts


def test_the_python_linker_does_not_import_the_c_machine(c_machine):
    """inference/space.py"""
    x = pt.vector()
    assert (2 * x).eval({x: [3.0]}, mode=INTERPRETED) == [6]
    assert not c_machine.attempts


def test_the_cache_folders_are_where_the_package_looks_before_pytensor_is_imported():
    """cache_folders.py"""
    base = cache_folders._pytensor_setting("base_compiledir") or cache_folders._pytensor_default()
    own = cache_folders._pytensor_setting("compiledir")
    assert cache.NUMBA_CACHE_PATH.samefile(base / "numba")
    assert pytensor.config.compiledir.samefile(own) if own else pytensor.config.compiledir in base.glob("compiledir_*")


def test_the_last_of_a_repeated_flag_wins_and_its_quotes_are_dropped():
    """cache_folders.py"""
    assert parse_config_string(',base_compiledir=a,base_compiledir="/b c,d"') == {"base_compiledir": "/b c,d"}
