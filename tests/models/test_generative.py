"""Each model is one that PyMC can simulate from, and the sampler's density is that model's."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import stats

import bayes_aspm
from bayes_aspm.families.production.settings import ANNUAL, CONTINUOUS
from bayes_aspm.inference.space import INTERPRETED, Evaluator
from bayes_aspm.models.laws import law_of
from bayes_aspm.models.priors import declare_parameter
from bayes_aspm.models.terms import list_terms, own_log_density
from tests.models.test_builder import EXAMPLES
from tests.models.test_production import CASES
from tests.support.lengths import length_stock
from tests.support.points import own_log_density_at, sampled_model
from tests.support.production import small_stock

ESTIMATED_SD = "LogNormal(mu=-1, sigma=0.5)"


def assert_same_density(stock, **options):
    model = sampled_model(stock, **options)
    space = stock.family.geometry.space(model)
    points = space.start + np.random.default_rng(1).normal(0, 0.1, (3, space.size))
    points[:, space.scales] += 1
    jacobians = [own.sum() for own in model.potentials if getattr(own.tag, "is_jacobian", False)]
    cancelled = [own.sum() for own in model.deterministics if getattr(own.tag, "is_term", False)]
    generative = bayes_aspm.build_model(stock)
    graphs = {own.name: model[own.name] for own in generative.free_RVs}
    graphs["lp"] = own_log_density(model, list_terms(model))
    graphs["less"] = model.logp(jacobian=False) - pt.add(0, *jacobians) + pt.add(0, *cancelled)
    values = Evaluator(space, graphs)(points)
    own = own_log_density_at(generative, values)
    assert np.isfinite(own).all()
    np.testing.assert_allclose(values["less"], own, rtol=1e-11, atol=1e-8)
    np.testing.assert_allclose(values["lp"], own, rtol=1e-11, atol=1e-8)
    return [variable.name for variable in space.variables]


def test_the_models_density_is_the_samplers_less_the_jacobian_by_age(simulated_folder):
    """The tests against each family's equations hold the Jacobians themselves to finite differences."""
    stock = bayes_aspm.load_stock(simulated_folder, "everything").with_priors(sigma_R=ESTIMATED_SD)
    assert "log_recruitment_level" in assert_same_density(stock, log_recruits=True)


@pytest.mark.parametrize("name", ["greenland-halibut", "redfish-units12", "red-snapper"])
def test_it_is_for_a_shipped_stock(name):
    assert any(own.endswith("_level") for own in assert_same_density(bayes_aspm.load_stock(name)))


@pytest.mark.parametrize("case", ["Fox, catch with error", "Appendix B, unknown and zero catch", "Appendix A"])
def test_it_is_for_a_production_model(tmp_path, case):
    family, catch, population, priors = CASES[case]
    stock = small_stock(tmp_path, family, catch, population=population).with_priors(priors)
    assert {"process_level", "catch_error_level"} <= set(assert_same_density(stock))


def test_it_is_by_length(tmp_path):
    assert "numbers_level" in assert_same_density(length_stock(tmp_path))


def test_priors_are_pymcs_own_distributions_under_their_names():
    model = bayes_aspm.build_model(bayes_aspm.load_stock("redfish-units12").with_priors(q="LogNormal(mu=0, sigma=1)"))
    for name, kind in {"q": pm.LogNormal, "species_share": pm.Beta, "recruitment_z": pm.Normal}.items():
        assert isinstance(model[name].owner.op, kind)
    assert model["B"] in model.deterministics
    assert all(own.name in model.named_vars_to_dims for own in model.observed_RVs)
    assert [own.name for own in model.potentials] == ["catch_supply"]


def drawn(variable, count):
    return pm.draw(variable, count, random_seed=1, mode=INTERPRETED)


@pytest.mark.parametrize("specification", EXAMPLES)
def test_prior_draws_follow_the_stated_prior_cut_to_the_parameters_range(halibut, specification):
    """M is positive, and h is from 0.2 to 1, so between them most of these are cut."""
    priors = halibut.with_priors(M=specification, h=specification).priors
    for name, (lower, upper) in {"M": (0, np.inf), "h": (0.2, 1)}.items():
        with pm.Model():
            values = drawn(declare_parameter(name, [priors[name][""]]), 300)
        uncut = priors[name][""].value.to_scipy()
        assert lower < values.min() < values.max() < upper
        shares = (uncut.cdf(values) - uncut.cdf(lower)) / (uncut.cdf(upper) - uncut.cdf(lower))
        assert stats.kstest(shares, "uniform").pvalue > 0.001


def test_each_series_is_drawn_from_its_own_prior(halibut):
    cut = {"q[eu]": "Normal(mu=0, sigma=1)", "q[canada_spring]": "Normal(mu=0, sigma=3)", "q[canada_fall_1]": 0.5}
    model = bayes_aspm.build_model(halibut.with_priors(cut | {"q[canada_fall_2]": "Uniform(lower=7, upper=8)"}))
    q = dict(zip(model.coords["index"], drawn(model["q"], 500).T, strict=True))
    assert set(q["canada_fall_1"]) == {0.5}
    expected = {"eu": stats.halfnorm(), "canada_spring": stats.halfnorm(0, 3), "canada_fall_2": stats.uniform(7)}
    for name, stated in expected.items():
        assert stats.kstest(q[name], stated.cdf).pvalue > 0.001


def parameters_of(variable):
    """A draw of them."""
    return drawn(list(variable.owner.op.dist_params(variable.owner)), 1)


def assert_draws_fit_the_density(variable, parameters, centre):
    """Where the errors are normal, twice the fall in log density from the centre is chi-square."""
    law, value, random = law_of(variable), variable.type(), np.random.default_rng(1)
    density = pytensor.function([value], law.log_density(value, *map(pt.as_tensor, parameters)).sum(), mode=INTERPRETED)
    falls = [2 * (density(centre) - density(law.draw(random, *parameters))) for _ in range(200)]
    assert stats.kstest(falls, stats.chi2(np.isfinite(centre).sum()).cdf).pvalue > 0.001


def test_indices_and_catches_are_drawn_as_their_likelihood_says(tmp_path):
    model = bayes_aspm.build_model(small_stock(tmp_path, CONTINUOUS).with_priors(rho=0.6))
    for name in ("index_survey", "index_cpue", "catch_total"):
        parameters, law = parameters_of(model[name]), law_of(model[name])
        assert_draws_fit_the_density(model[name], parameters, parameters[0][law.stack.rows[name]])


class NoNoise:
    def standard_normal(self, size):
        return np.zeros(size)


@pytest.mark.parametrize("name", ["log_F", "log_numbers", "catch_at_length", "index_fall"])
def test_states_and_lengths_are_drawn_as_their_density_says(tmp_path, name):
    variable = bayes_aspm.build_model(length_stock(tmp_path))[name]
    parameters = parameters_of(variable)
    assert_draws_fit_the_density(variable, parameters, law_of(variable).draw(NoNoise(), *parameters))


def test_punt_kennedy_names_its_stand_in_and_draws_with_its_variance(simulated_stock):
    model = bayes_aspm.build_model(simulated_stock.with_priors(sigma_composition=0.1))
    variable, law = model["composition_trawl"], law_of(model["composition_trawl"])
    *parameters, stacked = drawn([*variable.owner.op.dist_params(variable.owner), model["predicted_composition"]], 1)
    with pytest.warns(UserWarning, match="cannot predict one. Its predictive draws are multinomial"):
        values = np.array([law.draw(random, *parameters) for random in np.random.default_rng(1).spawn(300)])
    predicted = stacked[law.stack.rows[law.name], : values.shape[2]]
    assert law.label == "PuntKennedy (drawn as multinomial)"
    np.testing.assert_allclose(values.mean(axis=0), predicted, atol=0.012)
    assert (values.var(axis=0).sum() / (0.1**2 * predicted * (1 - predicted)).sum()) == pytest.approx(1, abs=0.03)


def test_a_series_whose_name_the_model_uses_is_refused_by_name(tmp_path):
    indices = {"observation": {"file": "index.csv", "column": "survey"}}
    with pytest.raises(bayes_aspm.InputError, match="index_observation: rename"):
        bayes_aspm.build_model(small_stock(tmp_path, ANNUAL, indices=indices))


def test_pymc_starts_a_chain_with_a_stock_that_supplies_its_catches(tmp_path):
    """At the prior's mean this one would not, and q would start at 270,000 times its median."""
    stock = small_stock(tmp_path).with_priors(K="LogNormal(mu=5, sigma=0.5)")
    model = bayes_aspm.build_model(stock)
    start = model.initial_point()
    penalty = model.logp([model["catch_supply"]])
    assert model.compile_fn(penalty, inputs=model.value_vars, mode=INTERPRETED, on_unused_input="ignore")(start) == 0
    np.testing.assert_allclose(np.exp(start["q_log__"]), [prior.median for prior in stock.priors["q"].values()])
