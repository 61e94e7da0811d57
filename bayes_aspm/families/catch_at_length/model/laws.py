"""The distributions of a catch-at-length model's states and data. docs/catch-at-length.md gives the equations."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from bayes_aspm.families.catch_at_length.data import LengthStock
from bayes_aspm.families.catch_at_length.kernels.autoregression import (
    LEAST_NUMBER,
    length_log_likelihood,
    separable_log_density,
)
from bayes_aspm.families.catch_at_length.outputs import list_series
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.models.laws import Law
from bayes_aspm.models.sources.stack import Stack
from bayes_aspm.population.arguments import on_arrays
from bayes_aspm.population.cohorts import cohort_errors, run_cohorts


class SeparableAR1(Law):
    """Log F by year and age: stationary about its mean, and AR(1) over both."""

    label, signature = "SeparableAR1", "(year,age),(),(),()->(year,age)"

    def log_density(self, value: Any, *parameters: Any) -> Any:
        mean, sd, rho_year, rho_age = parameters
        return on_tensors(separable_log_density)(x=value - mean, sd=sd, rho_down=rho_year, rho_along=rho_age)[0]

    def draw(self, random: np.random.Generator, *parameters: np.ndarray) -> np.ndarray:
        mean, sd, rho_year, rho_age = parameters
        by_year = stationary(random.standard_normal(mean.shape[::-1]), rho_year)
        return mean + sd * stationary(by_year.T, rho_age)

    def typical(self, *parameters: Any) -> Any:
        return parameters[0]


class Cohorts(Law):
    """Log numbers by year and age. Recruits are AR(1), and the first year's ages and each year's survivors have errors.

    The parameters are the recruits' mean log, sd and correlation; total mortality; and the sds of those two errors.
    """

    label, signature = "Cohorts", "(year),(),(),(catch_year,age),(),()->(year,age)"

    def log_density(self, value: Any, *parameters: Any) -> Any:
        mean, sigma_R, rho_R, mortality, sigma_initial, sigma_process = parameters
        recruits, _ = on_tensors(separable_log_density)(
            x=value[:, :1] - mean[:, None], sd=sigma_R, rho_down=rho_R, rho_along=0
        )
        first = pm.logp(pm.Normal.dist(value[0, :-1] - mortality[0, :-1], sigma_initial), value[0, 1:])
        errors, _ = on_tensors(cohort_errors)(log_numbers=value, mortality=mortality)
        return recruits + first.sum() + pm.logp(pm.Normal.dist(sigma=sigma_process), errors).sum()

    def draw(self, random: np.random.Generator, *parameters: np.ndarray) -> np.ndarray:
        mean, sigma_R, rho_R, mortality, sigma_initial, sigma_process = parameters
        years, ages = mortality.shape
        errors = sigma_process * random.standard_normal((years, ages - 1))
        given = (mean + sigma_R * stationary(random.standard_normal(years + 1), rho_R))[:, None].repeat(ages, axis=1)
        given[0, 1:] += np.cumsum(sigma_initial * random.standard_normal(ages - 1) - mortality[0, :-1])
        return on_arrays(run_cohorts)(given=given, errors=errors, mortality=mortality)[0]

    def typical(self, *parameters: Any) -> Any:
        mean, mortality = parameters[0], parameters[3].mean(axis=0)
        return mean[:, None] - (mortality.cumsum() - mortality)


class Lengths(Stack):
    """Numbers by year and length, blank where they are not fitted. The parameters are the kernel's."""

    term = "length_log_likelihood"

    def __init__(self, stock: LengthStock, data: Mapping[str, Any], row_series: np.ndarray) -> None:
        listed, classes = list(list_series(stock)), stock.data.classes
        observed = {
            name: xr.DataArray(own.numbers, {f"{name}_year": own.years, "length": classes}) for name, own, _ in listed
        }
        super().__init__(observed, {name: rows for name, _, rows in listed})
        self._data, self._row_series, self._class_count = data, row_series, len(classes)

    def label(self, name: str) -> str:
        return "LogNormalAR1"

    def arrays(self, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        log_observed = np.zeros((len(self._row_series), self._class_count))
        for name, own in values.items():
            log_observed[self.rows[name]] = np.nan_to_num(np.log(own))
        return {"log_observed": log_observed}

    def log_likelihood(self, arrays: Mapping[str, Any], *parameters: Any) -> Any:
        named = dict(zip(("at_length", "log_q", "sd", "rho"), parameters, strict=True))
        return on_tensors(length_log_likelihood)(**named, **arrays, data=self._data)[0]

    def draw(self, name: str, random: np.random.Generator, *parameters: np.ndarray) -> np.ndarray:
        (at_length, log_q, sd, rho), rows = parameters, self.rows[name]
        own, is_blank = self._row_series[rows[0]], np.isnan(self.observed[name].to_numpy())
        errors = sd[own] / np.sqrt(1 - rho[own] ** 2) * stationary(random.standard_normal(is_blank.shape), rho[own])
        return np.where(is_blank, np.nan, (at_length[rows] + LEAST_NUMBER) * np.exp(log_q[own] + errors))


def stationary(z: np.ndarray, rho: np.ndarray) -> np.ndarray:
    """Standard normal innovations to an AR(1) process of unit variance, along the last axis."""
    process = z.copy()
    for place in range(1, z.shape[-1]):
        process[..., place] = rho * process[..., place - 1] + np.sqrt(1 - rho**2) * z[..., place]
    return process
