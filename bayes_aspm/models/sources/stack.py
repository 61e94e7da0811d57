"""The series of one kind of data. Each is an observed variable, and one kernel gives the likelihood of them all."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from bayes_aspm.errors import InputError
from bayes_aspm.models.given import all_given
from bayes_aspm.models.laws import Law, declare, following


class Stack:
    """`observed` has each series by its name in a result, with its years first. `rows` are its places in the stack.

    Every series takes the whole stack's parameters, so inference can put one `term` in place of them all, and more
    series change the data and not the compiled graph.
    """

    term: str

    def __init__(self, observed: Mapping[str, xr.DataArray], rows: Mapping[str, Any] | None = None) -> None:
        self.observed = observed
        self.rows: Mapping[str, Any] = rows or rows_of({name: len(own) for name, own in observed.items()})

    def label(self, name: str) -> str:
        """The distribution's name in the model's graph."""
        return "LogNormal"

    def arrays(self, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """What the likelihood needs of these observations. None of them is of whole numbers."""
        return {"log_observed": np.log(np.concatenate(list(values.values())))}

    def log_likelihood(self, arrays: Mapping[str, Any], *parameters: Any) -> Any:
        """By row."""
        raise NotImplementedError

    def draw(self, name: str, random: np.random.Generator, *parameters: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def find_fault(self, name: str, values: np.ndarray) -> str:
        """Why these could not be observations of the series, if they could not."""
        is_blank = np.isnan(self.values[name])
        if values.shape != is_blank.shape or (np.isnan(values) != is_blank).any():
            return "must have its years, and be blank only where it is"
        return "" if ((values > 0) & (values < np.inf) | is_blank).all() else "must be finite and above zero"

    @property
    def values(self) -> dict[str, np.ndarray]:
        return {name: own.to_numpy() for name, own in self.observed.items()}

    def whole(self, values: Mapping[str, np.ndarray], *parameters: Any) -> Any:
        return self.log_likelihood(all_given(self.arrays(self.values | dict(values))), *parameters)

    def observe(self, *parameters: Any) -> None:
        """Add each series to the model in context."""
        model = pm.modelcontext(None)
        axes = ",".join(f"({','.join(f'p{n}_{a}' for a in range(own.ndim))})" for n, own in enumerate(parameters))
        for name, own in self.observed.items():
            if name in model.named_vars or name in model.coords:
                raise InputError(f"the model has another use for the name {name}: rename that fleet or index")
            model.add_coords({dim: own[dim].to_numpy() for dim in own.dims})
            series = Series(self, name, f"{axes}->({','.join(map(str, own.shape))})")
            # As a tensor, since PyMC would take an array's blank cells for values to impute.
            observed = pt.constant(own.to_numpy().astype(float), name)
            declare(name, following(series, *parameters), tuple(map(str, own.dims)), observed=observed)


class Series(Law):
    """Its log density is by year."""

    def __init__(self, stack: Stack, name: str, signature: str) -> None:
        self.stack, self.name, self.label, self.signature = stack, name, stack.label(name), signature

    def log_density(self, value: Any, *parameters: Any) -> Any:
        arrays = dict(zip(self.arrays(), _ArraysOf(self)(value, return_list=True), strict=True))
        return self.stack.log_likelihood(arrays, *parameters)[self.stack.rows[self.name]]

    def arrays(self, value: np.ndarray | None = None) -> dict[str, np.ndarray]:
        """The stack's, with this value in place of the series' own."""
        return self.stack.arrays(self.stack.values | ({} if value is None else {self.name: value}))

    def draw(self, random: np.random.Generator, *parameters: np.ndarray) -> np.ndarray:
        return self.stack.draw(self.name, random, *parameters)

    def typical(self, *parameters: Any) -> Any:
        return pt.constant(self.stack.values[self.name])


class _ArraysOf(Op):
    """PyTensor runs it once for an observed value. The series' kernels then have equal inputs, and become one."""

    __props__ = ("series",)

    def __init__(self, series: Series) -> None:
        self.series = series

    def make_node(self, value: Any) -> Apply:
        outputs = [pt.tensor(dtype="float64", shape=(None,) * own.ndim) for own in self.series.arrays().values()]
        return Apply(self, [value], outputs)

    def perform(self, node: Apply, inputs: Sequence[Any], output_storage: list[list[Any]]) -> None:
        for storage, array in zip(output_storage, self.series.arrays(inputs[0]).values(), strict=True):
            storage[0] = array


def rows_of(counts: Mapping[str, int]) -> dict[str, slice]:
    ends = np.cumsum(list(counts.values()), dtype=int).tolist()
    return {name: slice(end - count, end) for (name, count), end in zip(counts.items(), ends, strict=True)}
