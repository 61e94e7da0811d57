"""What a reader of a catch-at-length model's results must be told, and its residuals."""

from collections.abc import Callable, Iterator

import numpy as np

from bayes_aspm.analysis.draws import SpeciesDraws
from bayes_aspm.analysis.residuals import Residuals, Source
from bayes_aspm.families.catch_at_length.data import LengthSeries, LengthStock
from bayes_aspm.families.catch_at_length.notes import list_notes
from bayes_aspm.family import Groups

# Of M. Past this, process error undoes a good part of natural mortality.
NOTICEABLE_GAIN = 0.25


def list_caveats(stock: LengthStock, groups: Groups, where: Callable[[int], str]) -> list[str]:
    proxy = stock.settings.reference_points.proxy_percent
    caveats = [
        f"K, MSY, Bmsy and Fmsy are proxies, since the model has no stock-recruit curve: Fmsy is F{proxy}%, and the "
        "others assume mean recruitment however small the stock.",
        *list_notes(stock),
    ]
    sigma, M = (float(np.median(SpeciesDraws(groups)("posterior", name))) for name in ("sigma_process", "M"))
    if sigma**2 / 2 > NOTICEABLE_GAIN * M:
        caveats.append(
            f"A process error of {sigma:.2f} adds {np.expm1(sigma**2 / 2):.0%} a year to a cohort's expected numbers, "
            f"beside an M of {M:.3g}. The proxies leave that out, so B / Bmsy and B / K are too high: do not set a "
            "quota by them."
        )
    for name, variable in groups["reference_points"].data_vars.items():
        if count := variable.attrs.get("at_bound"):
            caveats.append(f"{name} is at the upper bound of its search {where(count)}.")
    return caveats


def list_sources(residuals: Residuals) -> Iterator[Source]:
    data, settings = residuals.stock.data, residuals.stock.settings
    for name, series in data.indices.items() if residuals.has_detail else []:
        sd, label = residuals.in_detail("sigma_index", name), settings.indices[name].unit or "Numbers"
        yield _by_length(residuals, f"index_{name}", series, sd, "rho_index", label)
    if residuals.has_detail and data.catch_at_length:
        sd, label = residuals.in_detail("sigma_catch"), settings.numbers_label("Catch")
        yield _by_length(residuals, "catch_at_length", data.catch_at_length, sd, "rho_catch", label)
    if "sigma_landings" in residuals.stock.priors:
        yield from residuals.catches(residuals.parameter("sigma_landings"))


def _by_length(
    residuals: Residuals, name: str, series: LengthSeries, sd: np.ndarray, correlation: str, label: str
) -> Source:
    logs, rho = residuals.by_draw("detail", f"log_{name}"), residuals.in_detail(correlation)[:, None]
    errors = np.log(series.numbers) - logs
    z = np.full(errors.shape, np.nan)
    for row, seen in enumerate(map(np.flatnonzero, series.is_fitted)):
        kept, own = np.hstack([0 * rho, rho ** np.diff(seen)]), errors[:, row, seen]
        z[:, row, seen] = (own - kept * np.roll(own, 1, axis=1)) / (sd[:, None] * np.sqrt((1 - kept**2) / (1 - rho**2)))
    yearly, left_out = np.median(np.nanmean(errors, axis=2), axis=0), residuals.by_draw("log_likelihood", name)
    replicates = 0 * z + residuals.random.standard_normal(z.shape)
    return Source(
        name, series.years, series.numbers, np.exp(logs), z, yearly, replicates, left_out,
        classes=residuals.stock.data.classes, class_noun="length", numbers_label=label,
    )  # fmt: skip
