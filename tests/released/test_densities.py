"""Every released scenario has the log density and gradient that it had at the release."""

import json
import math

import numpy as np
import pytest

import bayes_aspm
from tests.released.density import PINNED, density_of
from tests.support.points import sampled_model

with np.load(PINNED) as arrays:
    RELEASED = dict(arrays)
SCENARIOS = [key.removesuffix("/logp") for key in RELEASED if key.endswith("/logp")]


# One of each kind of model. The rest mostly change priors and data.
IN_CI = {
    "greenland-halibut": "baseline serial-correlation catch-deviations mortality-deviations selectivity-sd-2",
    "red-snapper": "baseline ricker recruitment-deviations",
    "redfish-2j3k": "k-random-walk multinomial",
    "redfish-3ln-continuous": "free-shape",
    "redfish-3ln-length": "baseline",
    "redfish-3ln-production": "baseline exact-catch",
    "redfish-unit3": "baseline",
    "redfish-units12": "changing-k-early-surveys heavy-tailed-recruitment uncertain-split",
    "redfish-units12-fasciatus": "baseline",
    "redfish-units12-mentella": "rising-share",
}
QUICK = [f"{stock}/{scenario}" for stock, scenarios in IN_CI.items() for scenario in scenarios.split()]
OTHERS = [pytest.param(own, marks=pytest.mark.full_length) for own in SCENARIOS if own not in QUICK]


@pytest.mark.parametrize("scenario", QUICK + OTHERS)
def test_the_log_density_and_its_gradient_are_the_releases(scenario):
    points, logps, gradients = (RELEASED[f"{scenario}/{part}"] for part in ("points", "logp", "gradient"))
    shapes = json.loads(RELEASED[f"{scenario}/shapes"].item())
    model = sampled_model(bayes_aspm.load_stock(*scenario.split("/")))
    # The release gave a q that is sampled as it is another name, and left out the constant of a truncation.
    shapes = {name.replace("_direct", ""): shape for name, shape in shapes.items()}
    priors = [prior for own in [*model.free_RVs, *model.potentials] for prior in getattr(own.tag, "priors", None) or []]
    logps = logps - sum(np.log(prior.mass_in_range) for prior in priors)
    owners = np.repeat(list(shapes), [math.prod(shape) for shape in shapes.values()])
    assert [variable.name for variable in model.value_vars] == list(shapes)

    density = density_of(model, shapes)
    for point, logp, gradient in zip(points, logps, gradients, strict=True):
        found_logp, found_gradient = density([point[owners == name].reshape(shape) for name, shape in shapes.items()])
        assert found_logp == pytest.approx(logp, rel=1e-9, abs=1e-9)
        for name in shapes:
            own = owners == name
            assert found_gradient[own] == pytest.approx(gradient[own], rel=1e-9, abs=1e-9), name
