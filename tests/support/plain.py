"""Between a model's results and the plain equations of each family."""

import numpy as np
import xarray as xr

from bayes_aspm.families.age_structured.equations import by_age, options


def values_of(groups):
    """One point's parameters and fitted catches, as `evaluate` takes them."""
    named = xr.merge([groups[name] for name in ("posterior", "constant_data", "fitted")], compat="equals", join="exact")
    return {name: each.to_pandas() for name, each in named.items()}


def assert_same_log_likelihood(groups, evaluation, rtol, atol=0):
    assert set(groups["log_likelihood"]) == set(evaluation.log_likelihood)
    for name, by_year in evaluation.log_likelihood.items():
        np.testing.assert_allclose(groups["log_likelihood"][name], by_year, rtol, atol, err_msg=name)


def population(*, catch, base_mortality, rate=None, K_ratio=None, ricker=False, spawning_time=0, **given):
    """An age-structured run, named as the year loop's results are. `rate` is each fleet's F, held in every year."""
    model = by_age.Dynamics(
        start_mortality=base_mortality,
        K_ratio=np.ones(catch.shape[1] + 1) if K_ratio is None else K_ratio,
        fishing_before_spawning=spawning_time,
        **({"recruitment": options.ricker} if ricker else {}) | given,
    )
    N, B, F, taken, U = by_age.project(model, catch, None if rate is None else np.outer(rate, np.ones(catch.shape[1])))
    excess = (np.stack([F[:, y] @ model.selectivity[:, y] for y in range(len(U))]) - U).sum(axis=1)
    return {
        "numbers": N,
        "spawning": B,
        "fleet_rate": F,
        "harvest": U,
        "excess": excess,
        "R0": model.R0,
        "taken": taken,
    }
