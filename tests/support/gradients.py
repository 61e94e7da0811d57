"""Running a kernel through its Op, and checking its adjoint against finite differences."""

import numpy as np
import pytensor
import pytensor.tensor as pt

from bayes_aspm.inference.space import INTERPRETED
from bayes_aspm.models.kernel_op import adjoint_of, on_tensors
from bayes_aspm.population.arguments import flat, on_arrays, signature_of


def run(kernel, **inputs):
    """Every output in one list. Each must have the rank that the kernel declares."""
    outputs = map(np.asarray, flat(on_arrays(kernel)(**inputs)))
    return [slot.check(output) for slot, output in zip(signature_of(kernel).outputs, outputs, strict=True)]


def assert_adjoint_matches(kernel, seed, **inputs):
    """Weigh every result at random, and move each parameter in turn along a random direction."""
    random, forward, adjoint = np.random.default_rng(seed), signature_of(kernel), signature_of(adjoint_of(kernel))
    arrays = [slot.filled(value) for slot, value in zip(forward.inputs, forward.in_order(**inputs), strict=True)]
    variables = {slot.name: pt.tensor(dtype=slot.dtype, shape=(None,) * slot.rank) for slot in forward.inputs}
    results = run(kernel, **inputs)[: len(adjoint.inputs) - len(forward.inputs) - len(forward.outputs)]
    weights = [random.normal(size=result.shape) / max(np.abs(result).max(initial=0), 1e-3) for result in results]
    outputs = flat(on_tensors(kernel)(**variables))
    total = sum((weight * result).sum() for weight, result in zip(weights, outputs, strict=False))
    gradients = pytensor.grad(total, list(variables.values())[: len(adjoint.outputs)])
    function = pytensor.function(list(variables.values()), [total, *gradients], mode=INTERPRETED)
    for position, (name, gradient) in enumerate(zip(variables, function(*arrays)[1:], strict=False)):
        assert gradient.shape == arrays[position].shape, name
        direction = random.normal(size=gradient.shape) * arrays[position]

        def moved(step, position=position, direction=direction):
            return function(*arrays[:position], arrays[position] + step * direction, *arrays[position + 1 :])[0]

        step = 1e-6
        difference = (8 * (moved(step) - moved(-step)) - (moved(2 * step) - moved(-2 * step))) / (12 * step)
        np.testing.assert_allclose((gradient * direction).sum(), difference, rtol=1e-6, atol=1e-7, err_msg=name)
