"""A model's log density and gradient, as the release's were recorded and as today's are checked."""

from pathlib import Path

import numpy as np
import pytensor
from pytensor.compile.mode import Mode

PINNED = Path(__file__).with_name("densities.npz")


def density_of(model, names):
    """A function from the named value variables, as a list of arrays, to the log density and its flat gradient."""
    by_name = {variable.name: variable for variable in model.value_vars}
    variables = [by_name[name] for name in names]
    logp = model.logp()
    # Interpreting the graph as it stands takes a fraction of a second. Compiling it takes many seconds.
    interpreted = Mode(linker="py", optimizer=None)
    function = pytensor.function(variables, [logp, *pytensor.grad(logp, variables)], mode=interpreted)

    def density(values):
        with np.errstate(all="ignore"):
            value, *slopes = function(*values)
        return float(value), np.concatenate([np.ravel(slope) for slope in slopes])

    return density
