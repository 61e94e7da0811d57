"""The catch-at-length model in plain NumPy. Tests hold the compiled model to it.

It is Appendix C of Perreault and Hatefi (2023), which numbers no equation, so this follows its sections. Arrays run
over year, then age or length, and `@` is R's `%*%`. `evaluate`, at the end, joins the pieces. Each AR(1) is written
with its whole covariance matrix, which is slow but easy to check. The priors are in priors.py.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import stats

if TYPE_CHECKING:
    from bayes_aspm.families.catch_at_length.data import LengthSeries, LengthStock

Array = np.ndarray
Values = Mapping[str, Any]


def correlation(rho: float, places: Array) -> Array:
    return rho ** np.abs(np.subtract.outer(places, places))


def normal_log_density(x: Array, covariance: Array) -> float:
    return stats.multivariate_normal(cov=covariance).logpdf(x)


# Process model


def natural_mortality(stock: LengthStock, value: Values) -> Array:
    """By age, after Lorenzen (1996). The parameter M is the paper's mu, the least M of any age."""
    population = stock.settings.population
    weight = population.weight_factor * mean_length(value, stock.data.ages) ** population.weight_power
    return value["M"] * weight**-0.305 / (weight**-0.305).min()


def process_log_densities(stock: LengthStock, value: Values, N: Array, F: Array, Z: Array) -> dict[str, float]:
    """Of log N and log F. sigma_R and sigma_F are marginal sds, which the paper does not specify."""
    data = stock.data
    survivors = N[:-1] * np.exp(-Z)
    expected = np.column_stack([survivors[:, :-2], survivors[:, -2] + survivors[:, -1]])
    densities = {"process_errors": stats.norm.logpdf(np.log(N[1:, 1:] / expected), 0, value["sigma_process"]).sum()}

    period = data.recruitment_periods.of_year  # The year after the last catch stays in the last period.
    deviation = np.log(N[:, 0] / np.asarray(value["R_mean"])[[*period, period[-1]]])
    covariance = value["sigma_R"] ** 2 * correlation(value["rho_R"], data.population_years)
    densities["recruitment_deviations"] = normal_log_density(deviation, covariance)

    densities["first_numbers"] = stats.norm.logpdf(np.diff(np.log(N[0])), -Z[0, :-1], value["sigma_initial"]).sum()

    mean_F = np.asarray(value["F_mean"])[data.F_periods.of_year]
    deviation = np.log(F[:, np.isin(data.ages, data.fished_ages)] / mean_F[:, None])
    both = np.kron(correlation(value["rho_F_year"], data.years), correlation(value["rho_F_age"], data.fished_ages))
    return densities | {"F_deviations": normal_log_density(deviation.ravel(), value["sigma_F"] ** 2 * both)}


# Probability of length at age


def mean_length(value: Values, ages: Array) -> Array:
    """Von Bertalanffy's curve, from a length at birth."""
    share_at_birth = value["length_at_birth"] / value["L_infinity"]
    return value["L_infinity"] * (1 - np.exp(-value["kappa"] * ages) * (1 - share_at_birth))


def age_length_key(stock: LengthStock, value: Values, timing: float) -> Array:
    """P, the share of each age in each length class at a time of year. Here the end classes take the tails."""
    lengths, mean = stock.data.middles, mean_length(value, stock.data.ages + timing)[:, None]
    edges = [-np.inf, *(lengths[1:] + lengths[:-1]) / 2, np.inf]
    length = stats.norm(mean, value["length_cv"] * mean)
    # The two are equal, but each keeps its digits in its own tail.
    return np.where(lengths > mean, -np.diff(length.sf(edges)), np.diff(length.cdf(edges)))


# Observation model


def catchability(stock: LengthStock, value: Values, survey: str) -> tuple[Array, float]:
    """q at length, a random walk in log, and the log density of its steps. It is flat where the survey has no data.

    The paper puts a prior on q at each of three lengths. Here the parameter q is its geometric mean at `q_lengths`.
    """
    data, given = stock.data, stock.settings.catchability
    starts = data.classes[data.indices[survey].places][:-1]
    starts = starts if given.flat_from is None else starts[starts < given.flat_from]
    steps = np.array([value["q_step"][f"{survey} {start}"] for start in starts])
    log_q = (data.classes[:, None] > starts) @ steps
    log_q += np.log(value["q"][survey]) - log_q[np.isin(data.classes, data.q_lengths[survey])].mean()
    first, last = given.free_sd_lengths or data.classes[[0, -1]]
    sd = np.where((starts >= first) & (starts <= last), value["sigma_q"][survey], given.outer_sd)
    return np.exp(log_q), stats.norm.logpdf(steps, 0, sd).sum()


def length_log_likelihood(series: LengthSeries, expected: Array, sd: float, rho: float) -> Array:
    """By year. Log errors are AR(1) over length, with innovations of this sd. Blanks and zeros are left out."""
    by_year = []
    for observed, predicted, seen in zip(series.numbers, expected, series.is_fitted, strict=True):
        covariance = sd**2 / (1 - rho**2) * correlation(rho, np.flatnonzero(seen))
        by_year.append(normal_log_density(np.log(observed[seen] / predicted[seen]), covariance))
    return np.array(by_year)


class Evaluation(NamedTuple):
    log_likelihood: dict[str, Array]  # By data source, then year.
    random_effects: dict[str, float]
    catch: Array  # Numbers, by year and length.


def evaluate(stock: LengthStock, value: Values) -> Evaluation:
    """The whole model. `value` holds the parameters by name, as in value["kappa"] and value["q"]["fall"].

    It also holds the states: "numbers" by year and age, to the year after the last catch, and "log_F" by year and
    fished age.
    """
    data, N = stock.data, np.asarray(value["numbers"])
    F = np.zeros((len(data.years), len(data.ages)))
    F[:, np.isin(data.ages, data.fished_ages)] = np.exp(value["log_F"])
    Z = F + natural_mortality(stock, value)
    log_likelihood, random_effects = {}, process_log_densities(stock, value, N, F, Z) | {"q_step": 0.0}

    catch = F / Z * (1 - np.exp(-Z)) * N[:-1] @ age_length_key(stock, value, 0.5)  # Baranov's, with mid-year lengths.
    if series := data.catch_at_length:
        expected, sd = catch[series.years - data.years[0]], value["sigma_catch"]
        log_likelihood["catch_at_length"] = length_log_likelihood(series, expected, sd, value["rho_catch"])
    if (landed := np.isfinite(data.landings)).any():  # Not in Appendix C.
        residual = np.log(data.landings[landed] / (catch[landed] @ data.weight))
        log_likelihood["catch_total"] = stats.norm.logpdf(residual, 0, value["sigma_landings"])

    for name, series in data.indices.items():
        timing, (q, density) = stock.settings.indices[name].timing, catchability(stock, value, name)
        index = q * (N[:-1] * np.exp(-timing * Z) @ age_length_key(stock, value, timing))
        expected, sd = index[series.years - data.years[0]], value["sigma_index"][name]
        log_likelihood[f"index_{name}"] = length_log_likelihood(series, expected, sd, value["rho_index"])
        random_effects["q_step"] += density
    return Evaluation(log_likelihood, random_effects, catch)
