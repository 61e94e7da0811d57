"""A whole model family in one file, and the worked example of docs/development.md.

A share s of the biomass survives each year, and constant recruitment makes up the loss from an unfished stock K:

    B[y + 1] = s B[y] + (1 - s) K - C[y],   B[first] = K,   log I[y] ~ Normal(log q B[y], sigma_index)

Fishing at F = 1 - s halves the stock, and stands for Fmsy.
"""

from dataclasses import dataclass, field

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr

from bayes_aspm.analysis.draws import SpeciesDraws
from bayes_aspm.errors import InputError
from bayes_aspm.inference.geometry import Geometry
from bayes_aspm.inputs.catches import read_catches
from bayes_aspm.inputs.parameters import index_parameters, lognormal_parameter
from bayes_aspm.inputs.priors import Parameter, Range
from bayes_aspm.inputs.series import StockData, read_index
from bayes_aspm.inputs.settings import FLEET, IndexSeries, Measured, StockSettings
from bayes_aspm.management.batch import Fished
from bayes_aspm.management.fitted_errors import Part, lognormal_indices
from bayes_aspm.models.given import all_given, given
from bayes_aspm.models.layout import Layout, add_indices
from bayes_aspm.models.outputs import index_outputs, named, observed_series
from bayes_aspm.models.priors import declare_parameter
from bayes_aspm.models.sources.catches import declare_reported_catch
from bayes_aspm.models.sources.indices import observe_indices

GEOMETRY = Geometry(sizes=("K",))


class Settings(StockSettings):
    catch: Measured
    indices: dict[str, IndexSeries]


@dataclass(frozen=True)
class Data(StockData):
    catch: np.ndarray
    catch_sd: np.ndarray
    indices: dict
    missing_catch: dict = field(default_factory=dict)


def read_data(settings, table, through):
    years, catch, sd = read_catches({FLEET: settings.catch}, table)
    indices = {
        name: read_index(name, own, table(own.file, "year"), years) for name, own in settings.used_indices.items()
    }
    return Data(years, catch, sd, indices)


def peel(stock, keys, last_year, last_fitted):
    return {stock.settings.catch.file}


def list_parameters(settings, data):
    K = 10 * data.catch.max()
    return [
        lognormal_parameter("K", "unfished biomass", K, 1, "Ten times the largest catch"),
        Parameter("s", "share that survives a year", Range(0, 1), {"": "Beta(alpha=8, beta=2)"}, "Most fish do."),
        *index_parameters(data.indices, dict.fromkeys(data.indices, np.log(K)), "HalfNormal(sigma=0.5)", "Wide."),
    ]


def check_priors(data, priors):
    if priors["rho"][""].value != 0:
        raise InputError("prior rho: this model's index errors are independent")


def build_model(stock):
    data = stock.data
    layout = Layout({}, {"year": data.population_years, "catch_year": data.years, "fleet": [FLEET]})
    add_indices(layout, stock)
    since = data.population_years[:, None] - 1.0 - data.years
    years = np.concatenate([own.years for own in data.indices.values()])
    with pm.Model(coords=layout.coords) as model:
        K, s, q, sigma, rho = (
            declare_parameter(name, list(own.values()), None if "" in own else "index")
            for name, own in stock.priors.items()
        )
        # Arrays that are `given` become inputs of the compiled density, so that a peel can reuse it.
        arrays, catch = all_given(layout.arrays), declare_reported_catch(stock)
        still_missed = s ** given(since.clip(0)) * given(since >= 0)
        B = pm.Deterministic("B", K - (still_missed * catch[0]).sum(axis=1), dims="year")
        pm.Deterministic("F", catch[0] / B[:-1], dims="catch_year")
        pm.Deterministic("catch", catch.copy(), dims=("fleet", "catch_year"))
        predicted = q[arrays["index_series"]] * B[given(years - data.years[0])]
        observe_indices(stock, arrays, pt.log(predicted), sigma, rho)
    return model


def list_outputs(stock, model):
    return index_outputs(stock, model) | {"trajectories": named(model, "B", "F", "catch")}


def observed_data(stock):
    return observed_series(stock, [FLEET], {})


def reference_points(stock, groups):
    draws = SpeciesDraws(groups)
    K, F_MSY = draws("posterior", "K"), 1 - draws("posterior", "s")
    B, F = (draws("trajectories", name)[:, -1] for name in ("B", "F"))
    masses = {"K": K, "B_MSY": K / 2, "MSY": F_MSY * K / 2, "B_last": B}
    ratios = {"F_MSY": F_MSY, "F_last": F, "B_over_K": B / K, "B_over_BMSY": 2 * B / K, "F_over_FMSY": F / F_MSY}
    points = xr.Dataset(coords=groups["posterior"][["chain", "draw"]].coords, attrs={"overfished_below": 1.0})
    for name, values in (masses | ratios).items():
        unit = stock.settings.mass_unit * (name in masses)
        points[name] = (("chain", "draw"), values.reshape(draws.shape), {"long_name": name, "units": unit})
    return points


def condition(draws):
    own = {
        "s": draws.scalar("s"),
        "catch_sd": np.zeros(len(draws)),
        "index_timing": [0.0] * len(draws.stock.data.indices),
    }
    return Part(lognormal_indices(draws) | own, {"dynamics": "annual", "F_kind": "catch over the year's first biomass"})


def describe_variables():
    return {"s": ("draw", "", "The share of biomass that survives a year")}


class Future:
    def __init__(self, batch, trial):
        self._batch, self._K, self._s = batch, trial.K * batch["K"], batch["s"][:, None]

    def start(self):
        self._B = self._batch["B"][..., -1]

    def fish(self, step, wanted, is_rate):
        B = self._B
        catch = np.minimum(wanted * B if is_rate else wanted, self._batch.conditions.largest_harvest * self._s * B)
        self._B = self._s * B + (1 - self._s) * self._K - catch
        return Fished(B, catch / B, catch, B.repeat(len(self._batch["index"]), axis=1))

    def biomass_left(self):
        return self._B
