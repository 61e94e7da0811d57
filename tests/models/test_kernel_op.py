"""How kernels are declared and called."""

import ast
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.link.numba.dispatch.basic import numba_funcify_and_cache_key

import bayes_aspm
from bayes_aspm.families.age_structured.kernels.deviations import deviate
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.population.arguments import Vector, on_arrays

MOST_ARGUMENTS = 8
GIVEN = {"base": [[2.0]], "z": [1.0], "sd": [0.5], "source_row": [0], "z_of_cell": [[0]], "sd_of_z": [0]}


def test_no_kernel_or_step_takes_a_long_list_of_arguments():
    sources = [path.read_text() for path in Path(bayes_aspm.__file__).parent.rglob("*.py")]
    counts = {
        node.name: len(node.args.args)
        for source in sources
        if "@kernel" in source or "@step" in source
        for node in ast.parse(source).body
        if {"kernel", "step"} & set(map(ast.unparse, getattr(node, "decorator_list", [])))
    }
    assert {"run_years_adjoint", "find_rates"} <= counts.keys()
    assert {name: count for name, count in counts.items() if count > MOST_ARGUMENTS} == {}


@pytest.mark.parametrize("on", [on_arrays, on_tensors])
def test_a_call_is_refused_unless_it_names_every_input_and_gives_its_kind(on):
    with pytest.raises(TypeError, match="positional"):
        on(deviate)(*GIVEN.values())
    with pytest.raises(TypeError, match="does not take, sd, sigma"):
        on(deviate)(base=[[2.0]], z=[1.0], sigma=[0.5], data=GIVEN)
    with pytest.raises(TypeError, match="base takes float64 of rank 2"):
        on(deviate)(**GIVEN | {"base": [2.0]})
    with pytest.raises(TypeError, match="source_row takes int32"):
        on(deviate)(**GIVEN | {"source_row": [0.5]})


def test_data_that_are_not_named_come_from_the_mapping():
    data = {"own_source_row": [1], "own_z_of_cell": [[-1]], "own_sd_of_z": [0], "source_row": [0]}
    value, _ = on_arrays(deviate)(base=[[2], [3]], z=[1], sd=[0.5], z_of_cell=[[0]], data=data, prefix="own_")
    assert value.item() == pytest.approx(3 * np.exp(0.5))


def test_a_gradient_that_no_adjoint_gives_is_refused_and_not_zero():
    z = pt.vector()
    value, factor = on_tensors(deviate)(**GIVEN | {"z": z})
    with pytest.raises(NotImplementedError, match="work tables"):
        pytensor.grad(value.sum() + factor.sum(), z)
    with pytest.raises(NotImplementedError, match="first derivatives only"):
        pytensor.grad(pytensor.grad(value.sum(), z).sum(), z)


def test_cached_graphs_are_not_shared_between_orders_of_a_group():
    def key(*names):
        @numba.njit
        def first(p: NamedTuple("Pair", [(name, Vector) for name in names])) -> Vector:
            return p.a

        node = on_tensors(first)(a=pt.vector(), b=pt.vector()).owner
        return numba_funcify_and_cache_key(node.op, node=node)[1]

    assert key("a", "b") == key("a", "b") != key("b", "a")
