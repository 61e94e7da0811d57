"""What a reader of an age-structured model's results must be told, and its residuals."""

from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from bayes_aspm.analysis.caveats import scatter_caveat
from bayes_aspm.analysis.residuals import TEMPERED, Residuals, Source
from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.families.age_structured.data.compositions import CompositionData
from bayes_aspm.families.age_structured.notes import list_warnings
from bayes_aspm.families.age_structured.reference_points import largest_F, name_of_F
from bayes_aspm.family import Groups


def list_caveats(stock: AgeStock, groups: Groups, where: Callable[[int], str]) -> list[str]:
    points, settings, caveats = groups["reference_points"], stock.settings, list_warnings(stock)
    fishing, limit = name_of_F(stock).lower(), largest_F(stock)
    for name, variable in points.data_vars.items():
        if count := variable.attrs.get("at_bound"):
            caveats.append(
                f"{name} sits on a bound of its search (a {fishing} of 0 or {limit}) {where(count)}. "
                "There it is a limit and not a solution"
                + (", as are MSY, Bmsy and status." if name == "F_MSY" else ".")
            )
    if count := count_short_of_catch(stock, groups):
        is_short = _is_short_of_catch(stock, groups).any(("chain", "draw"))
        caveats.append(
            f"The stock could not supply the whole catch {where(count)}: some age needed a {fishing} above "
            f"{limit} in {', '.join(map(str, stock.data.years[is_short]))}, "
            "so less was taken and the fit was penalised."
        )
    if settings.population.recruitment_curve == "median":
        caveats.append(
            "K, MSY and Bmsy are those of median recruitment, without the occasional large year classes. "
            "Long-run mean biomass and yield are higher."
        )
    if settings.K_changes:
        caveats.append(
            f"K changes over time. MSY, Bmsy and status against them assume that the K of {stock.data.years[-1]} "
            f"(K_last) persists; B_over_K is against that of {stock.data.years[0]}."
        )
    return caveats + scatter_caveat(stock, groups)


def count_short_of_catch(stock: AgeStock, groups: Groups) -> int:
    return int(_is_short_of_catch(stock, groups).any("catch_year").sum())


def _is_short_of_catch(stock: AgeStock, groups: Groups) -> xr.DataArray:
    is_short = groups["trajectories"]["F"] > largest_F(stock)
    return is_short.any("species") if "species" in is_short.dims else is_short


def list_sources(residuals: Residuals) -> list[Source]:
    return [*residuals.indices(), *residuals.catches(), *(_compositions(residuals) if residuals.has_detail else [])]


def _compositions(residuals: Residuals) -> Iterator[Source]:
    for series, own in residuals.stock.data.compositions.items():
        name, likelihood = f"composition_{series}", own.likelihood
        expected = residuals.by_draw("detail", name)
        spread = residuals.in_detail(likelihood.spread.name, series) if likelihood.spread else np.ones(len(expected))
        inapplicable = likelihood.why_it_cannot_predict or TEMPERED * (own.settings.weight != 1)
        z, replicates = _standardised(own, own.proportions, expected, spread), np.zeros(0)
        if not inapplicable:
            fits = zip(expected, spread, strict=True)
            drawn = np.array([likelihood.draw(shares, own.sizes, each, residuals.random) for shares, each in fits])
            drawn = drawn if likelihood.is_counted else drawn * (own.proportions > 0)
            replicates = _standardised(own, drawn / drawn.sum(axis=2, keepdims=True), expected, spread)
        yearly, left_out = (
            np.median((own.proportions - expected) @ own.groups, axis=0),
            residuals.by_draw("log_likelihood", name),
        )
        yield Source(
            name, own.years, own.proportions, expected, z, yearly, replicates, left_out, inapplicable, own.groups,
            class_noun=residuals.stock.data.class_noun,
        )  # fmt: skip


def _standardised(
    series: CompositionData, observed: np.ndarray, expected: np.ndarray, spread: np.ndarray
) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return series.likelihood.residuals(observed, expected, series.sizes[:, None], spread[:, None, None])
