"""Each family's plain equations as a user calls them. The other tests here hold every option of the models to them."""

import ast
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bayes_aspm
from bayes_aspm.families.age_structured import equations as age_structured
from bayes_aspm.families.age_structured.equations import by_age, options
from bayes_aspm.families.production import equations as production
from bayes_aspm.inference.space import Evaluator
from bayes_aspm.models.terms import list_terms
from tests.support import plain
from tests.support.points import somewhere
from tests.support.production import CATCH, small_stock

FAMILIES = Path(bayes_aspm.__file__).parent / "families"
FILES = sorted([*FAMILIES.glob("*/equations.py"), *FAMILIES.glob("*/equations/*.py")])
STANDARD = {"__future__", "collections", "dataclasses", "itertools", "typing"}


def terms_at(space, point):
    graphs = {term.name: term.log_density for term in list_terms(space.model)}
    return {name: values[0] for name, values in Evaluator(space, graphs)(point[None]).items()}


@pytest.mark.parametrize("file", FILES, ids=lambda file: str(file.relative_to(FAMILIES)))
def test_they_share_no_code_with_the_models_that_they_check(file):
    own = f"bayes_aspm.families.{file.relative_to(FAMILIES).parts[0]}.equations"
    run = [node for node in ast.parse(file.read_text()).body if not ast.unparse(node).startswith("if TYPE_CHECKING:")]
    nodes = [node for statement in run for node in ast.walk(statement)]
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    assert {name.split(".")[0] for name in modules if not name.startswith(own)} - STANDARD <= {"numpy", "scipy"}


def test_every_family_has_them():
    assert {file.relative_to(FAMILIES).parts[0] for file in FILES} == {
        file.parent.name for file in FAMILIES.glob("*/__init__.py")
    }


def test_they_give_halibuts_terms(halibut):
    space, point, groups = somewhere(halibut)
    value, terms = plain.values_of(groups), terms_at(space, point)
    evaluation = age_structured.evaluate(halibut, value)
    for kind in ("index", "composition"):
        stacked = np.concatenate([own for name, own in evaluation.log_likelihood.items() if name.startswith(kind)])
        np.testing.assert_allclose(terms[f"{kind}_log_likelihood"], stacked, rtol=1e-9, atol=1e-9)
    assert evaluation.random_effects == pytest.approx({"recruitment_z": terms["recruitment_z"].sum()}, rel=1e-10)

    (level,) = age_structured.evaluate(halibut, value, recruitment=lambda B, K, R0, h: R0).populations
    (steepest,) = age_structured.evaluate(halibut, value | {"h": 1}).populations
    np.testing.assert_allclose(level.B, steepest.B)
    assert not np.allclose(level.B, evaluation.populations[0].B)


@pytest.mark.parametrize("rho", [0, 0.6])
def test_they_give_a_schaefer_stocks_terms_from_its_trajectories(tmp_path, rho):
    stock = small_stock(tmp_path).with_priors(rho=rho)
    space, point, groups = somewhere(stock)
    states = {name: groups["trajectories"][name] for name in ("B", "F")}
    evaluation = production.evaluate(stock, plain.values_of(groups) | states)
    stacked = np.concatenate(list(evaluation.log_likelihood.values()))
    np.testing.assert_allclose(terms_at(space, point)["index_log_likelihood"], stacked, rtol=1e-7)
    np.testing.assert_allclose(evaluation.catch, CATCH)


@pytest.mark.parametrize("stationary", [False, True])
@pytest.mark.parametrize("rho", [-0.7, 0, 0.9])
def test_an_indexs_errors_taken_in_turn_equal_their_joint_density(rho, stationary):
    elapsed, residuals = np.array([0, 1, 4, 6, 7, 8]), np.random.default_rng(0).normal(size=6)
    covariance = rho ** np.abs(elapsed[:, None] - elapsed) - (not stationary) * rho ** (elapsed[:, None] + elapsed + 2)
    expected = stats.multivariate_normal(cov=covariance * 0.4**2 / (1 - rho**2)).logpdf(residuals)
    assert by_age.correlated_errors(residuals, elapsed, 0.4, rho, stationary).sum() == pytest.approx(
        expected, rel=1e-10
    )


def test_annual_process_errors_taken_in_turn_equal_their_joint_density(tmp_path):
    value = {"K": 800, "r": 0.3, "n": 2, "theta": 0.9, "sigma_process": 0.1, "rho_process": 0.6}
    errors, B = np.random.default_rng(0).normal(0, 0.1, len(CATCH) + 1), []
    for error in errors:
        B.append((B[-1] + 0.3 * B[-1] * (1 - B[-1] / 800) - 0.05 * B[-1] if B else 720) * np.exp(error))
    lags = np.abs(np.subtract.outer(np.arange(len(B)), np.arange(len(B))))
    expected = stats.multivariate_normal(cov=0.1**2 * 0.6**lags / (1 - 0.6**2)).logpdf(errors)
    found = production.process_log_density(small_stock(tmp_path), value, np.array(B), np.full(len(CATCH), 0.05))
    assert found == pytest.approx(expected, rel=1e-10)


def test_a_start_that_sustains_no_stock_is_refused():
    with pytest.raises(ValueError, match="no stock persists"):
        options.equilibrium_biomass(0.1, by_age.beverton_holt, K=1, R0=1, h=0.5)
