"""Each data source's residuals by draw, standardised so that the model expects them to have an sd of one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_aspm.analysis.draws import draws_under
from bayes_aspm.inputs.stock import Stock

TEMPERED = "Its likelihood is tempered, so it is no distribution of the data."
NO_DETAIL = "This run holds no fits by age or length: fit the stock again."


@dataclass(frozen=True)
class Source:
    """`observed` is by year, and by class if there are `classes`. `expected` and `residuals` lead with a draw axis.

    `replicates` are the residuals of data drawn from each fit, and `left_out` each year's log density given the rest.
    Where the likelihood allows neither, `inapplicable` says why. `yearly` sums up each year's miss, for a runs test.
    A table by class holds proportions, unless it has a `numbers_label`.
    """

    name: str
    years: np.ndarray
    observed: np.ndarray
    expected: np.ndarray
    residuals: np.ndarray
    yearly: np.ndarray
    replicates: np.ndarray
    left_out: np.ndarray
    inapplicable: str = ""
    classes: np.ndarray | None = None
    log_sd: np.ndarray | None = None
    class_noun: str = ""
    numbers_label: str = ""


def list_sources(result: xr.DataTree, stock: Stock) -> list[Source]:
    """Those by age or length are left out of a run that has no `detail`."""
    return list(stock.family.list_sources(Residuals(result, stock)))


class Residuals:
    """Reads a result for a family's `list_sources`. Only a run with `has_detail` has fits by age or length."""

    def __init__(self, result: xr.DataTree, stock: Stock) -> None:
        self._result, self.stock, self.random = result, stock, np.random.default_rng(0)
        self.has_detail, self._observed = "detail" in result.children, stock.family.observed_data(stock)

    def indices(self) -> Iterator[Source]:
        for name, index in self.stock.data.indices.items():
            rho, gaps = self.parameter("rho"), np.diff(index.years)
            kept = np.hstack([0 * rho, rho**gaps])
            relative = (1 - kept**2) / (1 - rho**2)
            if self.stock.settings.indices[name].first_residual != "stationary":
                relative[:, 0] = 1
            sd = np.hypot(self.parameter("sigma_index", name), index.cvs)
            yield self._lognormal(f"index_{name}", sd * np.sqrt(relative), kept, TEMPERED * any(index.weights != 1))

    def catches(self, added_sd: np.ndarray | float = 0.0) -> Iterator[Source]:
        """Of each fleet whose catch has an error: its given sd, and the `added_sd` of each draw."""
        data = self.stock.data
        for fleet, name in enumerate(f"catch_{own}" for own in self.stock.settings.catch_units):
            if name in self._result["fitted"]:
                given = data.catch_sd[fleet, self._years(name) - data.years[0]]
                yield self._lognormal(name, np.hypot(given, added_sd), np.zeros(1), "")

    def _lognormal(self, name: str, sd: np.ndarray, kept: np.ndarray, inapplicable: str) -> Source:
        """`kept` is the share of the last year's error that each year has, and `sd` that of the rest."""
        observed, expected = self._observed[name].to_numpy(), self.by_draw("fitted", name)
        errors = np.log(observed / expected)
        sd, kept = np.broadcast_to(sd, errors.shape), np.broadcast_to(kept, errors.shape)
        z = (errors - kept * np.roll(errors, 1, axis=1)) / sd
        # A year is also the predecessor of the next, whose term must leave with it. The first keeps nothing.
        precision = sd**-2 + np.roll((kept / sd) ** 2, -1, axis=1)
        pull = z / sd - np.roll(kept * z / sd, -1, axis=1)
        left_out = 0.5 * (np.log(precision / (2 * np.pi)) - pull**2 / precision)
        replicates, log_sd = self.random.standard_normal(z.shape), sd / np.sqrt(1 - kept**2)
        yearly = np.median(z, axis=0)
        return Source(
            name, self._years(name), observed, expected, z, yearly, replicates, left_out, inapplicable, log_sd=log_sd
        )

    def parameter(self, name: str, component: str = "") -> np.ndarray:
        return draws_under(self._result, self.stock.priors[name][component])

    def in_detail(self, name: str, component: str = "") -> np.ndarray:
        """At the draws that `detail` keeps."""
        detail = self._result["detail"]
        return self.parameter(name, component).reshape(detail.sizes["chain"], -1)[:, detail["draw"].to_numpy()].ravel()

    def by_draw(self, group: str, name: str) -> np.ndarray:
        values = self._result[group][name].to_numpy().astype(float)
        return values.reshape(-1, *values.shape[2:])

    def _years(self, name: str) -> np.ndarray:
        return self._observed[f"{name}_year"].to_numpy()


def lacks_detail(result: xr.DataTree, stock: Stock, sources: list[Source]) -> bool:
    """Whether some of the stock's data have no residuals because the run holds no fits by age or length."""
    own = set(result["log_likelihood"].data_vars) & set(stock.family.observed_data(stock))
    return "detail" not in result.children and len(sources) < len(own)
