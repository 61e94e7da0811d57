"""The closed loop, on the small simulated stock."""

import gc
from typing import ClassVar

import numpy as np
import pytest

import bayes_aspm
from bayes_aspm import Trial
from bayes_aspm.families.age_structured.equations.by_age import per_recruit
from bayes_aspm.procedures import ConstantCatch, IndexSlope, Observations, Procedure
from tests.support import futures, plain
from tests.support.futures import edited, future_of, only_member


@pytest.fixture(scope="module")
def model(simulated_fit):
    return bayes_aspm.operating_model(simulated_fit, draws=500)


def shown(future, catch=0.0):
    """What a procedure is given, year by year."""

    class Spy(Procedure):
        seen: ClassVar = []

        def tac(self, data):
            self.seen.append(data)
            return catch

    future.under(Spy())
    return Spy.seen


def test_reference_points_and_the_export(simulated_fit, tmp_path):
    futures.assert_equilibria(simulated_fit, 400)
    futures.assert_indices_continue(simulated_fit, futures.assert_export_replays(simulated_fit, tmp_path))


@pytest.mark.parametrize("is_spawned_late_at_age_0", [False, True])
def test_a_fixed_catch_follows_the_plain_reference(model, is_spawned_late_at_age_0):
    """From a draw made unfished, since that is where the reference starts."""
    late = {}
    if is_spawned_late_at_age_0:
        model = edited(model, **dict.fromkeys(["fecundity", "first_fecundity"], lambda own: own * (np.arange(6) > 0)))
        member, late = only_member(model), {"first_age": 0, "baranov": True, "spawning_time": 0.6}
        member.attrs.update(first_age=0, dynamics="baranov", fishing_before_spawning=0.6)
        member["K"].values[:] = member["R0"] * (member["fecundity"].values @ per_recruit(np.full(6, 0.3)))
    own = only_member(model).isel(draw=0, species=0)
    tile, catch = (lambda name, years: np.tile(own[name], (years, 1))), np.full(15, 120.0)
    state = plain.population(
        K=float(own["K"]), h=0.8, theta=1, phi=0, base_mortality=own["mortality"].to_numpy(),
        start_selectivity=own["selectivity"].to_numpy(), mortality=tile("mortality", 15),
        selectivity=tile("selectivity", 15)[None], catch=catch[None], catch_weight=tile("landed_weight", 15)[None],
        fecundity=tile("fecundity", 16), log_deviation=np.zeros(16), **{"first_age": 1} | late,
    )  # fmt: skip
    paths = future_of(edited(model, last_numbers=state["numbers"][0]), 15, noise=False).at_level("catch", 120)
    np.testing.assert_allclose(paths.B[0, 0], state["spawning"], rtol=1e-10)
    np.testing.assert_allclose(paths.F[0, 0], state["harvest"].max(axis=1), rtol=1e-10)


def test_recruitment_noise_leaves_the_mean_on_the_curve(model):
    flat = edited(model, h=1, sigma_R=0.8)
    noisy, still = (future_of(flat, 120, noise=noise).at_level("F", 0.2).B[..., 20:] for noise in (True, False))
    assert (noisy / still).mean() == pytest.approx(1, abs=0.015)
    assert (noisy / still).std() > 0.3


def test_the_ceiling_on_F_cuts_the_catch_and_says_so(model):
    paths = future_of(model, 12, largest_harvest=0.5).at_level("catch", 110)
    assert 0 < paths.is_short.mean() < 1
    np.testing.assert_allclose(paths.F[paths.is_short], 0.5)
    np.testing.assert_allclose(paths.catch[~paths.is_short], 110)
    assert paths.catch[paths.is_short].max() < 110


def test_every_procedure_meets_the_same_implementation_error(model):
    future = future_of(model, 20, implementation_sd=0.2, interim=(7.0,))
    small, large = (future.under(ConstantCatch(catch=tac)).catch[:, 0] for tac in (10, 20))
    np.testing.assert_allclose(large[:, 1:], 2 * small[:, 1:])
    np.testing.assert_allclose(large[:, 0], 7)
    assert (small[:, 1:].mean(), np.log(small[:, 1:]).std()) == pytest.approx((10, 0.2), rel=0.02)


def test_new_data_have_the_fitted_errors_and_go_on_from_the_last_residual(model):
    made_up = edited(model, sigma_R=0, last_deviation=0, index_sd=0.3, index_rho=0.6, last_residual=2, catch_sd=0.1)
    noisy, exact = (shown(future_of(made_up, 41, noise=noise), 50)[-1] for noise in (True, False))
    errors = np.log(noisy.indices["survey"] / exact.indices["survey"])[:, 20:]
    assert errors[:, 0].mean() == pytest.approx(0.6 * 2, abs=0.05)
    assert (errors[:, 1:] - 0.6 * errors[:, :-1]).std() == pytest.approx(0.3, rel=0.02)
    assert np.log(noisy.catch[:, 20:] / 50).std() == pytest.approx(0.1, rel=0.02)


def test_an_index_keeps_its_interval(model):
    last = shown(future_of(edited(model, index_interval=2), 8))[-1]
    assert last.years[np.isfinite(last.indices["survey"][0])][-4:].tolist() == [2009, 2011, 2013, 2015]


@pytest.mark.parametrize("lag", [1, 3])
def test_a_procedure_is_shown_only_copies_of_past_data(model, simulated_stock, lag):
    for year, data in enumerate(shown(future_of(model, 6, lag=lag)), 2010):
        assert (data.year, data.years[-1], data.pending_tacs.shape[1]) == (year, year - lag, lag - 1)
        waiting = list(vars(data).values())
        while waiting:
            part = waiting.pop()
            assert isinstance(part, int | float | str | list | dict | np.ndarray)
            assert not isinstance(part, np.ndarray) or part.base is None or part.base.size == part.size
            waiting += gc.get_referents(part)
    np.testing.assert_array_equal(data.catch[:, :20], np.tile(simulated_stock.data.catch, (500, 1)))


def assert_same(one: Observations, other: Observations):
    np.testing.assert_equal(vars(one), vars(other))


def test_two_truths_that_give_the_same_data_cannot_be_told_apart(model):
    """One is twice the size, with half the q. No catch is taken, so nothing in the data could show that."""
    doubled = {name: lambda values: 2 * values for name in ("last_numbers", "K", "R0", "B", "B_MSY")}
    other = edited(model, **doubled, q=lambda q: q / 2)
    assert_same(*(shown(future_of(each, 10))[-1] for each in (model, other)))


def test_what_happens_in_a_year_is_hidden_until_the_lag_has_passed(model):
    """The two futures part in 2015, when a recruitment failure ends in one."""
    trials = Trial("short", recruitment=0.1, recruitment_years=4), Trial("long", recruitment=0.1)
    one, other = (shown(future_of(model, 10, trial, lag=2)) for trial in trials)
    assert_same(one[2016 - 2010], other[2016 - 2010])
    assert (one[2017 - 2010].indices["survey"][:, -1] > other[2017 - 2010].indices["survey"][:, -1]).all()


def test_a_procedure_cannot_change_its_data_or_its_limits(model):
    class Vandal(IndexSlope):
        def tac(self, data):
            tac = super().tac(data)
            data.indices["survey"][:], data.previous_tac[:] = 1, 1e9
            return tac

    future = future_of(model, 10)
    np.testing.assert_array_equal(*(future.under(own(most_rise=0.02)).catch for own in (Vandal, IndexSlope)))


def test_each_trial_does_what_it_says(model):
    def run(catch=0.0, years=300, **changes):
        future = future_of(model, years, Trial("own", **changes), noise=False)
        return future.at_level("catch", catch), shown(future, catch)[-1]

    (base, seen), (lower, _) = run(), run(K=0.7)
    np.testing.assert_allclose(lower.B[..., -1], 0.7 * base.B[..., -1])
    np.testing.assert_allclose(lower.B_over_BMSY[..., -1], base.B_over_BMSY[..., -1])
    drifted = run(q_drift=0.02, years=5)[1].indices["survey"][:, 20:]
    np.testing.assert_allclose(drifted, seen.indices["survey"][:, 20:24] * 1.02 ** np.arange(1, 5))
    hidden, reported = run(50, 5, unreported=0.2)
    np.testing.assert_allclose(hidden.B, run(60, 5)[0].B)
    np.testing.assert_allclose(reported.catch[:, 20:], 50)
