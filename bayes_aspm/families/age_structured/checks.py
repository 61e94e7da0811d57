"""What a reader of an age-structured model's results must be told."""

from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr

from bayes_aspm.families.age_structured.data.compositions import CompositionData
from bayes_aspm.families.age_structured.notes import unit_warnings
from bayes_aspm.families.age_structured.reference_points import largest_F, name_of_F
from bayes_aspm.families.age_structured.settings import MOST_FISH
from bayes_aspm.inputs.stock import AgeStock


def age_caveats(stock: AgeStock, groups: Mapping[str, xr.Dataset], where: Callable[[int], str]) -> list[str]:
    """`where` words a count of draws."""
    points, settings, caveats = groups["reference_points"], stock.settings, unit_warnings(stock)
    fishing, limit = name_of_F(stock).lower(), largest_F(stock)
    for name, variable in points.data_vars.items():
        if count := variable.attrs.get("at_bound"):
            caveats.append(
                f"{name} sits on a bound of its search (a {fishing} of 0 or {limit}) {where(count)}. "
                "There it is a limit and not a solution"
                + (", as are MSY, Bmsy and status." if name == "F_MSY" else ".")
            )
    if count := int(is_short_of_catch(stock, groups).any("catch_year").sum()):
        is_short = is_short_of_catch(stock, groups).any(("chain", "draw"))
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
    return caveats


def is_short_of_catch(stock: AgeStock, groups: Mapping[str, xr.Dataset]) -> xr.DataArray:
    is_short = groups["trajectories"]["F"] > largest_F(stock)
    return is_short.any("species") if "species" in is_short.dims else is_short


def draw_composition(
    composition: CompositionData, predicted: np.ndarray, spread: float, random: np.random.Generator
) -> np.ndarray:
    """Counts by year and group, or proportions for the logistic-normal. `spread` is the series' sigma or theta.

    Punt-Kennedy cannot simulate. Its series are multinomial, by default with 1 / sigma^2 fish, which has its variance.
    """
    settings = composition.settings
    if settings.likelihood == "logistic-normal":
        noisy = predicted * random.lognormal(0, spread, predicted.shape)
        return noisy / noisy.sum(axis=1, keepdims=True)
    sizes = composition.sizes if composition.sizes.any() else np.full(len(predicted), spread**-2)
    sizes = np.clip(sizes.round(), 1, MOST_FISH).astype(int)
    if settings.likelihood == "dirichlet-multinomial":
        predicted = np.array(
            [random.dirichlet(spread * size * row) for size, row in zip(sizes, predicted, strict=True)]
        )
    return random.multinomial(sizes, predicted / predicted.sum(axis=1, keepdims=True)).astype(float)
