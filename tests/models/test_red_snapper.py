"""Six fleets in weight and in numbers, against the paper's own equations."""

import numpy as np
import pytest
from scipy import stats

import bayes_aspm
from bayes_aspm.families.age_structured.model.builder import assemble_model
from bayes_aspm.inference.space import Evaluator, ParameterSpace
from tests.support import plain_snapper
from tests.support.points import somewhere


def plain_run(groups):
    value = groups["posterior"].merge(groups["constant_data"])
    given = [float(value[name]) for name in ("R0", "h", "F_init")]
    F = groups["trajectories"]["fleet_F"].to_numpy() / plain_snapper.SELECTIVITY.max(axis=2)
    return *given, F, value["q"].to_series()


@pytest.fixture(scope="module", params=["baseline", "ricker", "fixed-f-init"])
def case(request):
    stock = bayes_aspm.load_stock("red-snapper", request.param)
    return stock, *somewhere(stock)


def test_fleets_in_weight_and_in_numbers_equal_the_papers_equations(case):
    stock, _, _, groups = case
    plain, found = plain_snapper.run(*plain_run(groups), stock.scenario == "ricker"), groups["trajectories"]
    np.testing.assert_allclose(found["B"][:-1], plain["spawning"], rtol=1e-10)
    np.testing.assert_allclose(found["F"], plain["apical_F"], rtol=1e-10)
    np.testing.assert_allclose(found["catch"], plain["mass"], rtol=1e-10)
    np.testing.assert_allclose(groups["posterior"]["missing_catch"], plain["removals"][:2, 61], rtol=1e-10)
    assert set(groups["log_likelihood"]) == set(plain["standardised"])
    for name, residuals in plain["standardised"].items():
        expected = stats.norm.logpdf(residuals) - np.log(plain["sds"][name])
        np.testing.assert_allclose(groups["log_likelihood"][name], expected, rtol=1e-8, atol=1e-8)


def test_benchmarks_equal_a_grid_search_on_the_papers_equations(case):
    stock, _, _, groups = case
    R0, h, _, F, _ = plain_run(groups)
    as_draws = {name: group.drop_vars(["chain", "draw"], errors="ignore") for name, group in groups.items()}
    as_draws |= {n: as_draws[n].expand_dims(chain=[0], draw=[0]) for n in ("posterior", "state", "trajectories")}
    points, expected = (
        stock.family.reference_points(stock, as_draws),
        plain_snapper.benchmarks(R0, h, F, stock.scenario == "ricker"),
    )
    assert {name: points[name].item() for name in expected} == pytest.approx(expected, rel=2e-3)


def test_sampling_levels_leaves_the_posterior_as_it_is(case):
    """The density is the priors times the likelihood, times a Jacobian found by finite differences."""
    stock, space, point, groups = case
    model, value = space.model, groups["posterior"]
    names = [name for name in ("R0", "h", "F_init", "q", "missing_catch") if name in value]
    plain = plain_snapper.run(*plain_run(groups), stock.scenario == "ricker")
    expected = sum(
        (stats.norm.logpdf(residuals) - np.log(plain["sds"][name])).sum()
        for name, residuals in plain["standardised"].items()
    )
    for name in names:
        for prior, each in zip(stock.priors[name].values(), np.atleast_1d(value[name]), strict=True):
            expected += prior.value.to_scipy().logpdf(each)

    log_catch = np.log(model["predicted_catch"][np.nonzero(stock.data.catch_sd)])
    natural = Evaluator(space, {name: model[name] for name in names} | {"log_catch": log_catch})
    steps = 1e-6 * np.eye(space.size)
    up, down = (np.column_stack(list(natural(point + sign * steps).values())) for sign in (1, -1))
    found = Evaluator(space, {"logp": model.logp()})(point[None])["logp"][0]
    assert found == pytest.approx(expected + np.linalg.slogdet((up - down) / 2e-6)[1], abs=1e-4)


@pytest.mark.parametrize("scenario", ["baseline", "ricker"])
def test_F_init_and_h_that_sustain_no_stock_have_zero_density(scenario):
    """Either side of the h at which the paper's equilibrium recruitment is zero."""
    stock = bayes_aspm.load_stock("red-snapper", scenario)
    spr = plain_snapper.per_recruit(0.3 * plain_snapper.SELECTIVITY[0, 0])[1] / plain_snapper.PHI_0
    least = np.exp(-np.log(spr) / 1.25) / 5 if scenario == "ricker" else 1 / (1 + 4 * spr)
    for factor in (0.999, 1.001):
        space = ParameterSpace(bayes_aspm.build_model(stock.with_priors(F_init=0.3, h=float(least * factor))))
        density = Evaluator(space, {"logp": space.model.logp()})(space.start[None])["logp"][0]
        assert density == -np.inf if factor < 1 else np.isfinite(density)


def test_solving_for_the_catches_finds_the_rates_that_gave_them(case):
    """Without levels, as in simulation, the errors are the parameters and Newton's method finds each F."""
    stock, space, point, groups = case
    value = groups["posterior"].merge(groups["constant_data"])
    catch = Evaluator(space, {"catch": space.model["predicted_catch"]})(point[None])["catch"][0]
    known = stock.data.catch_sd > 0
    fixed = {name: float(value[name]) for name in ("R0", "h", "F_init")} | {"q": 1.0}
    fixed |= {f"missing_catch[{name}]": float(each) for name, each in value["missing_catch"].to_series().items()}
    direct = ParameterSpace(assemble_model(stock.with_priors(fixed), "unused"))
    z = np.log(catch[known] / stock.data.catch[known]) / stock.data.catch_sd[known]
    found = Evaluator(direct, {"F": direct.model["fleet_F"]})(z[None])["F"][0]
    np.testing.assert_allclose(found, groups["trajectories"]["fleet_F"], rtol=1e-6)
