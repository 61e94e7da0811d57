"""Each data source's residuals by draw, standardised so that the model expects them to have an sd of one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_aspm.analysis.parameters import draws_under
from bayes_aspm.families.age_structured.checks import draw_composition
from bayes_aspm.families.age_structured.data.compositions import CompositionData
from bayes_aspm.families.catch_at_length.data.length_tables import LengthSeries
from bayes_aspm.inputs.stock import Stock, is_catch_at_length, is_production

TEMPERED = "Its likelihood is tempered, so it is no distribution of the data."
PUNT_KENNEDY = "Punt-Kennedy takes its variance from the observation, so it cannot predict one."
NO_DETAIL = "This run holds no fits by age or length: fit the stock again."


@dataclass(frozen=True)
class Source:
    """`observed` is by year, and by class if there are `classes`. `expected` and `residuals` lead with a draw axis.

    `replicates` are the residuals of data drawn from each fit, and `left_out` each year's log density given the rest.
    Where the likelihood allows neither, `inapplicable` says why. `yearly` sums up each year's miss, for a runs test.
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


def list_sources(result: xr.DataTree, stock: Stock) -> list[Source]:
    """Those by age or length are left out of a run that has no `detail`."""
    reader = _Reader(result, stock)
    if is_catch_at_length(stock):
        return [*reader.numbers_at_length(), *reader.catches()]
    return [*reader.indices(), *reader.catches(), *reader.compositions()]


class _Reader:
    def __init__(self, result: xr.DataTree, stock: Stock) -> None:
        self._result, self._stock, self._random = result, stock, np.random.default_rng(0)
        self._detail = result.children.get("detail")

    def indices(self) -> Iterator[Source]:
        for name, index in self._stock.data.indices.items():
            rho, gaps = self._parameter("rho"), np.diff(index.years)
            kept = np.hstack([0 * rho, rho**gaps])
            relative = (1 - kept**2) / (1 - rho**2)
            if self._stock.settings.indices[name].first_residual != "stationary":
                relative[:, 0] = 1
            sd = np.hypot(self._parameter("sigma_index", name), index.cvs)
            yield self._lognormal(f"index_{name}", sd * np.sqrt(relative), kept, TEMPERED * any(index.weights != 1))

    def catches(self) -> Iterator[Source]:
        stock = self._stock
        for fleet, name in enumerate(stock.settings.catch_units):
            if f"catch_{name}" in self._result["fitted"]:
                if is_catch_at_length(stock):
                    sd = self._parameter("sigma_landings")
                else:
                    sd = stock.data.catch_sd[fleet, self._years(f"catch_{name}") - stock.data.years[0]]
                    sd = np.hypot(sd, self._parameter("sigma_catch")) if is_production(stock) else sd
                yield self._lognormal(f"catch_{name}", sd, np.zeros(1), "")

    def _lognormal(self, name: str, sd: np.ndarray, kept: np.ndarray, inapplicable: str) -> Source:
        """`kept` is the share of the last year's error that each year has, and `sd` that of the rest."""
        observed, expected = self._result["observed_data"][name].to_numpy(), self._by_draw("fitted", name)
        errors = np.log(observed / expected)
        sd, kept = np.broadcast_to(sd, errors.shape), np.broadcast_to(kept, errors.shape)
        z = (errors - kept * np.roll(errors, 1, axis=1)) / sd
        # A year is also the predecessor of the next, whose term must leave with it. The first keeps nothing.
        precision = sd**-2 + np.roll((kept / sd) ** 2, -1, axis=1)
        pull = z / sd - np.roll(kept * z / sd, -1, axis=1)
        left_out = 0.5 * (np.log(precision / (2 * np.pi)) - pull**2 / precision)
        replicates, log_sd = self._random.standard_normal(z.shape), sd / np.sqrt(1 - kept**2)
        yearly = np.median(z, axis=0)
        return Source(
            name, self._years(name), observed, expected, z, yearly, replicates, left_out, inapplicable, log_sd=log_sd
        )

    def compositions(self) -> Iterator[Source]:
        if is_production(self._stock) or self._detail is None:
            return
        for series, own in self._stock.data.compositions.items():
            name, kind = f"composition_{series}", own.settings.likelihood
            expected = self._by_draw("detail", name)
            parameter = "dirichlet_theta" if kind == "dirichlet-multinomial" else "sigma_composition"
            spread = np.ones(len(expected)) if kind == "multinomial" else self._in_detail(parameter, series)
            inapplicable = PUNT_KENNEDY if kind == "punt-kennedy" else TEMPERED * (own.settings.weight != 1)
            z, replicates = _standardised(own, own.proportions, expected, spread), np.zeros(0)
            if not inapplicable:
                drawn = np.array(
                    [draw_composition(own, *each, self._random) for each in zip(expected, spread, strict=True)]
                )
                drawn = drawn if own.settings.is_counted else drawn * (own.proportions > 0)
                replicates = _standardised(own, drawn / drawn.sum(axis=2, keepdims=True), expected, spread)
            yearly, left_out = np.median((own.proportions - expected) @ own.groups, axis=0), self._log_likelihood(name)
            yield Source(
                name, own.years, own.proportions, expected, z, yearly, replicates, left_out, inapplicable, own.groups
            )

    def numbers_at_length(self) -> Iterator[Source]:
        if self._detail is None:
            return
        for name, series in self._stock.data.indices.items():
            yield self._by_length(f"index_{name}", series, self._in_detail("sigma_index", name), "rho_index")
        if series := self._stock.data.catch_at_length:
            yield self._by_length("catch_at_length", series, self._in_detail("sigma_catch"), "rho_catch")

    def _by_length(self, name: str, series: LengthSeries, sd: np.ndarray, correlation: str) -> Source:
        logs, rho = self._by_draw("detail", f"log_{name}"), self._in_detail(correlation)[:, None]
        errors = np.log(series.numbers) - logs
        z = np.full(errors.shape, np.nan)
        for row, seen in enumerate(map(np.flatnonzero, series.is_fitted)):
            kept, own = np.hstack([0 * rho, rho ** np.diff(seen)]), errors[:, row, seen]
            z[:, row, seen] = (own - kept * np.roll(own, 1, axis=1)) / (
                sd[:, None] * np.sqrt((1 - kept**2) / (1 - rho**2))
            )
        yearly, replicates = (
            np.median(np.nanmean(errors, axis=2), axis=0),
            0 * z + self._random.standard_normal(z.shape),
        )
        return Source(
            name, series.years, series.numbers, np.exp(logs), z, yearly, replicates, self._log_likelihood(name),
            classes=self._stock.data.classes,
        )  # fmt: skip

    def _parameter(self, name: str, component: str = "") -> np.ndarray:
        return draws_under(self._result, self._stock.priors[name][component])

    def _in_detail(self, name: str, component: str = "") -> np.ndarray:
        """At the draws that `detail` keeps."""
        detail = self._result["detail"]
        return self._parameter(name, component).reshape(detail.sizes["chain"], -1)[:, detail["draw"].to_numpy()].ravel()

    def _log_likelihood(self, name: str) -> np.ndarray:
        return self._by_draw("log_likelihood", name)

    def _by_draw(self, group: str, name: str) -> np.ndarray:
        values = self._result[group][name].to_numpy().astype(float)
        return values.reshape(-1, *values.shape[2:])

    def _years(self, name: str) -> np.ndarray:
        return self._result["observed_data"][f"{name}_year"].to_numpy()


def _standardised(
    series: CompositionData, observed: np.ndarray, expected: np.ndarray, spread: np.ndarray
) -> np.ndarray:
    """Pearson residuals of counts, or else log residuals. NaN in a cell that the likelihood leaves out."""
    settings, spread = series.settings, spread[:, None, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        if settings.is_counted:
            size = series.sizes[:, None]
            effective = size if settings.likelihood == "multinomial" else (1 + spread * size) / (1 + spread)
            return (observed - expected) * np.sqrt(effective / (expected * (1 - expected)))
        errors = np.where(observed > 0, np.log(observed / expected), np.nan)
        if settings.likelihood == "punt-kennedy":
            return errors * np.sqrt(observed) / spread
        cells = np.count_nonzero(observed, axis=-1, keepdims=True)
        return (errors - np.nanmean(errors, axis=2, keepdims=True)) / (spread * np.sqrt(1 - 1 / cells))
