"""A production stock's history, drawn from its priors, with observations of it."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import chain, islice

import numpy as np
import pandas as pd
import tomli_w
import xarray as xr

from bayes_aspm.families.production.data import ProductionStock
from bayes_aspm.families.production.layout import lay_out
from bayes_aspm.inputs.settings import FLEET
from bayes_aspm.inputs.stock_file import STOCK_FILE
from bayes_aspm.inputs.writing import series_file, simulated_keys
from bayes_aspm.models.simulation import CANDIDATES, MOST_BATCHES, Sample, Truth, draw_indices, joined, unsupplied_error
from bayes_aspm.models.terms import EXCESS_HARVEST_SD
from bayes_aspm.population.arguments import on_arrays
from bayes_aspm.population.production import ERROR, run_biomass

# The parameters, the biomass at each step, and the groups.
History = tuple[dict[str, np.ndarray], np.ndarray, dict[str, xr.Dataset]]


class Simulator:
    """With free harvest the catches are kept. A random walk in F is drawn, and makes new ones.

    `rates`, an F for each year, stand in for either.
    """

    def __init__(self, stock: ProductionStock, rates: np.ndarray | None = None) -> None:
        self._stock, self._layout, self._rates = stock, lay_out(stock), rates
        self._gives_rates = stock.settings.harvest_walks or rates is not None
        self.summarised = list(stock.priors)

    def draw(self, random: np.random.Generator) -> Truth:
        ((values, biomass, groups),) = self._histories(random, 1, batches=1)
        catch = groups["trajectories"]["catch"].to_numpy().ravel()
        return Truth(groups, partial(self._observe, values, biomass, catch, random))

    def sample(self, random: np.random.Generator, count: int) -> Sample:
        histories = self._histories(random, count, MOST_BATCHES)
        return joined([(groups, self._indices(values, biomass, random)) for values, biomass, groups in histories])

    def _histories(self, random: np.random.Generator, count: int, batches: int) -> list[History]:
        if histories := list(islice(chain.from_iterable(self._accepted(random) for _ in range(batches)), count)):
            return histories
        raise unsupplied_error("raise K, or lower F_first and sigma_F" if self._gives_rates else "raise K")

    def _accepted(self, random: np.random.Generator) -> Iterator[History]:
        """Rejection by the catch's own penalty gives exactly the prior that `fit` uses."""
        candidates = {
            name: np.column_stack(
                [
                    np.full(CANDIDATES, p.median) if p.is_fixed else p.quantile(random.random(CANDIDATES))
                    for p in own.values()
                ]
            )
            for name, own in self._stock.priors.items()
        }
        for candidate in range(CANDIDATES):
            values = {name: drawn[candidate] for name, drawn in candidates.items()}
            fishing, ((x, _, shortfall), work) = self._run(values, random)
            if np.log(random.random()) < -0.5 * ((np.log1p(shortfall) / EXCESS_HARVEST_SD) ** 2).sum():
                biomass = values["K"] * np.exp(x)
                F = fishing if self._gives_rates else fishing * np.exp(-x[:-1])
                if "F_first" in values:
                    values["F_first"] = F[F > 0][:1]
                yield values, biomass, self._groups(values, biomass, F, work[ERROR, 1:])

    def _run(self, values: dict[str, np.ndarray], random: np.random.Generator) -> tuple[np.ndarray, tuple]:
        stock, arrays = self._stock, self._layout.arrays
        steps, nodes = stock.settings.steps_per_year, len(arrays["has_error"])
        one = {name: float(drawn[0]) for name, drawn in values.items()}
        fishing = np.zeros(nodes - 1)
        if self._rates is not None:
            fishing = self._rates.repeat(steps)
        elif stock.settings.harvest_walks:
            changes = random.normal(0, one["sigma_F"] * np.sqrt(arrays["years_between_steps"]))
            fishing[arrays["fished_step"]] = one["F_first"] * np.exp(np.append(0, changes.cumsum()))
        else:
            catch = stock.data.catch[0] * self._catch_errors(one["sigma_catch"], random)
            catch[np.isnan(catch)] = values.get("missing_catch", [])
            fishing = catch.repeat(steps) * stock.data.season / one["K"]
        sigma, rho = one["sigma_process"] * arrays["has_error"], one.get("rho_process", 0.0)
        return fishing, on_arrays(run_biomass)(
            log_start=np.log(one["theta"]), r=one["r"], n=one["n"], rho=rho, fishing=fishing, data=arrays,
            drift=0.5 * sigma[1:] ** 2 * arrays["is_continuous"], rates_are_given=self._gives_rates,
            sd=sigma * np.sqrt(arrays["dt"] / (1 - arrays["is_first_node"] * rho**2)),
            offset=random.standard_normal(nodes), gain=np.zeros(nodes),
        )  # fmt: skip

    def _catch_errors(self, sigma: float, random: np.random.Generator) -> np.ndarray:
        return random.lognormal(0, np.hypot(sigma, self._stock.data.catch_sd[0]))

    def _groups(
        self, values: dict[str, np.ndarray], biomass: np.ndarray, F: np.ndarray, errors: np.ndarray
    ) -> dict[str, xr.Dataset]:
        """As those of a result with one draw."""
        data, steps = self._stock.data, self._stock.settings.steps_per_year
        catch = (F * biomass[:-1]).reshape(-1, steps).mean(axis=1)
        if "missing_catch" in values:
            values["missing_catch"] = catch[np.isnan(data.catch[0])]
        parameters = {
            name: values[name][0] if "" in own else xr.DataArray(values[name], {f"{name}_series": list(own)})
            for name, own in self._stock.priors.items()
        }
        yearly = {
            "B": ("year", biomass[::steps]),
            "F": ("catch_year", F.reshape(-1, steps).mean(axis=1)),
            "catch": (("fleet", "catch_year"), catch[None]),
            "process_error": ("catch_year", errors.reshape(-1, steps).sum(axis=1)),
        }
        coords = {"year": data.population_years, "catch_year": data.years, "fleet": [FLEET]}
        return {
            "posterior": xr.Dataset(parameters).expand_dims(chain=[0], draw=[0]),
            "trajectories": xr.Dataset(yearly, coords).expand_dims(chain=[0], draw=[0]),
            "constant_data": xr.Dataset(),
        }

    def _indices(
        self, values: dict[str, np.ndarray], biomass: np.ndarray, random: np.random.Generator
    ) -> dict[str, np.ndarray]:
        arrays = self._layout.arrays
        position = arrays["index_node"] + arrays["index_later_share"]
        seen = np.exp(np.interp(position, np.arange(len(biomass)), np.log(biomass)))
        predicted = values["q"][arrays["index_series"]] * seen
        return draw_indices(self._stock, predicted, values["sigma_index"], values["rho"][0], random)

    def _observe(
        self, values: dict[str, np.ndarray], biomass: np.ndarray, catch: np.ndarray, random: np.random.Generator,
        truth: pd.Series, description: str,
    ) -> dict[str, str]:  # fmt: skip
        stock, indices = self._stock, self._indices(values, biomass, random)
        reported = stock.data.catch[0]
        if self._gives_rates:
            reported = np.where(
                np.isnan(reported), np.nan, catch * self._catch_errors(values["sigma_catch"][0], random)
            )
        return _write_stock(stock, reported, indices, description)


def _write_stock(
    stock: ProductionStock, catch: np.ndarray, indices: Mapping[str, np.ndarray], description: str
) -> dict[str, str]:
    """The text of each file, by name."""
    data, keys = stock.data, simulated_keys(stock, description)
    files = series_file(keys["catch"], "catch.csv", data.years, catch=catch, cv=data.catch_sd[0])
    if seasons := stock.settings.catch.seasons_file:
        files["seasons.csv"], keys["catch"]["seasons_file"] = stock.files[seasons], "seasons.csv"
    for name, values in indices.items():
        index, own = data.indices[name], keys["indices"][name]
        timing = {"timing": data.times[name] - (index.years - data.years[0])} if "timing_column" in own else {}
        files |= series_file(own, f"index_{name}.csv", index.years, simulated=values, cv=index.cvs, **timing)
    return files | {STOCK_FILE: tomli_w.dumps(keys)}
