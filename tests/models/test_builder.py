import numpy as np
import pymc as pm
import pytest

import bayes_aspm
from bayes_aspm.families.age_structured.equations import evaluate
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.space import Evaluator, ParameterSpace
from bayes_aspm.inputs.distributions import FAMILIES
from bayes_aspm.inputs.stock import with_penalties
from bayes_aspm.models.terms import list_terms, penalised_terms
from tests.released.density import density_of
from tests.support import plain
from tests.support.points import sampled_model, somewhere
from tests.support.stocks import edited_copy

HALIBUT_SCENARIOS = list(bayes_aspm.load_stock("greenland-halibut").scenarios)


def assert_equals_equations(stock):
    space, point, groups = somewhere(stock)
    log_likelihood, random_effects, populations = evaluate(stock, plain.values_of(groups))
    np.testing.assert_allclose(groups["trajectories"]["B"], np.squeeze([own.B for own in populations]), rtol=1e-10)
    harvest = np.squeeze([own.U for own in populations])
    np.testing.assert_allclose(groups["trajectories"]["F"], harvest.max(axis=-1), rtol=1e-10)
    found = {name: float(values.sum()) for name, values in groups["log_likelihood"].items()}
    assert found == pytest.approx({name: own.sum() for name, own in log_likelihood.items()}, rel=1e-10)
    # Between them, these have every kind of deviation.
    if stock.scenario in ("everything", "k-random-walk"):
        terms = {term.name: term.log_density.sum() for term in list_terms(space.model) if term.name.endswith("_z")}
        found = {name: values[0] for name, values in Evaluator(space, terms)(point[None]).items()}
        assert found == pytest.approx(random_effects, rel=1e-10)


@pytest.mark.parametrize("scenario", HALIBUT_SCENARIOS)
def test_halibut_equals_the_equations(scenario):
    assert_equals_equations(bayes_aspm.load_stock("greenland-halibut", scenario))


@pytest.mark.parametrize("scenario", ["baseline", "everything", "as-imported", "no-deviations"])
def test_two_fleets_cpue_and_every_deviation_equal_the_equations(simulated_folder, scenario):
    assert_equals_equations(bayes_aspm.load_stock(simulated_folder, scenario))


REDFISH = [
    *(("redfish-units12", name) for name in bayes_aspm.load_stock("redfish-units12").scenarios),
    *(("redfish-units12-mentella", name) for name in ("baseline", "depleted-start", "rising-share", "q-below-1")),
    ("redfish-units12-fasciatus", "baseline"),
    ("redfish-unit3", "baseline"),
    ("redfish-2j3k", "baseline"),
    ("redfish-2j3k", "k-random-walk"),
]


@pytest.mark.parametrize(("name", "scenario"), REDFISH)
def test_redfish_equal_the_equations(name, scenario):
    assert_equals_equations(bayes_aspm.load_stock(name, scenario))


def test_every_composition_likelihood_and_option_by_length_equals_the_equations(small_redfish_folder):
    assert_equals_equations(bayes_aspm.load_stock(small_redfish_folder, "everything"))


def test_the_gradient_of_a_scalar_that_only_a_kernel_uses_is_kept():
    """Its gradient is a view into the kernel's result, which once went unread."""
    with pm.Model() as model:
        pm.Potential("term", (pm.LogNormal("K", 0, 1)[None] * pm.Data("slope", np.array([3.0]))).cumsum()[0])
    space = ParameterSpace(model)
    (term,) = model.logp([model["term"]], sum=False)
    assert Density(space, term)(np.log([2.0]))[1] == pytest.approx([6.0])


def test_mode_takes_the_papers_penalties_in_place_of_the_priors():
    stock = with_penalties(bayes_aspm.load_stock("redfish-units12"))
    space, point, groups = somewhere(stock)
    terms = Evaluator(space, penalised_terms(space.model))(point[None])
    q, shares = groups["posterior"]["q"].to_numpy(), groups["trajectories"]["catch_share"].to_numpy()
    assert -terms["q_prior"].sum() == pytest.approx(((2 * (q - 0.2) / 1.8 - 1) ** 16).sum())
    expected = ((shares[0] - 0.4) ** 2).sum() / (2 * 0.16**2) + ((shares[1] - 0.53) ** 2).sum() / (2 * 0.1**2)
    assert -terms["species_share"].sum() == pytest.approx(expected, abs=0.01)


def test_a_stock_without_ages_equals_the_equations(simulated_folder, tmp_path):
    assert_equals_equations(
        bayes_aspm.load_stock(
            edited_copy(
                simulated_folder, tmp_path, "stock.toml", "\ncomposition =", "\n#", "fleets.trawl.composition", "#"
            )
        )
    )


@pytest.fixture(params=["by age", "by length"])
def with_every_option(request, simulated_folder, small_redfish_folder):
    return bayes_aspm.load_stock(simulated_folder if request.param == "by age" else small_redfish_folder, "everything")


def test_the_adjoints_join_into_the_gradient_of_finite_differences(with_every_option):
    """The graph is interpreted, since compiling one that no other test shares takes most of a minute."""
    space, point, _ = somewhere(with_every_option)
    interpreted = density_of(space.model, [variable.name for variable in space.variables])

    _, gradient = interpreted([point[at].reshape(shape) for at, shape in zip(space.slices, space.shapes, strict=True)])
    density = Evaluator(space, {"logp": space.model.logp()})
    up, down = (density(point + step * np.eye(space.size))["logp"] for step in (1e-6, -1e-6))
    np.testing.assert_allclose(gradient, (up - down) / 2e-6, rtol=1e-5, atol=1e-5)


def test_the_compiled_density_equals_pymc_and_finite_differences(simulated_stock):
    assert_compiled_density_is_right(simulated_stock)


@pytest.mark.full_length
def test_it_does_with_every_option(with_every_option):
    assert_compiled_density_is_right(with_every_option)


def assert_compiled_density_is_right(stock):
    space, point, _ = somewhere(stock)
    density = Density(space, space.model.logp())
    value, gradient = density(point)
    assert value == pytest.approx(Evaluator(space, {"logp": space.model.logp()})(point[None])["logp"][0], rel=1e-10)
    steps = 1e-6 * np.eye(space.size)
    differences = [(density(point + step)[0] - density(point - step)[0]) / 2e-6 for step in steps]
    np.testing.assert_allclose(gradient, differences, rtol=1e-5, atol=1e-5)
    assert density(np.full(space.size, np.nan))[0] == -np.inf


@pytest.mark.parametrize(("sigma_R", "log_recruits"), [(0.3, False), ("LogNormal(mu=-1, sigma=0.5)", True)])
def test_sampled_density_is_the_stated_priors_times_the_likelihood(simulated_stock, sigma_R, log_recruits):
    """Sampling levels in place of q and of recruitment deviations must leave the posterior as it is."""
    simulated_stock = simulated_stock.with_priors(sigma_R=sigma_R)
    space, point, groups = somewhere(simulated_stock, log_recruits=log_recruits)
    model, value = space.model, groups["posterior"]
    log_likelihood, random_effects, _ = evaluate(simulated_stock, plain.values_of(groups))
    expected = sum(map(np.sum, log_likelihood.values())) + random_effects["recruitment_z"]
    expected -= value["recruitment_deviation"].size * np.log(float(value.get("sigma_R", sigma_R)))
    names = ["K", "q", "sigma_index", "sigma_composition", "selectivity_step", *({"sigma_R"} & set(value))]
    for name in names:
        prior = next(iter(simulated_stock.priors[name].values()))
        expected += prior.value.to_scipy().logpdf(value[name]).sum()

    natural = Evaluator(space, {name: model[name] for name in [*names, "recruitment_deviation"]})
    steps = 1e-6 * np.eye(space.size)
    up, down = (np.column_stack(list(natural(point + sign * steps).values())) for sign in (1, -1))
    _, log_jacobian = np.linalg.slogdet((up - down) / 2e-6)
    found = Evaluator(space, {"logp": model.logp()})(point[None])["logp"][0]
    assert found == pytest.approx(expected + log_jacobian, abs=1e-5)


EXAMPLES = [
    "Beta(mu=0.3, sigma=0.1)",
    "Exponential(lam=3)",
    "Gamma(alpha=4, beta=10)",
    "HalfCauchy(beta=0.5)",
    "HalfNormal(sigma=0.5)",
    "InverseGamma(mu=0.3, sigma=0.1)",
    "LogNormal(mu=-1, sigma=0.4)",
    "Normal(mu=0.3, sigma=0.2)",
    "SoftUniform(lower=0.1, upper=0.6, power=4)",
    "SqrtInverseGamma(alpha=3, beta=0.2)",
    "StudentT(nu=4, mu=0.3, sigma=0.1)",
    "TruncatedNormal(mu=0.3, sigma=0.2, lower=0.1)",
    "Uniform(lower=0.1, upper=0.6)",
]


def test_every_family_has_an_example():
    assert [example.split("(")[0] for example in EXAMPLES] == list(FAMILIES)


@pytest.mark.parametrize("specification", EXAMPLES)
def test_log_prior_equals_scipy(simulated_stock, specification):
    stock = simulated_stock.with_priors(M=specification, q=specification)
    _, _, groups = somewhere(stock)
    distribution = stock.priors["M"][""].value.to_scipy()
    log_mass = distribution.logsf(0)
    for label, name in (("M", "M"), ("q[survey]", "q")):
        expected = (distribution.logpdf(groups["posterior"][name]) - log_mass).sum()
        assert float(groups["log_prior"][label]) == pytest.approx(expected, rel=1e-8)


def test_each_series_gets_its_own_prior_in_order(halibut):
    stock = halibut.with_priors({"q[canada_fall_2]": 0.25, "sigma_index[canada_fall_1]": 0.3, "sigma_index[eu]": 0.5})
    _, _, groups = somewhere(stock)
    assert groups["posterior"]["q"].sel(index="canada_fall_2") == pytest.approx(0.25)
    assert groups["posterior"]["sigma_index"].sel(index=["canada_fall_1", "eu"]).to_numpy().tolist() == [0.3, 0.5]
    assert {"q[eu]", "sigma_index[canada_spring]"} <= set(groups["log_prior"])
    assert not {"q[canada_fall_2]", "sigma_index[eu]"} & set(groups["log_prior"])
    assert_equals_equations(stock)


def test_mode_keeps_stated_priors_and_drops_default_ones(halibut):
    stock = halibut.with_priors({"h": "Beta(mu=0.8, sigma=0.1)", "sigma_index[eu]": "HalfNormal(sigma=0.2)"})
    space = ParameterSpace(sampled_model(stock))
    terms = Evaluator(space, penalised_terms(space.model))(space.start[None])
    assert {name for name in terms if "likelihood" not in name} == {"h", "sigma_index", "recruitment_z", "catch_supply"}
    assert terms["sigma_index"].shape == (1, 1)
