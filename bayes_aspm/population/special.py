"""Functions that the kernels call thousands of times a gradient, in forms several times cheaper than libm's."""

import math
from typing import Any

import numpy as np
from numba import extending, types
from scipy import special

from bayes_aspm.population.compiled import step

# Beyond this many sds a normal tail holds under 1e-197 and counts as empty. It must be this far out: one fish seen at a
# length that no age reaches has no likelihood, which walls off small CVs of length.
FAR_TAIL = 30.0
NODES_PER_SD = 32
DEGREE = 9
_BITS_OF_ROOT_HALF = int(np.sqrt(0.5).view(np.int64))


@step
def surviving_share(mortality: float) -> float:
    """exp(-mortality) to within 1e-15, from a series at 1/256 of it and eight squarings. Loops over it vectorise."""
    x = -min(mortality, 30.0) / 256
    less_one = x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720 + x / 5040))))))
    for _ in range(8):
        less_one *= 2 + less_one
    return 1 + less_one


@extending.intrinsic
def _reinterpret(context: Any, value: Any) -> Any:
    """A float's bits as an integer, or the reverse."""
    other = types.int64 if isinstance(value, types.Float) else types.float64
    return other(value), lambda target, builder, _, given: builder.bitcast(given[0], target.get_value_type(other))


@step
def quick_log(x: float) -> float:
    """log(x) to within rounding, for x from 1e-307 up, and NaN if it is not finite. Loops over it vectorise."""
    power = (_reinterpret(x) - _BITS_OF_ROOT_HALF) >> 52
    near_one = _reinterpret(_reinterpret(x) - (power << 52))
    ratio, series = (near_one - 1) / (near_one + 1), 0.0
    for term in range(19, 0, -2):
        series = series * (ratio * ratio) + 2 / term
    return power * math.log(2) + ratio * series if x < math.inf else math.nan


def _tail_series() -> np.ndarray:
    """Taylor coefficients of the normal's upper tail around each node. Its derivatives are Hermite functions."""
    nodes = np.arange(FAR_TAIL * NODES_PER_SD + 1) / NODES_PER_SD
    density = np.exp(-0.5 * nodes**2) / math.sqrt(2 * math.pi)
    higher = [(-1) ** n * special.eval_hermitenorm(n - 1, nodes) / math.factorial(n) for n in range(1, DEGREE + 1)]
    return np.column_stack([special.ndtr(-nodes), *(density * term for term in higher)])


_TAIL_SERIES = _tail_series()


@step
def normal_tail(z: float) -> tuple[float, float]:
    """The standard normal's upper tail and density, for z from 0 to FAR_TAIL, to 12 figures at 10 and 8 at the end."""
    node = int(z * NODES_PER_SD + 0.5)
    offset, tail, slope = z - node / NODES_PER_SD, _TAIL_SERIES[node, DEGREE], 0.0
    for power in range(DEGREE - 1, -1, -1):
        slope = slope * offset + tail
        tail = tail * offset + _TAIL_SERIES[node, power]
    return tail, -slope
