import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from bayes_aspm.families.age_structured.kernels import dynamics
from bayes_aspm.families.age_structured.kernels.initial_state import per_recruit
from bayes_aspm.population.recruitment import CURVES
from tests.support import plain
from tests.support.gradients import assert_adjoint_matches
from tests.support.years import loop_inputs, run_years, start_inputs


def generate(seed, years=12, ages=6, fleets=2, first_age=1, pressure=0.05, species=1, is_baranov=0, curve=0, late=0):
    """The kernels' inputs. If `late`, and where it can, spawning follows some of the fishing."""
    random = np.random.default_rng(seed)
    fecundity = random.uniform(0.2, 2, (4, ages))
    fecundity[:, 0] *= first_age > 0
    deviates = random.random(years + 1) < 0.7
    by_fleet = (species, fleets, years)
    return {
        "K": np.full(species, 100.0),
        "h": random.uniform(0.3, 1, species),
        "theta": random.uniform(0.4, 1.2, species),
        "phi": random.uniform(0, 0.4, species),
        "log_deviation": random.normal(0, 0.4, (species, deviates.sum())),
        "K_ratio": random.lognormal(0, 0.3, (species, years + 1)),
        "mortality": random.uniform(0.05, 0.5, (3, ages)),
        "selectivity": random.uniform(0.05, 1, (fleets + 2, ages)),
        "catch": random.uniform(0, 100 * pressure / fleets, by_fleet) * (random.random(by_fleet) < 0.9),
        "fecundity": fecundity,
        "catch_weight": random.uniform(0.5, 2, (5, ages)),
        "first_age": first_age,
        "is_baranov": is_baranov,
        "F_limit": 2.3,
        "curve": curve,
        "fishing_before_spawning": 0.4 * late * is_baranov,
        "rates_are_given": np.zeros(years, int),
        "start_share": random.dirichlet(np.ones(fleets)),
        "deviation_of_year": np.where(deviates, deviates.cumsum() - 1, -1),
        "recruitment_is_centred": random.integers(0, 2, (species, deviates.sum())),
        "start_row": random.integers(0, fleets + 2, (species, fleets)),
        "mortality_row": random.integers(0, 3, (species, years)),
        "selectivity_row": random.integers(0, fleets + 2, by_fleet),
        "fecundity_row": random.integers(0, 4, (species, years + 1)),
        "measure_row": random.integers(0, 5, by_fleet),
    }


def steady(first_age=1, is_baranov=0, curve=0, **changes):
    """One species, with no deviations, no catch and constant biology."""
    inputs = generate(0, years=30, first_age=first_age, is_baranov=is_baranov, curve=curve)
    for name in ("catch", "mortality_row", "fecundity_row", "log_deviation", "recruitment_is_centred"):
        inputs[name][:] = 0
    inputs["K_ratio"][:] = 1
    return inputs | {name: np.array([value]) for name, value in ({"theta": 1.0, "phi": 0.0} | changes).items()}


generated = st.builds(
    generate,
    seed=st.integers(0, 10_000),
    years=st.integers(1, 15),
    ages=st.integers(2, 9),
    fleets=st.integers(1, 6),
    first_age=st.sampled_from([0, 1, 3]),
    species=st.integers(1, 2),
    is_baranov=st.integers(0, 1),
    curve=st.integers(0, 1),
    late=st.integers(0, 1),
)
# Few years, because a stock that keeps failing to supply its catch dwindles to rounding error.
overfished = st.builds(generate, seed=st.integers(0, 10_000), years=st.integers(1, 3), pressure=st.just(1.2))
overfished_steadily = st.builds(
    generate, seed=st.integers(0, 10_000), years=st.integers(1, 2), pressure=st.just(1.0), is_baranov=st.just(1)
)


@given(generated | overfished)
def test_kernel_equals_the_plain_reference(inputs):
    s = len(inputs["K"]) - 1
    found = run_years(inputs, s)
    # Baranov's equation itself has no solution for a catch that the stock cannot supply.
    assume(not (inputs["is_baranov"] and found["excess"].any()))
    log_deviation = np.append(inputs["log_deviation"][s] - found["log_depression"], 0)[inputs["deviation_of_year"]]
    expected = plain.population(
        **{name: inputs[name][s] for name in ("K", "h", "theta", "phi", "catch", "K_ratio")},
        first_age=inputs["first_age"],
        baranov=inputs["is_baranov"],
        ricker=inputs["curve"],
        spawning_time=inputs["fishing_before_spawning"],
        base_mortality=inputs["mortality"][s],
        start_selectivity=inputs["start_share"] @ inputs["selectivity"][inputs["start_row"][s]],
        mortality=inputs["mortality"][inputs["mortality_row"][s]],
        selectivity=inputs["selectivity"][inputs["selectivity_row"][s]],
        fecundity=inputs["fecundity"][inputs["fecundity_row"][s]],
        catch_weight=inputs["catch_weight"][inputs["measure_row"][s]],
        log_deviation=log_deviation,
    )
    for name in ("numbers", "spawning", "fleet_rate", "harvest", "excess", "R0"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-10, atol=1e-14, err_msg=name)


@given(generated | overfished | overfished_steadily)
def test_gradient_equals_finite_differences(inputs):
    assert_adjoint_matches(dynamics.run_years, seed=0, **loop_inputs(inputs))


@given(generated, st.integers(0, 1))
def test_gradient_of_the_start_equals_finite_differences(inputs, is_rate):
    assert_adjoint_matches(per_recruit, seed=0, **start_inputs(inputs, is_rate))


@pytest.mark.parametrize("late", [0, 1])
def test_giving_the_rates_that_took_a_catch_changes_nothing(late):
    inputs = generate(2, fleets=3, is_baranov=1, late=late)
    solved, is_given = run_years(inputs), np.arange(12) % 3 > 0
    given = inputs | {"rates_are_given": is_given, "catch": np.where(is_given, solved["fleet_rate"], inputs["catch"])}
    np.testing.assert_allclose(run_years(given)["numbers"], solved["numbers"], rtol=1e-12)
    assert_adjoint_matches(dynamics.run_years, seed=0, **loop_inputs(given))


def test_baranovs_equation_is_solved_however_small_the_selectivity():
    inputs = generate(1, is_baranov=1)
    tiny = run_years(inputs | {"selectivity": inputs["selectivity"] * 1e-100, "phi": np.zeros(1)})
    np.testing.assert_allclose(tiny["harvest"], run_years(inputs | {"phi": np.zeros(1)})["harvest"], rtol=1e-10)
    assert np.isfinite(tiny["excess"]).all()


@pytest.mark.parametrize("first_age", [0, 1, 3])
@pytest.mark.parametrize("h", [0.3, 0.9, 1.0])
def test_no_fishing_stays_at_K(first_age, h):
    np.testing.assert_allclose(run_years(steady(first_age=first_age, h=h))["spawning"], 100, rtol=1e-12)


@pytest.mark.parametrize("name", CURVES)
def test_the_year_loop_follows_each_curve_and_has_its_gradient(name):
    curve = list(CURVES).index(name)
    found = run_years(steady(curve=curve, h=0.6, theta=0.2))
    expected = CURVES[name].recruits(found["spawning"][:-1], 100, found["R0"], 0.6)
    np.testing.assert_allclose(found["numbers"][1:, 0], expected, rtol=1e-12)
    assert_adjoint_matches(dynamics.run_years, seed=0, **loop_inputs(generate(0, curve=curve, pressure=0.1)))


def test_steepness_of_one_gives_R0_however_low_the_stock():
    found = run_years(steady(h=1.0, theta=0.01))
    np.testing.assert_allclose(found["numbers"][1:, 0], found["R0"], rtol=1e-12)


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_recruitment_lags_spawning_by_the_first_age(first_age):
    inputs = steady(first_age=first_age, h=0.5)
    inputs["catch"][0, 0, 10] = 20
    found = run_years(inputs)
    assert np.flatnonzero(found["spawning"] < 99.999)[0] == 11
    assert np.flatnonzero(found["numbers"][:, 0] < 0.99999 * found["R0"])[0] == 11 + first_age


def test_theta_sets_the_first_biomass_and_phi_makes_it_younger():
    unfished, fished = run_years(steady(theta=0.4)), run_years(steady(theta=0.4, phi=0.3))
    assert unfished["spawning"][0] == pytest.approx(40)
    assert fished["spawning"][0] == pytest.approx(40)
    assert fished["numbers"][0, 0] > unfished["numbers"][0, 0]
    assert fished["numbers"][0, -1] < unfished["numbers"][0, -1]


def test_a_step_in_K_leads_to_the_new_K():
    inputs = generate(0, years=600)
    for name in ("catch", "mortality_row", "fecundity_row", "log_deviation", "recruitment_is_centred"):
        inputs[name][:] = 0
    inputs["K_ratio"][:] = np.where(np.arange(601) < 10, 1, 0.25)
    assert run_years(inputs | {"h": [0.7]})["spawning"][-1] == pytest.approx(25)


@pytest.mark.parametrize("is_baranov", [0, 1])
def test_a_catch_beyond_the_stock_leaves_fish_and_is_reported(is_baranov):
    inputs = steady(is_baranov=is_baranov)
    inputs["catch"][0, 0, 5] = 1e4
    found = run_years(inputs)
    assert (found["numbers"] > 0).all()
    assert np.flatnonzero(found["excess"]).tolist() == [5]
