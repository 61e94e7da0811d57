"""Both production families, against the paper's own equations."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bayes_aspm import load_stock
from bayes_aspm.families.production import equations
from bayes_aspm.families.production.settings import ANNUAL, CONTINUOUS
from bayes_aspm.inference.space import Evaluator
from tests.support import plain
from tests.support.points import somewhere
from tests.support.production import ADDED_CV, CATCH, CPUE, CPUE_CV, CPUE_TIMING, SURVEY, small_stock

WALK, FREE = {"harvest": "random-walk"}, {"harvest": "free"}
SHAPE, CORRELATION = "LogNormal(mu=0.4, sigma=0.3)", "Normal(mu=0.5, sigma=0.1)"
AWKWARD = CATCH.mask(CATCH.index == 2004).mask(CATCH.index.isin([2008, 2009]), 0)
CASES = {
    "annual, exact catch": (ANNUAL, CATCH, {}, {}),
    "Fox, catch with error": (ANNUAL, CATCH, {}, {"n": 1, "sigma_catch": 0.1, "q[cpue]": 0.002}),
    "Appendix B": (ANNUAL, CATCH, WALK, {"rho_process": CORRELATION}),
    "Appendix B, unknown and zero catch": (ANNUAL, AWKWARD, WALK, {"rho_process": CORRELATION, "n": SHAPE}),
    "Appendix A": (CONTINUOUS, CATCH, {}, {"n": SHAPE}),
    "Appendix A, unknown and zero catch": (CONTINUOUS, AWKWARD, {"steps_per_year": 3}, {"sigma_catch": 0}),
    "continuous, exact catch": (CONTINUOUS, AWKWARD, FREE, {}),
}


def states_of(stock, value):
    """Biomass after every step, and F in each. The model names biomass only by year, so the equations step between."""
    B, F, steps = [value["B"][0]], value["step_F"], stock.settings.steps_per_year
    for rate, error in zip(F, value["step_error"], strict=True):
        # A step's error includes Ito's term.
        is_annual = stock.settings.family == ANNUAL
        step = (
            equations.annual_step(B[-1], rate, value)
            if is_annual
            else equations.continuous_step(B[-1], rate, value, 0, 1 / steps)
        )
        B.append(step * np.exp(error))
    np.testing.assert_allclose(B[::steps], value["B"], rtol=1e-9)
    return {"B": np.array(B), "F": F}


@pytest.mark.parametrize(("family", "catch", "population", "priors"), CASES.values(), ids=CASES)
def test_the_density_equals_the_papers(tmp_path, family, catch, population, priors):
    """The sampler's coordinates differ from the paper's by a Jacobian, which finite differences find."""
    stock = small_stock(tmp_path, family, catch, population=population).with_priors(priors)
    space, point, groups = somewhere(stock)
    model, walks, is_reported = space.model, stock.settings.harvest_walks, (catch > 0).to_numpy()
    named = [name for name in stock.priors if name not in ("F_first", "missing_catch")]
    evaluate = Evaluator(
        space, {name: model[name] for name in [*named, "B", "step_F", "step_error"]} | {"logp": model.logp()}
    )
    has_error = stock.priors["sigma_catch"][""].value != 0
    is_free_catch = catch.isna().to_numpy() | (is_reported & has_error)

    steps = 1e-6 * np.eye(space.size)
    evaluated = evaluate(point + np.vstack([steps, -steps, 0 * point]))

    def natural(row):
        value = {name: values[row] for name, values in evaluated.items()}
        value |= states_of(stock, value)
        true_catch = equations.yearly_catch(value["B"], value["F"], stock.settings.steps_per_year)
        free = [
            (prior, each)
            for name in named
            for prior, each in zip(stock.priors[name].values(), np.atleast_1d(value[name]), strict=True)
            if not prior.is_fixed
        ]
        # Given biomass, a year's catch and its changes in log F are its log F, with a Jacobian of one.
        within_years = np.diff(np.log(value["F"].reshape(len(catch), -1)[catch != 0])).ravel() if walks else []
        logs = [np.log(value["B"]), np.log(true_catch[is_free_catch]), within_years]
        return value, true_catch, free, np.concatenate([[each for _, each in free], *logs])

    value, true_catch, free, _ = natural(-1)
    B, F = value["B"], value["F"]
    evaluation = equations.evaluate(stock, plain.values_of(groups) | {"B": B, "F": F})
    plain.assert_same_log_likelihood(groups, evaluation, rtol=1e-7)
    assert ("catch_total" in evaluation.log_likelihood) == has_error
    if not has_error:
        np.testing.assert_allclose(true_catch[catch.notna()], catch.dropna())

    expected = sum(map(np.sum, evaluation.log_likelihood.values())) + sum(evaluation.random_effects.values())
    expected += sum(prior.value.to_scipy().logpdf(each) for prior, each in free)
    latent = list(zip(stock.priors.get("missing_catch", {}).values(), true_catch[catch.isna()], strict=True))
    if walks:
        latent.append((stock.priors["F_first"][""], F[0]))
    expected += sum(prior.value.to_scipy().logpdf(each) + np.log(each) for prior, each in latent)
    jacobian = [(natural(row)[-1] - natural(space.size + row)[-1]) / 2e-6 for row in range(space.size)]
    assert value["logp"] == pytest.approx(expected + np.linalg.slogdet(jacobian)[1], abs=1e-4)

    np.testing.assert_allclose(groups["trajectories"]["B"], B[:: stock.settings.steps_per_year])
    np.testing.assert_allclose(groups["trajectories"]["catch"][0], true_catch)


def test_the_indices_are_read_as_they_were_written(tmp_path):
    """The plain equations take them from the same reader as the model does."""
    data = small_stock(tmp_path).data
    for name, series, timing, cvs in ("survey", SURVEY, 0, 0), ("cpue", CPUE, CPUE_TIMING, np.hypot(CPUE_CV, ADDED_CV)):
        np.testing.assert_allclose(data.indices[name].values, series)
        np.testing.assert_allclose(data.indices[name].cvs, cvs)
        np.testing.assert_allclose(data.times[name], series.index - CATCH.index[0] + timing)


def test_without_process_error_the_stock_follows_schaefers_equation(tmp_path):
    _, _, groups = somewhere(small_stock(tmp_path).with_priors(sigma_process=0, K=800, r=0.3, theta=0.9))
    expected = [720.0]
    for catch in CATCH:
        expected.append(expected[-1] + 0.3 * expected[-1] * (1 - expected[-1] / 800) - catch)
    np.testing.assert_allclose(groups["trajectories"]["B"], expected)


def test_each_seasons_catch_is_taken_in_its_own_steps(tmp_path):
    """The table lacks 2012, which so takes the mean shares."""
    halves = np.column_stack([np.linspace(0, 10, 11), np.linspace(10, 0, 11)])
    pd.DataFrame(halves, CATCH.index[:-1]).to_csv(tmp_path / "seasons.csv", index_label="year")
    small_stock(tmp_path, CONTINUOUS, population=FREE)
    keys = (tmp_path / "stock.toml").read_text().replace("[catch]", '[catch]\nseasons_file = "seasons.csv"')
    (tmp_path / "stock.toml").write_text(keys)
    _, _, groups = somewhere(load_stock(tmp_path).with_priors(sigma_process=0, K=800, r=0.3, theta=0.9))
    expected = [720.0]
    for catch, (early, late) in zip(CATCH, [*halves / 10, (0.5, 0.5)], strict=True):
        B = expected[-1]
        for share in (early, early, late, late):
            B *= np.exp(0.3 * (1 - B / 800) / 4 - catch * share / 2 / B)
        expected.append(B)
    np.testing.assert_allclose(groups["trajectories"]["B"], expected)
    np.testing.assert_allclose(groups["trajectories"]["catch"][0], CATCH)


def test_process_error_keeps_to_its_years(tmp_path):
    stock = small_stock(tmp_path, CONTINUOUS, population={"process_error_years": [2005, 2010]})
    space, point, groups = somewhere(stock)
    errors = groups["trajectories"]["process_error"].to_series()
    assert list(errors.index[errors != 0]) == list(range(2005, 2011))

    by_step = Evaluator(space, {name: space.model[name] for name in ("B", "step_F", "step_error")})(point[None])
    value = plain.values_of(groups) | {name: values[0] for name, values in by_step.items()}
    sd = value["sigma_process"] / 2
    expected = stats.norm.logpdf(value["step_error"][16:40], -(sd**2) / 2, sd).sum()
    assert equations.evaluate(stock, value | states_of(stock, value)).random_effects["log_B"] == pytest.approx(expected)


@pytest.mark.parametrize("family", [ANNUAL, CONTINUOUS])
def test_the_unit_of_catch_changes_no_status(tmp_path, family):
    tonnes, kilograms = (
        somewhere(small_stock(tmp_path / str(scale), family, AWKWARD * scale))[2]["trajectories"] for scale in (1, 1000)
    )
    np.testing.assert_allclose(kilograms["B"], 1000 * tonnes["B"], rtol=1e-7)
    np.testing.assert_allclose(kilograms["F"], tonnes["F"], rtol=1e-7)
