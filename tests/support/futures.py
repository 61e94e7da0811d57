"""What every family's operating model must do. Each family's tests call these on the fit that they already have."""

import numpy as np
import pandas as pd
import xarray as xr

import bayes_aspm
from bayes_aspm.analysis.tables import stock_of
from bayes_aspm.families.production.equations import surplus
from bayes_aspm.management.batch import list_batches
from bayes_aspm.management.conditions import BASE, Conditions
from bayes_aspm.management.future import Future


def future_of(model, years, trial=BASE, **conditions):
    (batch,) = list_batches(model, Conditions(years, 1, **conditions))
    return Future(batch, trial)


def only_member(model):
    (member,) = model.members.values()
    return member


def edited(model, **values):
    """A made-up model. A function is applied to the variable, and a number fills it."""
    member = only_member(model).copy(deep=True)
    for name, value in values.items():
        member[name].values[:] = value(member[name].values) if callable(value) else value
    return bayes_aspm.OperatingModel({"made-up": member})


def assert_equilibria(result, years, suffix="", ends_at_K=True):
    """Without noise, Fmsy leads each draw to its Bmsy and MSY, and no fishing to its K."""
    model = bayes_aspm.operating_model(result, draws=10)
    member, future = only_member(model), future_of(model, years, noise=False)

    def point(name):
        values = result["reference_points"][name].to_numpy()
        return values.reshape(values.shape[0] * values.shape[1], -1)[member["posterior_draw"]]

    fished = future.at_level("F_over_FMSY", 1)
    np.testing.assert_allclose(fished.B[..., -1], point(f"B_MSY{suffix}"), rtol=1e-6)
    np.testing.assert_allclose(fished.catch[..., -1], point(f"MSY{suffix}"), rtol=1e-6)
    if ends_at_K:
        np.testing.assert_allclose(future.at_level("catch", 0).B[..., -1], point("K"), rtol=1e-6)
    # Where fishing comes before spawning, the first biomass depends on it.
    as_before = future.at_level("F", float(member["F"][0, 0, -1]))
    rtol = 0.02 if member.attrs.get("fishing_before_spawning") else 1e-9
    np.testing.assert_allclose(as_before.B[0, :, 0], point("B_last")[0], rtol=rtol)


def assert_export_replays(result, folder):
    """From the files alone, by the equations of docs/operating-models.md."""
    bayes_aspm.export(result, folder, draws=6)
    member = xr.load_dataset(folder / "member_1.nc")
    B, catch = (_replay_ages if "age" in member.dims else _replay_production)(member)
    is_landed = getattr(stock_of(result).settings, "is_landed", [True])
    stored = result["trajectories"]["B"], result["trajectories"]["catch"].isel(fleet=is_landed).sum("fleet")
    for replayed, own in zip((B, catch), stored, strict=True):
        drawn = own.to_numpy().reshape(-1, *replayed.shape[1:])[member["posterior_draw"]]
        np.testing.assert_allclose(replayed, drawn, rtol=1e-8)

    for name, file in pd.read_csv(folder / "member_1_variables.csv")[["variable", "file"]].to_numpy():
        if member[name].dtype.kind == "f":
            np.testing.assert_allclose(pd.read_csv(folder / file)[name], member[name].to_numpy().ravel(), rtol=1e-12)
    again, direct = (bayes_aspm.mse(each, years=4) for each in (folder, bayes_aspm.operating_model(result, draws=6)))
    pd.testing.assert_frame_equal(again.performance, direct.performance)
    return member


def assert_indices_continue(result, member):
    """The future's equation for an index, put to the year of its last value, gives what the run fitted there."""
    for name in member["index"].to_numpy():
        fitted, own = result["fitted"][f"index_{name}"], member.sel(index=name)
        year, time = int(fitted[fitted.dims[-1]][-1]), own["index_timing"]
        own = own.sel(species=own["index_species"].item(), year=year, catch_year=year)
        uncaught = np.exp(-time * own["past_F"]) if own.dynamics == "baranov" else 1 - time * own["past_F"]
        seen = own["past_numbers"] * np.exp(-time * own["past_mortality"]) * uncaught
        expected = fitted.to_numpy()[..., -1].ravel()[member["posterior_draw"]]
        np.testing.assert_allclose(own["q"] * (own["index_per_fish"] * seen).sum("age"), expected, rtol=1e-8)


def _replay_ages(member):
    given, M, F = (member[f"past_{name}"].to_numpy() for name in ("numbers", "mortality", "F"))
    if member.dynamics == "baranov":
        survival, caught = np.exp(-M - F), F / (M + F) * (1 - np.exp(-M - F))
    else:
        survival, caught = np.exp(-M) * (1 - F), F * np.exp(-M / 2)
    numbers = given.copy()
    # With process error, the numbers are themselves what was drawn.
    for year in range(F.shape[2] * (not member["sigma_process"].any())):
        left = numbers[:, :, year] * survival[:, :, year]
        numbers[:, :, year + 1, 1:] = left[..., :-1]
        numbers[:, :, year + 1, -1] += left[..., -1]
    escaped = np.exp(-member.fishing_before_spawning * np.concatenate([F, F[:, :, -1:]], axis=2))
    B = (numbers * member["past_fecundity"].to_numpy() * escaped).sum(axis=-1)
    return B, (numbers[:, :, :-1] * caught * member["past_landed_weight"].to_numpy()).sum(axis=-1)


def _bend(value, floor, room):
    return value if value >= floor else floor - room * (1 - np.exp((value - floor) / room))


def _replay_production(member):
    steps, B, catch = member.steps_per_year, [], []
    for own in (member.isel(draw=draw, species=0) for draw in range(member.sizes["draw"])):
        path, rates = [float(own["B"][0])], own["step_F"].to_numpy()
        for F, error in zip(rates, own["step_error"].to_numpy(), strict=True):
            net = surplus(path[-1], float(own["K"]), float(own["r"]), float(own["n"])) / path[-1] - F
            if member.dynamics == "continuous":
                left = np.exp(_bend(net / steps, np.log(0.1), np.log(2)))
            else:
                left = _bend(1 + net, 0.1, 0.05)
            path.append(path[-1] * left * np.exp(error))
        B.append([path[::steps]])
        catch.append([(rates * path[:-1]).reshape(-1, steps).mean(axis=1)])
    return np.array(B), np.array(catch)
