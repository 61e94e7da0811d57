"""Reference points of made-up posteriors, against closed forms and long runs of the plain reference."""

import numpy as np
import pytest
import xarray as xr
from scipy import optimize

import bayes_aspm
from bayes_aspm.analysis.caveats import list_caveats
from bayes_aspm.analysis.equilibrium_points import solve_f_at_spr, solve_f_msy, solve_f_point_one
from bayes_aspm.analysis.status import status_probabilities
from bayes_aspm.families.age_structured.equations.by_age import per_recruit
from bayes_aspm.population.equilibrium import Equilibrium
from tests.support import plain
from tests.support.stocks import edited_copy
from tests.support.years import run_years

K, M = 600.0, 0.2
BARANOV = '[population]\ndynamics = "baranov"'


def made_up(stock, steepness, depletion=0.5, last_harvest=0.1):
    """One draw for each steepness, every fleet with its own dome, and the window's biology behind K."""
    data, count = stock.data, len(steepness)
    ages, fleets = len(data.ages), len(data.catch)
    pattern = np.array(
        [np.exp(-(((np.arange(ages) - ages * (0.6 + 0.2 * f)) / 3) ** 2)) / (1 + f) for f in range(fleets)]
    )
    window = data.reference_years - data.years[0]
    unfished = per_recruit(np.full(ages, M))
    R0 = K / (unfished @ data.biology.fecundity[window].mean(axis=0))

    def by_draw(value, *dims):
        return ("chain", "draw", *dims), np.broadcast_to(
            value, (1, count, *np.shape(value)[np.ndim(value) - len(dims) :])
        )

    coords = {"chain": [0], "draw": np.arange(count)}
    return {
        "posterior": xr.Dataset({"K": by_draw(K), "R0": by_draw(R0), "h": by_draw(np.array(steepness))}, coords),
        "constant_data": xr.Dataset({"theta": 1.0}),
        "trajectories": xr.Dataset(
            {
                "B": by_draw(np.multiply.outer(depletion, np.full(len(data.years) + 1, K)), "year"),
                "F": by_draw(np.multiply.outer(last_harvest, np.ones(len(data.years))), "catch_year"),
            },
            {"catch_year": data.years},
        ),
        "state": xr.Dataset(
            {
                "reference_harvest": by_draw(0.07 * pattern, "fleet", "age"),
                "reference_mortality": by_draw(np.full(ages, M), "age"),
                "reference_fecundity": by_draw(data.biology.fecundity[window].mean(axis=0), "age"),
                "reference_catch_weight": by_draw(data.biology.catch_weight[:, window].mean(axis=1), "fleet", "age"),
                "last_numbers": by_draw(np.multiply.outer(depletion, R0 * unfished), "age"),
            }
        ),
    }


def plain_run(stock, groups, h, years, **fishing):
    data = stock.data
    window, pattern = data.reference_years - data.years[0], selectivity_of(groups)
    return plain.population(
        **{"K": K, "h": h, "theta": 1, "phi": 0, "catch": np.zeros((len(pattern), years))} | fishing,
        first_age=data.ages[0],
        baranov=stock.settings.is_baranov,
        spawning_time=stock.settings.fishing_before_spawning,
        base_mortality=np.full(len(data.ages), M),
        start_selectivity=pattern[0],
        mortality=np.full((years, len(data.ages)), M),
        selectivity=pattern[:, None].repeat(years, axis=1),
        catch_weight=data.biology.catch_weight[:, window].mean(axis=1, keepdims=True).repeat(years, axis=1),
        fecundity=np.tile(data.biology.fecundity[window].mean(axis=0), (years + 1, 1)),
        log_deviation=np.zeros(years + 1),
    )


def selectivity_of(groups):
    pattern = groups["state"]["reference_harvest"].to_numpy()[0, 0]
    return pattern / pattern.sum(axis=0).max()


@pytest.fixture(params=["halibut", "two fleets", "two fleets, Baranov", "age 0, fished before spawning"])
def stock(request, halibut, simulated_folder, tmp_path):
    if "age 0" in request.param:
        keys = f"{BARANOV}\nfishing_before_spawning = 0.6"
        return bayes_aspm.load_stock(edited_copy("greenland-halibut", tmp_path, "stock.toml", "[population]", keys))
    if "Baranov" in request.param:
        simulated_folder = edited_copy(simulated_folder, tmp_path, "stock.toml", "[population]", BARANOV)
    return halibut if request.param == "halibut" else bayes_aspm.load_stock(simulated_folder, "everything")


@pytest.mark.parametrize("h", [0.5, 0.7, 1.0])
def test_a_long_run_at_Fmsy_ends_at_Bmsy_and_yields_MSY(stock, h):
    groups = made_up(stock, [h])
    points = stock.family.reference_points(stock, groups).squeeze()

    def settled(F):
        state = plain_run(stock, groups, h, 1500, rate=np.full(len(stock.data.catch), F))
        return state["spawning"][-1], state["taken"][:, -1].sum()

    F_MSY = float(points["F_MSY"])
    assert settled(F_MSY) == pytest.approx((float(points["B_MSY"]), float(points["MSY"])), rel=1e-8)
    assert settled(0.98 * F_MSY)[1] < points["MSY"]
    if not points["F_MSY"].attrs["at_bound"]:
        assert settled(1.02 * F_MSY)[1] < points["MSY"]


def test_the_fitting_kernel_fed_the_catches_of_Fmsy_ends_at_Bmsy(halibut):
    groups, years = made_up(halibut, [0.5]), 600
    points = halibut.family.reference_points(halibut, groups).squeeze()
    window = halibut.data.reference_years - halibut.data.years[0]
    catch = plain_run(halibut, groups, 0.5, years, rate=[float(points["F_MSY"])])["taken"]
    given = {
        "K": [K], "theta": [1.0], "phi": [0.0], "start_share": [1.0], "start_row": [[0]], "h": [0.5],
        "log_deviation": np.zeros((1, 0)), "K_ratio": np.ones((1, years + 1)), "mortality": np.full((1, 15), M),
        "selectivity": selectivity_of(groups), "catch": catch[None],
        "fecundity": [halibut.data.biology.fecundity[window].mean(axis=0)],
        "catch_weight": [halibut.data.biology.weight[window].mean(axis=0)],
        "first_age": 0, "is_baranov": 0, "F_limit": 2.3, "curve": 0, "fishing_before_spawning": 0.0,
        "rates_are_given": np.zeros(years, int), "deviation_of_year": np.full(years + 1, -1),
    }  # fmt: skip
    shapes = {"recruitment_is_centred": [0], "mortality_row": [years], "fecundity_row": [years + 1]}
    shapes |= {"selectivity_row": [1, years], "measure_row": [1, years]}
    found = run_years(given | {name: np.zeros((1, *shape), int) for name, shape in shapes.items()})
    expected = float(points["B_MSY"]), float(points["F_MSY"])
    assert (found["spawning"][-1], found["fleet_rate"][0, -1]) == pytest.approx(expected, rel=1e-5)


def test_replacement_yield_holds_total_biomass_for_a_year(stock):
    groups = made_up(stock, [0.7], depletion=0.4)
    start = plain_run(stock, groups, 0.7, 1, theta=0.4, phi=0.2)["numbers"][0]
    groups["state"]["last_numbers"] = (("chain", "draw", "age"), start[None, None])
    catch = stock.family.reference_points(stock, groups)["replacement_yield"].item()
    weight = stock.data.biology.weight[stock.data.reference_years - stock.data.years[0]].mean(axis=0)

    def fished(F):
        return plain_run(stock, groups, 0.7, 1, theta=0.4, phi=0.2, rate=np.full(len(stock.data.catch), F))

    now, next_year = fished(optimize.brentq(lambda F: fished(F)["taken"].sum() - catch, 0, 0.9))["numbers"] @ weight
    assert catch > 0
    assert next_year == pytest.approx(now, rel=1e-9)


def test_closed_forms_when_every_age_is_alike():
    """With survival s, numbers per recruit sum to 1 / (1 - s (1 - F))."""
    mortality, h = np.array([0.05, 0.1, 0.2]), 0.6
    s, ones = np.exp(-mortality), np.ones((3, 4))
    alike = Equilibrium(1 / (1 - s), np.ones(3), np.full(3, h), mortality[:, None] * ones, ones, ones, ones, False, 0.9)
    np.testing.assert_allclose(solve_f_at_spr(alike, 0.4), (1 - s) / s * (1 / 0.4 - 1), rtol=1e-9)
    np.testing.assert_allclose(solve_f_point_one(alike), (1 - s) / s * (np.sqrt(10) - 1), rtol=1e-9)
    np.testing.assert_allclose(solve_f_msy(alike), (1 - s) / s * (np.sqrt(4 * h / (1 - h)) - 1), rtol=1e-9)


def test_closed_form_under_baranov_when_every_age_is_alike():
    """Numbers per recruit sum to 1 / (1 - exp(-M - F))."""
    mortality, ones = np.array([0.05, 0.1, 0.2]), np.ones((3, 4))
    alike = Equilibrium(ones[:, 0], ones[:, 0], ones[:, 0], mortality[:, None] * ones, ones, ones, ones, True, 2.3)
    np.testing.assert_allclose(solve_f_at_spr(alike, 0.4), -np.log1p(np.expm1(-mortality) / 0.4) - mortality, rtol=1e-9)


def test_a_fall_in_K_scales_MSY_and_leaves_Fmsy(halibut, tmp_path):
    stepped = bayes_aspm.load_stock(
        edited_copy("greenland-halibut", tmp_path, "stock.toml", "[population]", "[population]\nK_steps = [1990]")
    )
    groups = made_up(halibut, [0.7])
    groups["trajectories"]["K_by_year"] = groups["trajectories"]["B"] * 0 + K / 4
    before, after = (stock.family.reference_points(stock, groups).squeeze() for stock in (halibut, stepped))
    ratios = {name: float(after[name] / before[name]) for name in ("K", "MSY", "F_MSY", "B_over_K", "B_over_BMSY")}
    assert ratios == pytest.approx({"K": 1, "MSY": 0.25, "F_MSY": 1, "B_over_K": 1, "B_over_BMSY": 4})
    assert (float(after["K_last"]), float(after["B_over_K_last"])) == pytest.approx((K / 4, 2))


def test_probabilities_count_draws_and_follow_the_threshold(halibut):
    groups = made_up(halibut, [0.7] * 4, depletion=[0.05, 0.2, 0.6, 0.9], last_harvest=[0.8, 0.01, 0.01, 0.01])
    points = halibut.family.reference_points(halibut, groups)
    assert 0.2 < points["B_MSY_over_K"].mean() < 0.4
    assert status_probabilities(points) == {"P_overfished": 0.5, "P_overfishing": 0.25}
    assert status_probabilities(points.assign_attrs(overfished_below=0.5))["P_overfished"] == 0.25


def test_draws_on_a_bound_or_short_of_catch_are_counted_and_reported(simulated_stock):
    groups = made_up(simulated_stock, [0.4, 1, 1], last_harvest=[0.1, 0.1, 0.95])
    groups["state"]["reference_harvest"] = groups["state"]["reference_harvest"] * (np.arange(6) == 5)
    points = groups["reference_points"] = simulated_stock.family.reference_points(simulated_stock, groups)
    count = int((points["F_MSY"] == 0.9).sum())
    assert points["F_MSY"].attrs["at_bound"] == count >= 2
    caveats = " ".join(list_caveats(simulated_stock, groups))
    assert f"F_MSY sits on a bound of its search (a harvest rate of 0 or 0.9) in {count} of 3 draws" in caveats
    assert "could not supply the whole catch in 1 of 3 draws" in caveats


def test_a_stock_that_cannot_persist_counts_as_overfished(halibut):
    groups = made_up(halibut, [0.3], last_harvest=0)
    groups["state"]["reference_mortality"] = groups["state"]["reference_mortality"] * 3
    points = halibut.family.reference_points(halibut, groups)
    assert (points["MSY"].item(), points["F_MSY"].attrs["at_bound"]) == (0, 1)
    assert status_probabilities(points) == {"P_overfished": 1, "P_overfishing": 1}
