"""What a stock may choose beyond the Greenland halibut model of by_age.py.

"2014" is Rademeyer and Butterworth (2014). "SEDAR" is Appendix 1 of SEDAR 41-RW02, which numbers no equation, so its
sections are named. Whatever cites neither is the package's own, and docs/model.md describes it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import optimize, special, stats

if TYPE_CHECKING:
    from bayes_aspm.families.age_structured.data.curves import Curve
    from bayes_aspm.families.age_structured.data.tables import AgeStock

Array = np.ndarray
Values = Mapping[str, Any]
RecruitmentCurve = Callable[[float, float, float, float], float]


# Baranov's dynamics


def baranov_year(N: Array, M: Array, S: Array, w: Array, catch: Array, F: Array | None) -> tuple[Array, ...]:
    """Each fleet's F and catch, the fishing mortality U at age, and the survivors (2014, B2, B3 and B9).

    SEDAR estimates every F, where here it is solved from the catch. This holds while no U is above `F_limit`.
    """

    def caught(F: Array) -> Array:
        Z = M + F @ S
        return F * ((w * S) @ (N * -np.expm1(-Z) / Z))

    if F is None:
        F = optimize.root(lambda F: caught(F) - catch, np.zeros(len(catch)), tol=1e-14).x * (catch > 0)
    return F, caught(F), F @ S, N * np.exp(-M - F @ S)


# Recruitment and the first year


def ricker(B: float, K: float, R0: float, h: float) -> float:
    """SEDAR, "Recruitment". Its h is the exponent itself, where here h stays the share of R0 that K / 5 gives."""
    exponent = 1.25 * np.log(5 * h)
    return R0 * B / K * np.exp(exponent * (1 - B / K))


def equilibrium_biomass(spawning_per_recruit: float, curve: RecruitmentCurve, K: float, R0: float, h: float) -> float:
    """The B that replaces itself (SEDAR, "Initialization"). SEDAR has closed forms, but a search suits any curve."""

    def gain(B: float) -> float:
        return curve(B, K, R0, h) * spawning_per_recruit / B - 1

    if gain(1e-12 * K) <= 0:
        raise ValueError("no stock persists at this F_init and h")
    return optimize.brentq(gain, 1e-12 * K, 2 * K, xtol=1e-16 * K)


def first_fishing(stock: AgeStock) -> Array:
    """Each fleet's part in the fishing before the first year: as stated, or else as in the first catch."""
    if stated := stock.settings.population.start_fleets:
        return np.array([stated.get(fleet, 0) for fleet in stock.settings.fleets])
    return next(catches for catches in stock.data.rough_catch_mass.T if catches.any())


def K_ratio(stock: AgeStock, value: Values, species: str) -> Array:
    """Each year's K over the first year's, after steps, ramps and a random walk (2014, equation 2)."""
    population, years = stock.settings.population, stock.data.population_years
    ratio = np.ones(len(years))
    for year in population.K_steps:
        ratio[years >= year] *= value["K_ratio"][f"{species} {year}".strip()]
    for first, last in population.K_ramps:
        ratio *= value["K_ratio"][f"{species} {first}-{last}".strip()] ** np.interp(years, [first, last], [0, 1])
    if population.K_random_walk:
        ratio *= np.exp(value["sigma_K"] * np.cumsum([0, *value["K_z"], 0]))
    return ratio


# Catch that is uncertain, missing or mixed


def estimated_catch(stock: AgeStock, value: Values) -> Array:
    """By fleet and year: as reported, unless it is blank or has a CV. `catch_FLEET` is then the true one."""
    data, catch = stock.data, stock.data.catch.copy()
    for label, blank in data.missing_catch.items():
        catch[blank.fleet, blank.year] = value["missing_catch"][label]
    for name, own, sd in zip(stock.settings.fleets, catch, data.catch_sd, strict=True):
        own[sd > 0] = value[f"catch_{name}"] if sd.any() else []
    return catch


def catch_log_likelihood(stock: AgeStock, value: Values) -> dict[str, Array]:
    """SEDAR, "Fitting Criteria", and 2014, B26. A zero catch is exact here, so SEDAR's small constant is not needed."""
    return {
        f"catch_{name}": stats.norm.logpdf(np.log(reported[sd > 0]), np.log(value[f"catch_{name}"]), sd[sd > 0])
        for name, reported, sd in zip(stock.settings.fleets, stock.data.catch, stock.data.catch_sd, strict=True)
        if sd.any()
    }


def species_share(stock: AgeStock, value: Values, species: str) -> Array:
    """By fleet and year. The last species takes p, on which 2014's B27 is the prior. The shift and trend are ours."""
    settings, years = stock.settings, stock.data.years
    share = np.ones(stock.data.catch.shape)
    for name in settings.mixed_fleets:
        log_odds = special.logit([value["species_share"][f"{name} {year}"] for year in years])
        log_odds += value["share_shift"][name] + value["share_trend"][name] * np.linspace(-0.5, 0.5, len(years))
        p = special.expit(log_odds)
        share[list(settings.fleets).index(name)] = p if species == settings.species_names[-1] else 1 - p
    return share


# Other forms of selectivity at age


def selectivity(curve: Curve, block: str, ages: Array, value: Values) -> Array:
    """By age, in one block of years."""
    if curve.table is not None:
        return curve.table[curve.blocks.index(block)]
    if curve.fixed is not None:
        return partly_fixed(curve.fixed[curve.blocks.index(block)], block, ages, value)
    if curve.settings.kind not in ("logistic", "double-logistic"):
        raise NotImplementedError(f"{curve.settings.kind} selectivity has no plain equations")
    a50 = value["selectivity_a50"][block]
    S = special.expit((ages - a50) / value["selectivity_width"][block])
    if curve.settings.kind == "logistic":
        return S
    S *= special.expit((a50 + value["selectivity_dome"][block] - ages) / value["selectivity_fall_width"][block])
    return S / S.max()


def partly_fixed(fixed: Array, block: str, ages: Array, value: Values) -> Array:
    """A free age is NaN in `fixed`. It is one step from its neighbour on the side of the first age fixed above zero."""
    S, selected = fixed.copy(), np.flatnonzero(fixed != 0)
    anchor = np.argmax(S[selected] > 0)
    S[selected[anchor]] = np.nan_to_num(S[selected[anchor]], nan=1)
    for known, place in [*pairwise(selected[anchor::-1]), *pairwise(selected[anchor:])]:
        if np.isnan(S[place]):
            younger, older = sorted(ages[[known, place]])
            rise = value["selectivity_step"][f"{block} {younger}-{older}"]
            S[place] = S[known] * np.exp(rise if place > known else -rise)
    return S / S.max()


# Ageing error, and other likelihoods for compositions


def as_aged(numbers: Array, ages: Array, mean: Array | None, sd: Array) -> Array:
    """Numbers by year and recorded age. A reading is normal, and is rounded down. The end ages take the tails."""
    mean = ages + 0.5 if mean is None else mean
    below = stats.norm.cdf([-np.inf, *ages[1:], np.inf], mean[..., None], np.maximum(sd[..., None], 1e-9))
    return (numbers[..., None] * np.diff(below)).sum(axis=1)


def composition(kind: str, p: Array, predicted: Array, n: float, value: Values, name: str) -> float:
    """One year's proportions p, from n fish. Counts need not be whole, so factorials are gamma functions."""
    p, predicted = p[p > 0], predicted[p > 0]
    if kind == "logistic-normal":
        observed, expected = np.log(p[1:] / p[0]), np.log(predicted[1:] / predicted[0])
        covariance = value["sigma_composition"][name] ** 2 * (np.eye(len(observed)) + 1)
        return stats.multivariate_normal(expected, covariance).logpdf(observed) - np.log(p).sum()
    orderings = special.gammaln(n + 1) - special.gammaln(n * p + 1).sum()
    if kind == "multinomial":
        return orderings + n * p @ np.log(predicted)
    if kind == "dirichlet-multinomial":
        precision = value["dirichlet_theta"][name] * n
        by_class = special.gammaln(precision * predicted + n * p) - special.gammaln(precision * predicted)
        return orderings + by_class.sum() + special.gammaln(precision) - special.gammaln(precision + n)
    raise NotImplementedError(f"the {kind} likelihood has no plain equations")
