"""A model that a user has changed reaches `fit`, or is refused with the way to do it."""

import numpy as np
import pymc as pm
import pytest

import bayes_aspm
from bayes_aspm.inference.groups import GroupBuilder
from bayes_aspm.inference.space import Evaluator
from bayes_aspm.inputs.stock import stock_from_json, stock_to_json
from bayes_aspm.workflow.own_models import read_model
from tests.support.lengths import length_stock
from tests.support.points import own_log_density_at
from tests.support.production import SURVEY, small_stock


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    return small_stock(tmp_path_factory.mktemp("own")).with_priors(sigma_catch=0.1)


@pytest.fixture
def model(stock):
    return bayes_aspm.build_model(stock)


def fixed(stock):
    return {prior.label: prior.value for own in stock.priors.values() for prior in own.values() if prior.is_fixed}


def as_fitted(stock, model):
    """The sampler's variables and the groups at one point, after checking that its density is this model's."""
    own, geometry = read_model(stock, model), stock.family.geometry
    space = geometry.space(geometry.sampled(own.model, own.stock))
    point = space.start + np.random.default_rng(0).normal(0, 0.1, (1, space.size))
    groups = GroupBuilder(own.stock, space, own.added, own.replaced)(point[None])
    values = Evaluator(space, {each.name: space.model[each.name] for each in model.free_RVs})(point)
    assert groups["sample_stats"]["lp"].item() == pytest.approx(own_log_density_at(model, values).item(), abs=1e-8)
    assert set(values) <= set(groups["posterior"])
    return {variable.name for variable in space.model.free_RVs}, groups


def test_values_that_are_set_become_the_stocks_fixed_values(stock, model):
    changed = pm.observe(pm.do(model, {"r": 0.25, "q": np.array([0.01, 0.002])}), {"theta": 0.75})
    pm.set_data({"n": 1.5}, changed)
    own = read_model(stock, changed)
    wanted = {"r": 0.25, "q[survey]": 0.01, "q[cpue]": 0.002, "theta": 0.75, "n": 1.5}
    assert (fixed(own.stock), own.model) == (fixed(stock) | wanted, None)


def test_they_do_beside_an_added_term_whose_data_are_recorded(stock, model):
    with model:
        pm.Normal("acoustic", pm.math.log(model["B"][-1]), pm.Data("its_sd", 0.5), observed=6.0)
        pm.set_data({"its_sd": 0.25})
    sampled, groups = as_fitted(stock, pm.observe(pm.do(model, {"r": 0.25}), {"theta": 0.75}))
    assert {"q_level", "process_level"} <= sampled
    assert [groups["constant_data"][name] for name in ("r", "theta", "its_sd")] == [0.25, 0.75, 0.25]
    assert groups["observed_data"]["acoustic"] == 6
    assert "acoustic" in groups["log_likelihood"]


def test_a_parameter_can_be_given_a_prior_of_any_form(stock, model):
    with model:
        shape = pm.Weibull("shape", 3, 2)
    sampled, groups = as_fitted(stock, pm.do(model, {"n": shape, "r": 0.2 * shape}))
    assert {"shape", "q_level", "process_level"} <= sampled
    assert groups["posterior"]["n"] == groups["posterior"]["shape"]
    assert groups["posterior"]["r"] == 0.2 * groups["posterior"]["shape"]


def test_deviations_can_be_set(stock, model):
    sampled, groups = as_fitted(stock, pm.do(model, {"process_z": np.zeros(len(model.coords["time"]))}))
    assert sampled & {"q_level", "process_level", "process_z"} == {"q_level"}
    assert not groups["trajectories"]["process_error"].any()


def test_a_parameter_that_depends_on_the_states_is_sampled_in_the_models_own_variables(stock, model):
    """The states' coordinates depend on sigma_index, so they would no longer be a change of variable."""
    sampled, _ = as_fitted(stock, pm.do(model, {"sigma_index": np.array([100.0, 200]) / model["B"][-1]}))
    assert {"q", "process_z"} <= sampled


def test_an_age_structured_models_deviations_and_parts_can_be_set(halibut):
    stock = halibut.with_priors({"q[canada_fall_2]": 0.5, "q[eu]": "Uniform(lower=0, upper=1)"})
    model = bayes_aspm.build_model(stock)
    changed = pm.do(model, {"recruitment_z": np.zeros(len(model.coords["recruitment_year"])), "q_3": np.array([0.25])})
    sampled, groups = as_fitted(stock, changed)
    assert sampled & {"recruitment_level", "q_1_level"} == {"q_1_level"}
    assert groups["posterior"]["q"].sel(index="eu") == fixed(read_model(stock, changed).stock)["q[eu]"] == 0.25


def test_new_observations_are_saved_with_the_stock_whose_priors_stay(stock, model):
    new = SURVEY.to_numpy()[::-1] * 10
    saved = stock_from_json(stock_to_json(read_model(stock, pm.observe(model, {"index_survey": new})).stock))
    np.testing.assert_array_equal(saved.with_priors(r=0.3).data.indices["survey"].values, new)
    assert saved.describe_priors() == stock.describe_priors()


@pytest.mark.parametrize("name", ["composition_trawl", "catch_at_length", "index_fall"])
def test_so_are_those_by_age_or_length(simulated_stock, tmp_path, name):
    stock = simulated_stock if name == "composition_trawl" else length_stock(tmp_path)
    model = bayes_aspm.build_model(stock)
    old = model.rvs_to_values[model[name]].data
    new = old**2 / (old**2).sum(axis=1, keepdims=True) if name == "composition_trawl" else 2 * old
    saved = stock_to_json(read_model(stock, pm.observe(model, {name: new})).stock)
    again = bayes_aspm.build_model(stock_from_json(saved))
    np.testing.assert_array_equal(again.rvs_to_values[again[name]].data, new)


def with_more_catch(model):
    pm.set_data({"reported_catch": 2 * model["reported_catch"].get_value()}, model)
    return model


def with_a_term_and_no_catch_error(model):
    with model:
        pm.Normal("bias")
    return pm.do(model, {"sigma_catch": 0.0})


def with_an_sd_where_there_was_none(model):
    with model:
        return pm.do(model, {"sigma_catch": pm.Uniform("new", 0.1, 0.2)})


def test_an_sd_of_zero_cannot_be_replaced_since_it_has_no_deviations(stock):
    exact = stock.with_priors(sigma_catch=0)
    with pytest.raises(bayes_aspm.InputError, match=r"setting sigma_catch changes .*catch_error_z"):
        read_model(exact, with_an_sd_where_there_was_none(bayes_aspm.build_model(exact)))


def test_a_replaced_prior_is_not_reported_as_the_stocks_and_must_keep_to_its_range(stock, model):
    with model:
        changed = pm.do(model, {"r": pm.Normal("new", -1, 0.1)})
    own = read_model(stock, changed)
    assert {row["name"] for row in own.describe_priors() if row["prior"] == "set in Python"} == {"r"}
    with pytest.raises(bayes_aspm.InputError, match=r"r was set to a function that reaches -.* outside its range"):
        own.check_ranges(as_fitted(stock, changed)[1])


def test_a_start_that_is_set_is_kept(stock, model):
    model.set_initval(model["K"], 1234.0)
    space = stock.family.geometry.space(stock.family.geometry.sampled(read_model(stock, model).model, stock))
    assert np.exp(space.start[space.scales]) == pytest.approx(1234)


REFUSED = [
    (lambda model: pm.do(model, {"r": pm.LogNormal.dist(-1, 0.1)}), "not in the model.* stock.with_priors"),
    (with_more_catch, "reported_catch was changed.* make_stock"),
    (lambda model: pm.observe(model, {"catch_total": np.ones(12)}), "catch_total was changed.* make_stock"),
    (lambda model: pm.observe(model, {"index_survey": -np.ones(8)}), "index_survey must be finite and above zero"),
    (lambda model: pm.do(model, {"index_survey": np.ones(8)}), "index_survey is data.* pm.observe"),
    (lambda model: pm.do(model, {"B": np.ones(13)}), "B is worked out from the parameters"),
    (lambda model: pm.do(model, {"F": model["r"] + np.zeros(12)}), "F is worked out from the parameters"),
    (lambda model: pm.observe(model, {"B": np.ones(13)}), "B is worked out from the parameters"),
    (lambda model: pm.do(model, {"r": -1.0}), "outside r's range"),
    (with_a_term_and_no_catch_error, "changes which variables the model has.* stock.with_priors"),
    (lambda model: "model", "must be a PyMC model"),
]


@pytest.mark.parametrize(("change", "message"), REFUSED)
def test_what_a_run_could_not_record_is_refused(stock, model, change, message):
    with pytest.raises(bayes_aspm.InputError, match=message):
        bayes_aspm.fit(stock, model=change(model), progress=False)


def test_a_pruned_model_is_refused(tmp_path):
    stock = length_stock(tmp_path)
    with pytest.raises(bayes_aspm.InputError, match=r"has lost .* leave prune_vars off"):
        read_model(stock, pm.do(bayes_aspm.build_model(stock), {"kappa": 0.3}, prune_vars=True))
