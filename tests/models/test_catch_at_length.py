"""The catch-at-length model, against the paper's equations with dense covariances."""

import numpy as np
import pytest
from scipy import optimize

from bayes_aspm.inference.groups import GroupBuilder
from bayes_aspm.inference.space import Evaluator
from tests.support import plain_catch_at_length as plain
from tests.support.lengths import AGES, LENGTHS, length_stock
from tests.support.points import somewhere


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    free = {"M": "LogNormal(mu=-1.2, sigma=0.1)", "length_at_birth": "LogNormal(mu=0, sigma=0.1)"}
    stock = length_stock(tmp_path_factory.mktemp("lengths")).with_priors(free, F_mean="LogNormal(mu=-0.5, sigma=1)")
    space, point, groups = somewhere(stock)
    model = space.model
    graphs = {name: model[name] for name in [*stock.priors, "numbers", "log_F", "q_at_length", "q_step"]}
    evaluate = Evaluator(space, graphs | {"logp": model.logp()})

    def values_at(point):
        return {name: values[0] for name, values in evaluate(point[None]).items()}

    value = values_at(point)
    states = value["numbers"], np.pad(np.exp(value["log_F"]), [(0, 0), (1, 0)]), value["q_at_length"]
    return stock, space, point, groups, values_at, value, states


def test_the_density_equals_the_dense_reference(case):
    """The sampler's coordinates differ from the paper's by a Jacobian, which finite differences find."""
    stock, space, point, groups, values_at, value, (N, F, q) = case
    likelihoods = plain.log_likelihoods(value, N, F, q)
    assert set(groups["log_likelihood"]) == set(likelihoods)
    for name, by_year in likelihoods.items():
        np.testing.assert_allclose(groups["log_likelihood"][name], by_year, rtol=1e-7)
    assert value["q"][1] == pytest.approx(np.sqrt(q[1, np.isin(LENGTHS, [14, 18])].prod()))

    free = [
        (name, place, prior)
        for name, own in stock.priors.items()
        for place, prior in enumerate(own.values())
        if not prior.is_fixed
    ]

    def natural(point):
        at = values_at(point)
        named = [np.atleast_1d(at[name])[place] for name, place, _ in free]
        return np.concatenate([named, np.log(at["numbers"]).ravel(), at["log_F"].ravel(), at["q_step"]])

    expected = (
        sum(map(np.sum, likelihoods.values())) + plain.process_log_density(value, N, F) + plain.q_log_density(value, q)
    )
    expected += sum(
        prior.value.to_scipy().logpdf(each) for (*_, prior), each in zip(free, natural(point), strict=False)
    )
    jacobian = [(natural(point + step) - natural(point - step)) / 2e-6 for step in 1e-6 * np.eye(space.size)]
    assert value["logp"] == pytest.approx(expected + np.linalg.slogdet(jacobian)[1], abs=1e-4)


def test_biomass_and_proxies_equal_a_plain_sum_over_ages(case):
    stock, space, point, groups, _, value, (N, F, q) = case
    length, M = plain.mean_length(value, AGES), plain.natural_mortality(value)
    weight, mature = 1e-5 * length**3, plain.stats.norm.sf(18, length, value["length_cv"] * length)
    caught = plain.expected_numbers(value, N, F, q)["catch"] @ (1e-5 * LENGTHS**3)
    np.testing.assert_allclose(groups["trajectories"]["B"], N @ (weight * mature))
    np.testing.assert_allclose(groups["trajectories"]["harvest_rate"], caught / (N[:-1] @ weight))

    def per_recruit(mean_F):
        at_age = (mean_F * F[-5:].mean(axis=0) / F[-5:, 1:].mean())[np.arange(200).clip(max=4)]
        Z, place = at_age + M[np.arange(200).clip(max=4)], np.arange(200).clip(max=4)
        alive, catch_weight = np.exp(Z - Z.cumsum()), plain.key(value, 0.5) @ (1e-5 * LENGTHS**3)
        return alive @ (weight * mature)[place], (alive * at_age / Z * (1 - np.exp(-Z))) @ catch_weight[place]

    F_40 = optimize.brentq(lambda F: per_recruit(F)[0] / per_recruit(0)[0] - 0.4, 0, 5)
    recruits, points = (
        N[:-1, 0].mean(),
        stock.family.reference_points(stock, GroupBuilder(stock, space)(point[None, None])),
    )
    assert points["F_MSY"].item() == pytest.approx(F_40)
    assert points["F_over_FMSY"].item() == pytest.approx(F[-1, 1:].mean() / F_40)
    assert points["B_MSY"].item() == pytest.approx(recruits * per_recruit(F_40)[0])
    assert points["MSY"].item() == pytest.approx(recruits * per_recruit(F_40)[1])
    assert all("roxy" in points[name].attrs["long_name"] for name in ("K", "MSY", "B_MSY", "F_MSY", "B_over_BMSY"))


def test_the_unit_of_catch_changes_no_status(case, tmp_path):
    scaled = {"at_length": {"file": "catch.csv", "scale": 1000}, "landings": {"file": "landings.csv", "scale": 1000}}
    tonnes, kilograms = (
        somewhere(length_stock(tmp_path / name, catch=catch))[2]["trajectories"]
        for name, catch in (("t", {}), ("kg", scaled))
    )
    np.testing.assert_allclose(kilograms["B"], 1000 * tonnes["B"])
    np.testing.assert_allclose(kilograms["harvest_rate"], tonnes["harvest_rate"])
