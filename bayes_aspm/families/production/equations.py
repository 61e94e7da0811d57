"""The two production models in plain NumPy. Tests hold the compiled model to them.

They are Appendices A (continuous) and B (annual) of Perreault and Hatefi (2023), which number no equation, so their
sections are named. The annual model with n = 2 is Schaefer's. `evaluate`, at the end, joins the pieces.

Beyond the paper, the first biomass is theta K times a process error, F can be left free for the catch to set, and
series can have CVs of their own. The compiled model also bends and penalises a step that would leave under a tenth of
the biomass, as docs/production.md describes. The priors are in priors.py.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import stats

if TYPE_CHECKING:
    from bayes_aspm.families.production.data import ProductionStock

Array = np.ndarray
Values = Mapping[str, Any]


# Process model


def surplus(B: Array, K: float, r: float, n: float) -> Array:
    """Pella and Tomlinson's production (Appendix A), and Fox's in the limit of n = 1.

    The paper's parameter is m, the MSY. Here it is r, so that n = 2 gives Appendix B's r B (1 - B / K).
    """
    if n == 1:
        return r * B * np.log(K / B)
    gamma, m = n ** (n / (n - 1)) / (n - 1), r * K / n ** (n / (n - 1))
    return gamma * m * (B / K - (B / K) ** n)


def annual_step(B: Array, F: Array, value: Values) -> Array:
    """Next year's biomass before its error (Appendix B). F is the share that is caught, the paper's H."""
    return B + surplus(B, value["K"], value["r"], value["n"]) - F * B


def continuous_step(B: Array, F: Array, value: Values, sigma: Array | float, dt: float) -> Array:
    """The biomass a time dt later, before its error: Appendix A's dB as one Euler step in log B, by Ito's lemma."""
    return B * np.exp((surplus(B, value["K"], value["r"], value["n"]) / B - F - sigma**2 / 2) * dt)


def process_log_density(stock: ProductionStock, value: Values, B: Array, F: Array) -> float:
    """Of log B. The annual errors are AR(1), from a stationary first one, and the continuous ones are independent."""
    data, steps = stock.data, stock.settings.steps_per_year
    year_of_error = np.append(data.years[0], data.years.repeat(steps))
    sigma, rho = value["sigma_process"] * np.isin(year_of_error, data.process_error_years), value.get("rho_process", 0)
    if stock.settings.is_continuous:
        expected = continuous_step(B[:-1], F, value, sigma[1:], 1 / steps)
    else:
        expected = annual_step(B[:-1], F, value)
    error, sd = np.log(B / np.append(value["theta"] * value["K"], expected)), sigma / np.sqrt(steps)
    sd[0] /= np.sqrt(1 - rho**2)
    innovation = error - rho * np.append(0, error[:-1])
    return stats.norm.logpdf(innovation[sd > 0], 0, sd[sd > 0]).sum()


def random_walk_log_density(F: Array, sigma_F: float, dt: float) -> float:
    """Of log F: Appendix A's G, or Appendix B's H. Beyond the paper, the walk passes over years of no catch."""
    elapsed = np.diff(np.flatnonzero(F)) * dt
    return stats.norm.logpdf(np.diff(np.log(F[F > 0])), 0, sigma_F * np.sqrt(elapsed)).sum()


# Observation model


def yearly_catch(B: Array, F: Array, steps_per_year: int) -> Array:
    """F B in Appendix B, and in Appendix A its integral over the year."""
    return (F * B[:-1]).reshape(-1, steps_per_year).mean(axis=1)


def index_log_likelihood(stock: ProductionStock, value: Values, name: str, B: Array) -> Array:
    """By year: lognormal about q B. Beyond the paper, log B is interpolated between steps and errors can be AR(1)."""
    index, rho = stock.data.indices[name], value["rho"]
    log_B = np.interp(stock.data.times[name], np.arange(len(B)) / stock.settings.steps_per_year, np.log(B))
    residual = np.log(index.values / value["q"][name]) - log_B
    foretold = np.append(0, rho ** np.diff(index.years) * residual[:-1])
    first_gap = np.inf if stock.settings.indices[name].first_residual == "stationary" else 1
    spread = (1 - (rho**2) ** np.append(first_gap, np.diff(index.years))) / (1 - rho**2)
    sd = np.sqrt((value["sigma_index"][name] ** 2 + index.cvs**2) * spread)
    return index.weights * stats.norm.logpdf(residual, foretold, sd)


class Evaluation(NamedTuple):
    log_likelihood: dict[str, Array]  # By data source, then year.
    random_effects: dict[str, float]
    catch: Array  # By year. Where the reported catch is exact, F must be such that the two are equal.


def evaluate(stock: ProductionStock, value: Values) -> Evaluation:
    """The whole model. `value` holds the parameters by name, as in value["K"] and value["q"]["survey"].

    It also holds the states: "B" at the start and after each step, and "F" in each step. With one step a year, those
    are a result's trajectories.
    """
    data, steps, B, F = stock.data, stock.settings.steps_per_year, np.asarray(value["B"]), np.asarray(value["F"])
    log_likelihood = {f"index_{name}": index_log_likelihood(stock, value, name, B) for name in data.indices}
    catch, reported = yearly_catch(B, F, steps), data.catch[0]
    sd = np.sqrt(value["sigma_catch"] ** 2 + data.catch_sd[0] ** 2)
    if (fitted := (reported > 0) & (sd > 0)).any():
        log_likelihood["catch_total"] = stats.norm.logpdf(np.log(reported[fitted]), np.log(catch[fitted]), sd[fitted])
    random_effects = {"log_B": process_log_density(stock, value, B, F)}
    if stock.settings.harvest_walks:
        random_effects["log_F"] = random_walk_log_density(F, value["sigma_F"], 1 / steps)
    return Evaluation(log_likelihood, random_effects, catch)
