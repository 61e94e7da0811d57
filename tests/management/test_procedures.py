import numpy as np
import pytest
from scipy import optimize

import bayes_aspm
from bayes_aspm.management.hockey_stick import damped_steps, fit_schaefer
from bayes_aspm.management.procedure import advise, label_of
from bayes_aspm.procedures import ConstantCatch, HockeyStick, IndexBlend, IndexSlope, IndexTarget, Observations

YEARS = np.arange(2001, 2021)


def made_up(indices, catch=None, previous=100.0, pending=()):
    series = {name: np.array([own], dtype=float) for name, own in indices.items()}
    catch = np.array([np.full(20, 80.0) if catch is None else catch])
    pending = np.array([pending], dtype=float)
    return Observations(
        2021 + pending.size, 2010, YEARS, catch, series, list(series), np.array([previous]), pending, 80
    )


RISING, STEPPED = np.exp(0.1 * np.arange(20)), np.where(YEARS > 2012, 3.0, 6)


@pytest.mark.parametrize(
    ("procedure", "expected"),
    [
        (ConstantCatch(multiple=1.5), 120),
        (ConstantCatch(catch=500, most_rise=0.1), 110),
        (ConstantCatch(catch=0, most_fall=0.25), 75),
        (IndexSlope(slope_gain=2), 100 * (1 + 2 * 0.05)),
        (IndexSlope(weights={"rising": 3, "stepped": 1}), 107.5),
        (IndexSlope(target_slope=0.1, gain_down=3), 85),
        (IndexTarget(weights={"stepped": 1}, target_gain=0.2), 90),
        (IndexTarget(weights={"stepped": 1}, reference_years=(2015, 2016), target=0.5), 115),
        (IndexBlend(weights={"stepped": 1}, target_slope=-0.2, target_gain=0.2, slope_share=0.25), 97.5),
    ],
)
def test_each_rule_by_hand(procedure, expected):
    gappy = np.where(YEARS == 2019, np.nan, RISING)
    assert advise(procedure, made_up({"rising": gappy, "stepped": STEPPED}), "") == pytest.approx([expected])


def test_with_no_recent_value_the_tac_stays_and_a_closed_fishery_may_reopen():
    assert IndexBlend().tac(made_up({"old": np.where(YEARS > 2012, np.nan, RISING)})) == [100]
    assert advise(ConstantCatch(most_rise=0.1), made_up({"a": RISING}, previous=0.0), "") == [80]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ConstantCatch(catch=-1), "catch must be"),
        (lambda: IndexSlope(slope_years=1), "slope_years"),
        (lambda: IndexBlend(target=0), "target must be"),
        (lambda: IndexSlope(most_fall=15), "most_fall must be a number from 0 to 1"),
        (lambda: IndexTarget(weights={"a": 0}), "not all zero"),
        (lambda: IndexSlope(weights={"risin": 1}), "did you mean 'rising'"),
        (lambda: IndexTarget(reference_years=[1950, 1960]), "no value in 1950-1960"),
        (lambda: HockeyStick(trigger=0.2), "trigger"),
    ],
)
def test_bad_settings_are_named(make, message):
    with pytest.raises(bayes_aspm.InputError, match=message):
        advise(make(), made_up({"rising": RISING}), "")


def test_a_label_gives_what_differs_from_the_defaults():
    assert label_of(IndexSlope(most_rise=0.1, slope_gain=2.0)) == "IndexSlope(slope_gain=2, most_rise=0.1)"
    assert label_of(HockeyStick()) == "HockeyStick"


def test_a_plain_subclass_may_set_its_limits_as_class_attributes():
    class Cautious(ConstantCatch):
        catch, most_rise = 500, 0.1

    data = made_up({"a": RISING})
    assert [advise(own, data, "")[0] for own in (Cautious(), Cautious(most_rise=None))] == pytest.approx([110, 500])


def schaefer(K, r, start, catch):
    B = [start * K]
    for taken in catch:
        B.append(B[-1] + r * B[-1] * (1 - B[-1] / K) - taken)
    return np.array(B)


def test_the_refit_finds_scipys_optimum_and_the_rule_follows_from_it():
    catch = np.interp(YEARS, [2001, 2010, 2014, 2020], [60, 170, 50, 50])
    truth = schaefer(1000, 0.3, 1, catch)
    indices = np.sqrt(truth[1:] * truth[:-1]) * np.random.default_rng(0).lognormal(0, 0.1, (2, 20)) * [[1], [0.01]]
    indices[1, :8] = np.nan
    data = made_up(dict(zip("ab", indices, strict=True)), catch, pending=[40])

    def objective(point):
        B = schaefer(*np.exp(point), catch)
        if B.min() <= 0:
            return 1e9
        residuals = np.log(indices / np.sqrt(B[1:] * B[:-1]))
        fit = np.isfinite(residuals).sum(axis=1) / 2 @ np.log(np.nanvar(residuals, axis=1) + 0.05**2)
        return fit + (((point - np.log([1700, 0.2, 1])) / [1, 0.5, 0.3]) ** 2).sum() / 2

    best = optimize.minimize(objective, np.log([1000, 0.3, 1]), method="Nelder-Mead", tol=1e-9).x
    for start in (None, np.log([[300.0, 0.1, 1]])):
        np.testing.assert_allclose(fit_schaefer(data, 0.2, start)[0][0], best, atol=0.005)
    K, r, first = np.exp(best)
    B = schaefer(K, r, first, [*catch, 40])[-1]
    assert pytest.approx(1000, rel=0.2) == K
    expected = 0.8 * (B / (K / 2) - 0.3) / (2 - 0.3) * r / 2 * B
    assert HockeyStick(trigger=2).tac(data) == pytest.approx([expected], rel=0.01)


def test_the_hockey_sticks_fit_steps_on_where_rounding_makes_its_curvature_singular():
    steep, mild = 2.0**70 * np.diag([1.0, 0, 0]), np.array([[3.0, 1, 0], [1, 6, 2], [0, 2, 14]])
    slope = np.array([[2.0**70, 2, -4], [1, 2, 3]])
    steps = damped_steps(slope, np.array([steep, mild]), np.array([0, 0.5]))
    np.testing.assert_allclose(steps, [[-1, -2, 4], -np.linalg.solve(mild + 0.5 * np.eye(3), slope[1])])
