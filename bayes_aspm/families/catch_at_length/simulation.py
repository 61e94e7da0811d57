"""A catch-at-length stock's history, drawn from its priors, with observations of it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt
import tomli_w
import xarray as xr

from bayes_aspm.families.catch_at_length import model
from bayes_aspm.families.catch_at_length.data import LengthSeries, LengthStock
from bayes_aspm.families.catch_at_length.kernels.autoregression import LEAST_NUMBER, UNSEEN
from bayes_aspm.families.catch_at_length.layout import lay_out
from bayes_aspm.families.catch_at_length.model import DIMS
from bayes_aspm.families.catch_at_length.model.laws import stationary
from bayes_aspm.families.catch_at_length.outputs import STATE, TRAJECTORIES
from bayes_aspm.inference.space import INTERPRETED
from bayes_aspm.inputs.stock_file import STOCK_FILE
from bayes_aspm.inputs.writing import series_file, simulated_keys, table_text
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.models.simulation import Sample, Truth, joined
from bayes_aspm.population.cohorts import run_cohorts


class Simulator:
    """F is drawn, and makes new catches. The years and cells that are observed stay as they are."""

    def __init__(self, stock: LengthStock) -> None:
        self._stock, self._layout = stock, lay_out(stock)
        self.summarised = list(stock.priors)
        data = {name: pt.as_tensor(array) for name, array in self._layout.arrays.items()}
        value = {name: pt.vector(name) if name in DIMS else pt.scalar(name) for name in stock.priors}
        F_deviation, errors = pt.matrices("F_deviation", "errors")
        recruitment, first, steps = pt.vectors("recruitment", "first", "steps")

        log_F = F_deviation + pt.log(value["F_mean"])[data["F_period_of_year"]][:, None]
        M, F = model.natural_mortality(value, data), model.at_every_age(data, pt.exp(log_F))
        log_recruits = recruitment + pt.log(value["R_mean"])[data["recruitment_period_of_year"]]
        given = pt.zeros((len(stock.data.population_years), len(stock.data.ages))) + log_recruits[:, None]
        given = given[0, 1:].inc(pt.cumsum(first - (M + F[0])[:-1]))
        numbers = pt.exp(on_tensors(run_cohorts)(given=given, errors=errors, mortality=M + F)[0])
        at_length, _ = model.numbers_at_length(value, data, numbers, F, M)
        log_q = model.log_catchability(value, data, steps * model.step_sd(value, data))
        with pm.Model(coords=self._layout.coords) as self._model:
            model.record_population(stock, value, data, numbers, F, M, at_length)
        self._run = pytensor.function(
            [*value.values(), F_deviation, errors, recruitment, first, steps],
            [at_length, log_q, *model.error_parameters(value), *(self._model[n] for n in TRAJECTORIES + STATE)],
            mode=INTERPRETED,
            on_unused_input="ignore",
        )

    def draw(self, random: np.random.Generator) -> Truth:
        groups, observed, landings = self._history(random)
        return Truth(groups, partial(self._write, observed, landings))

    def sample(self, random: np.random.Generator, count: int) -> Sample:
        """An index is its geometric mean over the lengths of each year, as in a result."""
        samples, arrays = [], self._layout.arrays
        for _ in range(count):
            groups, observed, _ = self._history(random)
            seen = arrays["gap"] != UNSEEN
            means = np.exp((np.log(observed + LEAST_NUMBER) * seen).sum(axis=1) / seen.sum(axis=1).clip(1))
            surveys = np.split(means, arrays["series_bounds"][1:-1])[1:]
            samples.append((groups, dict(zip(self._stock.data.indices, surveys, strict=True))))
        return joined(samples)

    def _history(self, random: np.random.Generator) -> tuple[dict[str, xr.Dataset], np.ndarray, np.ndarray]:
        """The groups, the numbers observed by row and length, and the landings."""
        data, coords = self._stock.data, self._layout.coords
        value = {
            name: np.array([p.median if p.is_fixed else p.quantile(random.random()) for p in own.values()]).reshape(
                -1 if name in DIMS else ()
            )
            for name, own in self._stock.priors.items()
        }
        years, ages = len(data.years), len(data.ages)
        by_year = stationary(random.standard_normal((len(data.fished_ages), years)), value["rho_F_year"])
        at_length, log_q, sd, rho, *recorded = self._run(
            *value.values(),
            value["sigma_F"] * stationary(by_year.T, value["rho_F_age"]),
            value["sigma_process"] * random.standard_normal((years, ages - 1)),
            value["sigma_R"] * stationary(random.standard_normal(years + 1), value["rho_R"]),
            value["sigma_initial"] * random.standard_normal(ages - 1),
            random.standard_normal(len(coords["survey_step"])),
        )
        dims = self._model.named_vars_to_dims
        whole = xr.Dataset(
            {name: (dims[name], each) for name, each in zip(TRAJECTORIES + STATE, recorded, strict=True)}
            | {name: ([DIMS[name]] if name in DIMS else [], each) for name, each in value.items()},
            coords,
        ).expand_dims(chain=[0], draw=[0])
        groups = {"posterior": whole[list(value)], "trajectories": whole[TRAJECTORIES], "state": whole[STATE]}
        landings = whole["catch"].to_numpy().ravel() * random.lognormal(0, value.get("sigma_landings", 0), years)
        series = self._layout.arrays["row_series"]
        errors = (sd / np.sqrt(1 - rho**2))[series, None] * stationary(
            random.standard_normal(at_length.shape), rho[series]
        )
        observed = at_length * np.exp(log_q[series] + errors)
        return groups | {"constant_data": xr.Dataset()}, observed, landings

    def _write(self, observed: np.ndarray, landings: np.ndarray, truth: pd.Series, description: str) -> dict[str, str]:
        data, arrays = self._stock.data, self._layout.arrays
        catch, *surveys = np.split(np.where(arrays["gap"] == UNSEEN, np.nan, observed), arrays["series_bounds"][1:-1])
        return _write_stock(
            self._stock,
            np.where(np.isnan(data.landings), np.nan, landings),
            catch[~np.isnan(catch).all(axis=1)],
            dict(zip(data.indices, surveys, strict=True)),
            description,
        )


# A survey's error is far larger than rounding to this many figures.
FIGURES = 4


def _write_stock(
    stock: LengthStock, landings: np.ndarray, catch: np.ndarray, surveys: Mapping[str, np.ndarray], description: str
) -> dict[str, str]:
    """The text of each file, by name. `catch` and each survey are by their own years and the model's classes."""
    data, keys, files = stock.data, simulated_keys(stock, description), {}

    def write(own: dict[str, Any], file: str, series: LengthSeries, numbers: np.ndarray) -> None:
        for key in ("scale", "zero_value"):
            own.pop(key, None)
        headers, own["file"] = list(map(str, data.classes[series.places])), file
        files[file] = table_text(series.years, headers, numbers[:, series.places], FIGURES)

    if data.catch_at_length:
        write(keys["catch"]["at_length"], "catch_at_length.csv", data.catch_at_length, catch)
    if "landings" in keys["catch"]:
        files |= series_file(keys["catch"]["landings"], "landings.csv", data.years, landings=landings)
    for name, numbers in surveys.items():
        write(keys["indices"][name], f"index_{name}.csv", data.indices[name], numbers)
    return files | {STOCK_FILE: tomli_w.dumps(keys)}
