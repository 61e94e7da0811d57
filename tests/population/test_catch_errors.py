import numpy as np
import pytest

from bayes_aspm.families.age_structured.kernels.catch_errors import catch_errors
from tests.support.gradients import assert_adjoint_matches, run

FLEETS, YEARS, AGES = 4, 5, 7


def generate(seed, F_limit):
    """The kernel's inputs. One year is not given, and some fleets do not fish."""
    random = np.random.default_rng(seed)
    fishes = random.random((FLEETS, YEARS)) < 0.8
    selectivity, rows = random.uniform(0.05, 1, (6, AGES)), random.integers(0, 6, (1, FLEETS, YEARS))
    rates = random.uniform(0.05, 0.8, (1, FLEETS, YEARS)) * fishes
    return {
        "level": random.normal(size=fishes.sum()),
        "numbers": random.uniform(1, 9, (1, YEARS + 1, AGES)),
        "harvest": (rates[..., None] * selectivity[rows]).sum(axis=1),
        "fleet_rate": rates,
        "mortality": random.uniform(0.1, 0.5, (2, AGES)),
        "selectivity": selectivity,
        "catch_weight": random.uniform(0.5, 2, (3, AGES)),
        "F_limit": F_limit,
        "reported_catch": random.uniform(1, 5, fishes.shape),
        "catch_error_sd": random.uniform(0.05, 0.3, fishes.sum()),
        "catch_error_z_of_cell": np.where(fishes, fishes.cumsum().reshape(fishes.shape) - 1, -1),
        "rates_are_given": np.arange(YEARS) != 2,
        "mortality_row": random.integers(0, 2, (1, YEARS)),
        "selectivity_row": rows,
        "measure_row": random.integers(0, 3, rows.shape),
    }


@pytest.mark.parametrize("F_limit", [1.0, 10.0])
@pytest.mark.parametrize("seed", range(3))
def test_gradient_and_jacobian_equal_finite_differences(seed, F_limit):
    inputs = generate(seed, F_limit)
    assert_adjoint_matches(catch_errors, seed, **inputs)

    rates, cells = inputs["fleet_rate"], inputs["catch_error_z_of_cell"][:, 0]
    selected = inputs["selectivity"][inputs["selectivity_row"]]
    fishing = np.flatnonzero(cells >= 0)

    def first_errors(fleet, step):
        moved = rates.copy()
        moved[0, fleet, 0] *= np.exp(step)
        harvest = (moved[..., None] * selected).sum(axis=1)
        return run(catch_errors, **inputs | {"harvest": harvest, "fleet_rate": moved})[0][cells[fishing]]

    slopes = [(first_errors(fleet, 1e-6) - first_errors(fleet, -1e-6)) / 2e-6 for fleet in fishing]
    _, log_jacobian, *_ = run(catch_errors, **inputs)
    assert log_jacobian[[0, 2]] == pytest.approx([np.linalg.slogdet(slopes)[1], 0], abs=1e-6)
