"""The catch-at-length model, against the paper's equations with dense covariances."""

import numpy as np
import pytest
from scipy import optimize, stats

from bayes_aspm.families.catch_at_length import equations
from bayes_aspm.inference.groups import GroupBuilder
from bayes_aspm.inference.space import Evaluator
from tests.support import plain
from tests.support.lengths import AGES, LENGTHS, TIMINGS, YEARS, length_stock, made_up_tables
from tests.support.points import somewhere


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    free = {"M": "LogNormal(mu=-1.2, sigma=0.1)", "length_at_birth": "LogNormal(mu=0, sigma=0.1)"}
    stock = length_stock(tmp_path_factory.mktemp("lengths")).with_priors(free, F_mean="LogNormal(mu=-0.5, sigma=1)")
    space, point, groups = somewhere(stock)
    model = space.model
    graphs = {name: model[name] for name in [*stock.priors, "numbers", "log_F", "q_step"]}
    evaluate = Evaluator(space, graphs | {"logp": model.logp()})

    def values_at(point):
        return {name: values[0] for name, values in evaluate(point[None]).items()}

    value = plain.values_of(groups) | {name: values_at(point)[name] for name in ("numbers", "logp")}
    return stock, space, point, groups, values_at, value


def test_the_density_equals_the_papers(case):
    """The sampler's coordinates differ from the paper's by a Jacobian, which finite differences find."""
    stock, space, point, groups, values_at, value = case
    evaluation = equations.evaluate(stock, value)
    plain.assert_same_log_likelihood(groups, evaluation, rtol=1e-7)
    q = groups["state"]["q_at_length"].to_numpy()
    np.testing.assert_allclose(q, [equations.catchability(stock, value, name)[0] for name in TIMINGS], rtol=1e-12)
    assert value["q"]["fall"] == pytest.approx(np.sqrt(q[1, np.isin(LENGTHS, [14, 18])].prod()))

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

    expected = sum(map(np.sum, evaluation.log_likelihood.values())) + sum(evaluation.random_effects.values())
    expected += sum(
        prior.value.to_scipy().logpdf(each) for (*_, prior), each in zip(free, natural(point), strict=False)
    )
    jacobian = [(natural(point + step) - natural(point - step)) / 2e-6 for step in 1e-6 * np.eye(space.size)]
    assert value["logp"] == pytest.approx(expected + np.linalg.slogdet(jacobian)[1], abs=1e-4)


def test_the_tables_and_periods_are_read_as_they_were_written(case):
    """The plain equations take them from the same reader as the model does."""
    data, tables = case[0].data, made_up_tables()
    for name, series in ({"catch": data.catch_at_length} | data.indices).items():
        np.testing.assert_array_equal(series.years, tables[name].index)
        np.testing.assert_allclose(series.numbers, tables[name].replace(0, np.nan).reindex(columns=LENGTHS))
    np.testing.assert_allclose(data.landings, tables["landings"][[2001, 2003]].reindex(YEARS))
    np.testing.assert_array_equal(data.recruitment_periods.of_year, YEARS >= 2006)
    np.testing.assert_array_equal(data.F_periods.of_year, np.isin(YEARS, [2003, 2004]))


def test_biomass_and_proxies_equal_a_plain_sum_over_ages(case):
    stock, space, point, groups, _, value = case
    N, F = value["numbers"], np.pad(np.exp(value["log_F"]), [(0, 0), (1, 0)])
    length, M = equations.mean_length(value, AGES), equations.natural_mortality(stock, value)
    weight, mature = 1e-5 * length**3, stats.norm.sf(18, length, value["length_cv"] * length)
    caught = equations.evaluate(stock, value).catch @ (1e-5 * LENGTHS**3)
    np.testing.assert_allclose(groups["trajectories"]["B"], N @ (weight * mature))
    np.testing.assert_allclose(groups["trajectories"]["harvest_rate"], caught / (N[:-1] @ weight))

    def per_recruit(mean_F):
        at_age = (mean_F * F[-5:].mean(axis=0) / F[-5:, 1:].mean())[np.arange(200).clip(max=4)]
        Z, place = at_age + M[np.arange(200).clip(max=4)], np.arange(200).clip(max=4)
        alive, catch_weight = np.exp(Z - Z.cumsum()), equations.age_length_key(stock, value, 0.5) @ (1e-5 * LENGTHS**3)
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
