"""A catch-at-length run's part of an operating model. Each survey becomes one index: its biomass over all lengths."""

import numpy as np

from bayes_aspm.analysis.draws import SpeciesDraws
from bayes_aspm.families.catch_at_length.data import LengthStock
from bayes_aspm.families.catch_at_length.reference_points import per_recruit_equilibrium
from bayes_aspm.management.age_future import AgeFuture as Future
from bayes_aspm.management.age_members import age_attributes, future_schedules, list_needed
from bayes_aspm.management.draws import Draws
from bayes_aspm.management.fitted_errors import RECENT_YEARS, Part, by_year
from bayes_aspm.population.arguments import on_arrays
from bayes_aspm.population.lengths import age_length_key

__all__ = ["Future", "condition", "list_needed"]

# Each is used with both signs.
ERROR_SAMPLES = 200


def condition(draws: Draws) -> Part:
    stock: LengthStock = draws.stock
    data, values = stock.data, future_schedules([per_recruit_equilibrium(stock, SpeciesDraws(draws.result))], draws)
    numbers, sigma_R = values["last_numbers"][:, 0], draws.parameter("sigma_R")
    timings = [survey.timing for survey in stock.settings.used_indices.values()]
    q, sds, per_fish, errors = draws.of("state", "q_at_length"), draws.parameter("sigma_index"), [], []
    for place, (series, timing) in enumerate(zip(data.indices.values(), timings, strict=True)):
        is_seen = series.is_fitted[-RECENT_YEARS:].any(axis=0)
        mass = _keys(draws, timing) * (q[:, place] * data.weight * is_seen)[:, None]
        per_fish.append(mass.sum(axis=2))
        errors.append(_error_of_sum(np.einsum("da,dal->dl", numbers, mass), sds[:, place], draws.scalar("rho_index")))
    log_bias, index_sd = np.transpose(errors, (1, 2, 0))

    catch_sd = draws.scalar("sigma_landings")
    if data.catch_at_length and np.isnan(data.landings[-1]):
        caught = np.tile(np.nan_to_num(data.catch_at_length.numbers[-1]) * data.weight, (len(draws), 1))
        catch_sd = _error_of_sum(caught, draws.scalar("sigma_catch"), draws.scalar("rho_catch"))[1]
    observed = {name: np.nansum(series.numbers * data.weight, axis=1) for name, series in data.indices.items()}
    values |= {
        "first_fecundity": values["fecundity"],
        "sigma_R": sigma_R,
        "rho_R": draws.scalar("rho_R"),
        "last_deviation": np.log(numbers[:, :1] / values["R0"]) + sigma_R**2 / 2,
        "observed_index": by_year(stock, observed),
        "index_per_fish": np.stack(per_fish, axis=1),
        "index_timing": timings,
        "q": np.exp(log_bias),
        "index_sd": index_sd,
        "index_rho": np.zeros(len(draws)),
        "last_residual": np.zeros(index_sd.shape),
        "catch_sd": catch_sd,
    }
    attrs = {
        "dynamics": "baranov",
        "F_kind": f"mean rate at ages {data.F_ages[0]}-{data.F_ages[-1]}",
        "recruitment": "constant",
        "recruitment_curve": "mean",
        "fishing_before_spawning": 0.0,
        **age_attributes(data.ages, stock.settings.numbers_unit),
    }
    caveat = (
        "Future recruitment does not fall with the spawning stock, so the risk of a lasting collapse is understated."
    )
    return Part(values, attrs, {"age": data.ages}, [caveat])


def _keys(draws: Draws, timing: float) -> np.ndarray:
    """By draw, age and length."""
    data = draws.stock.data
    largest, first, kappa = (draws.parameter(name) for name in ("L_infinity", "length_at_birth", "kappa"))
    means = largest - (largest - first) * np.exp(-kappa * (data.ages + timing))
    edges, cvs = (data.middles[1:] + data.middles[:-1]) / 2, draws.scalar("length_cv")
    key = on_arrays(age_length_key)
    return np.vstack([key(cv=cv, mean_length=mean[None], edges=edges)[0] for cv, mean in zip(cvs, means, strict=True)])


def _error_of_sum(mass: np.ndarray, sd: np.ndarray, rho: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and sd of the log error in a sum of `mass` by draw and length, when log errors are AR(1) over length."""
    random, shape = np.random.default_rng(0), (ERROR_SAMPLES, len(mass))
    error, sums = sd / np.sqrt(1 - rho**2) * random.standard_normal(shape), np.zeros((2, *shape))
    for share in (mass / mass.sum(axis=1, keepdims=True)).T:
        factor = np.exp(error)
        sums += share * np.array([factor, 1 / factor])
        error = rho * error + sd * random.standard_normal(shape)
    return np.log(sums).mean(axis=(0, 1)), np.log(sums).std(axis=(0, 1))
