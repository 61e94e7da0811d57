"""Running a kernel through its Op, and checking its adjoint against finite differences."""

import numpy as np
import pytensor
import pytensor.tensor as pt

from bayes_aspm.inference.space import INTERPRETED


def _symbolic(inputs):
    arrays = [np.asarray(value) for value in inputs]
    arrays = [array.astype("float64" if array.dtype.kind == "f" else "int32") for array in arrays]
    return arrays, [pt.tensor(dtype=array.dtype, shape=(None,) * array.ndim) for array in arrays]


def run(kernel, *inputs):
    arrays, variables = _symbolic(inputs)
    return pytensor.function(variables, kernel(*variables), mode=INTERPRETED)(*arrays)


def assert_adjoint_matches(kernel, inputs, seed):
    """Weigh every result at random, and move each parameter in turn along a random direction."""
    random = np.random.default_rng(seed)
    arrays, variables = _symbolic(inputs)
    results = run(kernel, *inputs)[: kernel.result_count]
    weights = [random.normal(size=result.shape) / max(np.abs(result).max(initial=0), 1e-3) for result in results]
    total = sum((weight * result).sum() for weight, result in zip(weights, kernel(*variables), strict=False))
    function = pytensor.function(
        variables, [total, *pytensor.grad(total, variables[: kernel.parameter_count])], mode=INTERPRETED
    )
    for position, gradient in enumerate(function(*arrays)[1:]):
        direction = random.normal(size=gradient.shape) * arrays[position]

        def moved(step, position=position, direction=direction):
            return function(*arrays[:position], arrays[position] + step * direction, *arrays[position + 1 :])[0]

        step = 1e-6
        difference = (8 * (moved(step) - moved(-step)) - (moved(2 * step) - moved(-2 * step))) / (12 * step)
        np.testing.assert_allclose(
            (gradient * direction).sum(), difference, rtol=1e-6, atol=1e-7, err_msg=str(position)
        )
