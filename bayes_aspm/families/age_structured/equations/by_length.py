"""The model of Rademeyer and Butterworth (2014): lengths, and two species in one catch. B1-B28 are its equations.

Each species has the dynamics and likelihoods of by_age.py, so this file holds only what lengths add. The stocks of
Rademeyer and Butterworth (2011) are the case of one species under Pope's dynamics, with 2014's B4 and B10 in place of
that paper's B27 and B28. The penalties on q (B20) and on the species' shares (B27) are priors in the stock file.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special, stats

from bayes_aspm.families.age_structured.equations import by_age, options
from bayes_aspm.families.age_structured.equations.options import Array, RecruitmentCurve, Values

if TYPE_CHECKING:
    from bayes_aspm.families.age_structured.data.tables import AgeStock

BY_SPECIES = ["K", "h", "M", "sigma_R", "theta", "phi", "F_init", "recruitment_deviation", "K_z"]


def age_length_key(mean_length: Array, cv: float, lengths: Array) -> Array:
    """A, the share of each age that is in each length class (B5, B6). The end classes take the tails."""
    edges, mean = np.array([-np.inf, *(lengths[1:] + lengths[:-1]) / 2, np.inf]), mean_length[:, None]
    normal = stats.norm(mean, cv * mean)
    # The two are equal, but each keeps its digits in its own tail.
    return np.where(lengths < mean, np.diff(normal.cdf(edges)), -np.diff(normal.sf(edges)))


def piecewise(steps: list[float], knots: list[float], lengths: Array) -> Array:
    """Linear between knots, flat above the last and exponential below the first (section B.4.1).

    Not in the paper: it is scaled by a smooth maximum, so that it peaks just under one.
    """
    log_S = np.cumsum([0, *steps])
    S = np.exp(log_S - special.logsumexp(50 * log_S) / 50)
    ratio = S[0] / np.interp(knots[0] + 1, knots, S)
    return np.interp(lengths, knots, S) * ratio ** np.maximum(knots[0] - lengths, 0)


class Species:
    """One species, run through the years."""

    def __init__(self, stock: AgeStock, value: Values, name: str, recruitment: RecruitmentCurve | None) -> None:
        data, settings, ages = stock.data, stock.settings, stock.data.ages
        biology: Any = data.biology
        place, lengths, cv = settings.species_names.index(name), biology.middles, value["length_cv"]
        growth = settings.growths[place]
        if name:
            value = {**value, **{own: np.asarray(value[own])[place] for own in BY_SPECIES if own in value}}
        self.stock, self.value, self.name, self.lengths = stock, value, name, lengths

        def length_at(age: Array) -> Array:
            return growth.L_infinity * (1 - np.exp(-growth.kappa * np.maximum(age - growth.t0, 1e-6)))  # B5

        # The paper takes lengths at age a, and the package at a + length_time.
        self.A = age_length_key(length_at(ages + settings.population.length_time), cv, lengths)
        self.weight = growth.weight_factor * lengths**growth.weight_power
        self.is_mature = np.clip(0.5 + (lengths - growth.maturity_length) / (lengths[1] - lengths[0]), 0, 1)
        mature = stats.norm.sf(growth.maturity_length, length_at(ages), cv * length_at(ages))
        fecundity = mature * growth.weight_factor * length_at(ages) ** growth.weight_power * (ages > 0)  # B8

        at_length = np.array([self.selectivity(data.curves_of[fleet][place]) for fleet in settings.fleets])
        S = at_length @ self.A.T  # B4
        w = (at_length * self.weight) @ self.A.T / S  # B10
        years, M = len(data.years), np.full((len(data.years) + 1, len(ages)), value["M"])
        yearly_S, yearly_w = S[:, None].repeat(years, axis=1), w[:, None].repeat(years, axis=1)
        self.model = by_age.dynamics(stock, value, M, yearly_S, S, yearly_w, fecundity, recruitment, name)
        self.population = by_age.project(self.model, by_age.actual_catch(stock, value, name))  # B1-B3, B7, B9, B12-B16

    def selectivity(self, name: str, shifted: bool = True) -> Array:
        """At length. Beyond the paper, a fleet may fish with a curve that is shifted from its composition's."""
        curve, value = self.stock.data.curves[name], self.value
        lengths = self.lengths - getattr(curve.settings, "shift", 0) * shifted
        if curve.settings.kind == "logistic":
            return special.expit((lengths - value["selectivity_l50"][name]) / value["selectivity_width"][name])  # B28
        return piecewise([value["selectivity_step"][step] for step in curve.steps], curve.settings.knots or [], lengths)

    def at_length(self, series: str, years: Array, shifted: bool) -> Array:
        """By year and length, the fish that a fleet (B22) or a survey (B24) selects.

        B22 has no F. Here it has one, so that two species mix in a fleet's composition as they do in its catch.
        """
        data, settings = self.stock.data, self.stock.settings
        N, curves = by_age.available(self.stock, series, self.model, self.population), data.curves_of[series]
        if series in settings.fleets:
            N = N * self.population.F[list(settings.fleets).index(series), :, None]
            curves = [curves[settings.species_names.index(self.name)]]
        return N[years - data.years[0]] @ self.A * self.selectivity(curves[0], shifted)


def evaluate(stock: AgeStock, value: Values, recruitment: RecruitmentCurve | None = None) -> by_age.Evaluation:
    data, settings = stock.data, stock.settings
    species = {name: Species(stock, value, name, recruitment) for name in settings.species_names}
    log_likelihood = options.catch_log_likelihood(stock, value)  # B26, if a catch has a CV. Otherwise it is exact.
    for name, index in data.indices.items():
        own, measure = species[settings.indices[name].species or ""], settings.indices[name].measure
        # B11 counts every length, but the paper's surveys are of mature fish alone.
        per_fish = {"numbers": 1, "biomass": own.weight, "mature-biomass": own.weight * own.is_mature}[measure]
        abundance = (per_fish * own.at_length(name, index.years, shifted=True)).sum(axis=1)  # B11
        log_likelihood[f"index_{name}"] = by_age.index_log_likelihood(stock, value, name, abundance)  # B17, B18
    for name, composition in data.compositions.items():
        present = list(species) if name in settings.fleets else [settings.indices[name].species or ""]
        numbers = np.sum([species[each].at_length(name, composition.years, shifted=False) for each in present], axis=0)
        log_likelihood[f"composition_{name}"] = by_age.composition_log_likelihood(stock, value, name, numbers)  # B21
    populations = [each.population for each in species.values()]
    return by_age.Evaluation(log_likelihood, by_age.random_effects(value), populations)  # B25, and equation 3
