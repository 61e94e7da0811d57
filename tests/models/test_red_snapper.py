"""Six fleets in weight and in numbers, against the paper's own equations."""

import numpy as np
import pandas as pd
import pytest

import bayes_aspm
from bayes_aspm.families.age_structured.equations import evaluate
from bayes_aspm.families.age_structured.equations.by_age import per_recruit
from bayes_aspm.inference.space import Evaluator, ParameterSpace
from tests.support import plain, snapper
from tests.support.points import sampled_model, somewhere
from tests.support.snapper import EGGS, IS_LANDED, SELECTIVITY, WEIGHT, M


def spawning_per_recruit(fishing):
    return (per_recruit(M + fishing) * np.exp(-(M + fishing) / 2)) @ EGGS


def equilibrium(stock, value, fishing):
    """Numbers at age and spawning output, by the paper's closed forms."""
    R0, h, phi, phi_0 = value["R0"], value["h"], spawning_per_recruit(fishing), spawning_per_recruit(0)
    if stock.settings.population.recruitment == "ricker":
        recruits = R0 * phi_0 / phi * (1 + np.log(phi / phi_0) / (1.25 * np.log(5 * h)))
    else:
        recruits = R0 * (4 * h * phi - (1 - h) * phi_0) / ((5 * h - 1) * phi)
    return recruits * per_recruit(M + fishing), recruits * phi


def benchmarks(stock, value, F):
    """By a fine grid over apical F, with each fleet's F averaged over the last three years."""
    pattern = F[:, -3:].mean(axis=1)[:, None] * SELECTIVITY[:, -1]
    pattern /= pattern.sum(axis=0).max()
    rows = []
    for apical in np.arange(0, 0.6, 0.0002):
        numbers, spawning = equilibrium(stock, value, fishing := apical * pattern.sum(axis=0))
        caught = apical * pattern * numbers * (1 - np.exp(-M - fishing)) / (M + fishing)
        mass = (caught * WEIGHT[:, -1]).sum(axis=1)
        spr = spawning_per_recruit(fishing) / spawning_per_recruit(0)
        rows.append((apical, spawning, mass[IS_LANDED].sum(), mass[~IS_LANDED].sum(), caught[~IS_LANDED].sum(), spr))
    table = pd.DataFrame(rows, columns=["F_MSY", "B_MSY", "MSY", "D_MSY", "D_MSY_numbers", "spr"])
    at_30, at_40 = (table.loc[(table["spr"] - spr).abs().idxmin()] for spr in (0.3, 0.4))
    proxies = {"F_SPR30": at_30["F_MSY"], "F_SPR40": at_40["F_MSY"], "B_SPR30": at_30["B_MSY"]}
    return table.loc[table["MSY"].idxmax()].drop("spr").to_dict() | proxies


@pytest.fixture(scope="module", params=["baseline", "ricker", "fixed-f-init"])
def case(request):
    stock = bayes_aspm.load_stock("red-snapper", request.param)
    return stock, *somewhere(stock)


def test_fleets_in_weight_and_in_numbers_equal_the_papers_equations(case):
    """Whether each F is given, as in the paper, or solved from its catch."""
    stock, _, _, groups = case
    value, found = plain.values_of(groups), groups["trajectories"]
    evaluation = evaluate(stock, value)
    plain.assert_same_log_likelihood(groups, evaluation, rtol=1e-8, atol=1e-8)
    for N, B, F, catch, U in snapper.fished_at(stock, value, found["fleet_F"].to_numpy()), *evaluation.populations:
        mass = (F[..., None] * SELECTIVITY * WEIGHT * N[:-1] * (1 - np.exp(-M - U)) / (M + U)).sum(axis=2)
        np.testing.assert_allclose(N[0], equilibrium(stock, value, value["F_init"] * SELECTIVITY[0, 0])[0], rtol=1e-10)
        np.testing.assert_allclose(found["B"], B, rtol=1e-10)
        np.testing.assert_allclose(found["F"], U.max(axis=1), rtol=1e-10)
        np.testing.assert_allclose(found["catch"], mass, rtol=1e-10)
        np.testing.assert_allclose(value["missing_catch"], catch[:2, 61], rtol=1e-10)


def test_the_observations_are_read_as_their_files_have_them():
    """The plain equations take them from the same reader as the model does."""
    data = bayes_aspm.load_stock("red-snapper").data
    np.testing.assert_allclose(data.catch, snapper.REMOVALS.T, rtol=1e-12)
    np.testing.assert_allclose(data.catch_sd, (snapper.REMOVALS.T > 0) * np.sqrt(np.log(1 + 0.05**2)), rtol=1e-12)
    seen = {
        "commercial_cpue": SELECTIVITY[0] * WEIGHT[0],
        "headboat_cpue": SELECTIVITY[1],
        "headboat_discard_cpue": SELECTIVITY[4],
        "trap_video": snapper.in_blocks("selectivity_trap_video"),
    }
    assert list(data.indices) == list(seen)
    for name, index in data.indices.items():
        given, curve = snapper.INDICES[[name, f"{name}_cv"]].dropna(), data.curves[data.curves_of[name][0]]
        np.testing.assert_array_equal(index.years, given.index)
        np.testing.assert_allclose(index.values, given[name], rtol=1e-12)
        np.testing.assert_allclose(index.cvs, np.sqrt(np.log(1 + given[f"{name}_cv"] ** 2)), rtol=1e-12)
        rows = index.years - snapper.YEARS[0]
        counted = curve.table[curve.block_of_year[rows]] * data.index_counts[name].per_fish
        np.testing.assert_allclose(counted, seen[name][rows], rtol=1e-12)


def test_benchmarks_equal_a_grid_search_on_the_papers_equations(case):
    stock, _, _, groups = case
    F = groups["trajectories"]["fleet_F"].to_numpy() / SELECTIVITY.max(axis=2)
    as_draws = {name: group.drop_vars(["chain", "draw"], errors="ignore") for name, group in groups.items()}
    as_draws |= {n: as_draws[n].expand_dims(chain=[0], draw=[0]) for n in ("posterior", "state", "trajectories")}
    points, expected = stock.family.reference_points(stock, as_draws), benchmarks(stock, plain.values_of(groups), F)
    assert {name: points[name].item() for name in expected} == pytest.approx(expected, rel=2e-3)


def test_sampling_levels_leaves_the_posterior_as_it_is(case):
    """The density is the priors times the likelihood, times a Jacobian found by finite differences."""
    stock, space, point, groups = case
    model, value = space.model, groups["posterior"]
    names = [name for name in ("R0", "h", "F_init", "q", "missing_catch") if name in value]
    expected = sum(map(np.sum, evaluate(stock, plain.values_of(groups)).log_likelihood.values()))
    for name in names:
        for prior, each in zip(stock.priors[name].values(), np.atleast_1d(value[name]), strict=True):
            stated = prior.value.to_scipy()
            expected += stated.logpdf(each) - np.log(np.diff(stated.cdf(prior.bounds))[0])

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
    spr = spawning_per_recruit(0.3 * SELECTIVITY[0, 0]) / spawning_per_recruit(0)
    least = np.exp(-np.log(spr) / 1.25) / 5 if scenario == "ricker" else 1 / (1 + 4 * spr)
    for factor in (0.999, 1.001):
        space = ParameterSpace(sampled_model(stock.with_priors(F_init=0.3, h=float(least * factor))))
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
    direct = ParameterSpace(bayes_aspm.build_model(stock.with_priors(fixed)))
    z = np.log(catch[known] / stock.data.catch[known]) / stock.data.catch_sd[known]
    found = Evaluator(direct, {"F": direct.model["fleet_F"]})(z[None])["F"][0]
    np.testing.assert_allclose(found, groups["trajectories"]["fleet_F"], rtol=1e-6)
