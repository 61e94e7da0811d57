"""Distributions that PyMC lacks, as random variables. The density is a graph, and the draws are NumPy's."""

import warnings
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import _support_point
from pymc.logprob.abstract import _logprob
from pytensor.tensor.random.op import RandomVariable

# A draw is rare beside a gradient, so it loses nothing by calling Python.
OBJECT_MODE = "Numba will use object mode to run LawVariable"
warnings.filterwarnings("ignore", OBJECT_MODE, UserWarning)


class Law:
    """`label` is its name in the model's graph, and `signature` the axes of one draw's parameters and value."""

    label: str
    signature: str

    def log_density(self, value: Any, *parameters: Any) -> Any:
        raise NotImplementedError

    def draw(self, random: np.random.Generator, *parameters: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def typical(self, *parameters: Any) -> Any:
        """A value at which PyMC can start a chain."""
        raise NotImplementedError


class LawVariable(RandomVariable):
    __props__ = (*RandomVariable.__props__, "law")
    dtype = "float64"

    def __init__(self, law: Law, **options: Any) -> None:
        self.law, self._print_name = law, (law.label, rf"\operatorname{{{law.label}}}")
        super().__init__(**{"name": law.label, "signature": law.signature} | options)

    def rng_fn(self, random: np.random.Generator, *arguments: Any) -> np.ndarray:
        *parameters, size = arguments
        if self.ndim_supp == 0:
            parameters = parameters if size is None else [np.broadcast_to(each, size) for each in parameters]
        elif size or [each.ndim for each in parameters] != self.ndims_params:
            raise NotImplementedError(f"{self.name} gives one draw at a time")
        return self.law.draw(random, *parameters)


@_logprob.register(LawVariable)
def _log_density(op: LawVariable, values: Any, random: Any, size: Any, *parameters: Any, **_: Any) -> Any:
    return op.law.log_density(values[0], *parameters)


@_support_point.register(LawVariable)
def _typical(op: LawVariable, variable: Any, random: Any, size: Any, *parameters: Any) -> Any:
    return op.law.typical(*parameters)


def following(law: Law, *parameters: Any) -> Any:
    """As a distribution's `dist`: a random variable that is in no model yet."""
    return LawVariable(law)(*parameters, rng=pt.random.shared_rng(seed=None), return_next_rng=True)[1]


def declare(name: str, variable: Any, dims: tuple[str, ...] = (), **options: Any) -> Any:
    """Add such a variable to the model in context."""
    return pm.modelcontext(None).register_rv(variable, name, dims=dims or None, **options)


def law_of(variable: Any) -> Law | None:
    return variable.owner.op.law if variable.owner and isinstance(variable.owner.op, LawVariable) else None
