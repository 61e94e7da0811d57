"""Every released scenario has the log density and gradient that it had at the release."""

import json
import math

import numpy as np
import pytest

import bayes_aspm
from tests.released.density import PINNED, density_of

with np.load(PINNED) as arrays:
    RELEASED = dict(arrays)
SCENARIOS = [key.removesuffix("/logp") for key in RELEASED if key.endswith("/logp")]


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_log_density_and_its_gradient_are_the_releases(scenario):
    points, logps, gradients = (RELEASED[f"{scenario}/{part}"] for part in ("points", "logp", "gradient"))
    shapes = json.loads(RELEASED[f"{scenario}/shapes"].item())
    owners = np.repeat(list(shapes), [math.prod(shape) for shape in shapes.values()])
    model = bayes_aspm.build_model(bayes_aspm.load_stock(*scenario.split("/")))
    assert sorted(variable.name for variable in model.value_vars) == sorted(shapes)

    density = density_of(model, shapes)
    for point, logp, gradient in zip(points, logps, gradients, strict=True):
        found_logp, found_gradient = density([point[owners == name].reshape(shape) for name, shape in shapes.items()])
        assert found_logp == pytest.approx(logp, rel=1e-9, abs=1e-9)
        for name in shapes:
            own = owners == name
            assert found_gradient[own] == pytest.approx(gradient[own], rel=1e-9, abs=1e-9), name
