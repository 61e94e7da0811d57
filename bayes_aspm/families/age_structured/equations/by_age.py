"""The model of Butterworth and Rademeyer (2009), in the order of their Appendix B. B1-B31 are its equations.

Arrays run over fleet, year and age, in that order, and `@` is R's `%*%`. `evaluate`, at the end, joins the pieces.
Whatever comes from `options` is beyond this paper, and changes nothing for the Greenland halibut stock.

The paper gives negative log-likelihoods without their constants, and these are log densities with them. It sets q and
the sds to closed-form estimates (B18, B19, B23), where here they are parameters, with the priors in priors.py. The
compiled model also penalises a catch that the stock cannot supply, as docs/model.md describes.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import stats

from bayes_aspm.families.age_structured.equations import options
from bayes_aspm.families.age_structured.equations.options import Array, RecruitmentCurve, Values

if TYPE_CHECKING:
    from bayes_aspm.families.age_structured.data.tables import AgeStock, DeviationGrid


# B.1. Population dynamics


def one_year_older(survivors: Array) -> Array:
    """Next year's numbers at age. The first age waits for its recruits (B1), and the last is a plus group (B3)."""
    return np.array([0, *survivors[:-2], survivors[-2] + survivors[-1]])


def beverton_holt(B: float, K: float, R0: float, h: float) -> float:
    """The recruits expected from a spawning biomass of B (B4)."""
    return 4 * h * R0 * B / (K * (1 - h) + (5 * h - 1) * B)


def pope_year(N: Array, M: Array, S: Array, w: Array, catch: Array, F: Array | None) -> tuple[Array, ...]:
    """Each fleet's F and catch, the share U of each age that is taken, and the survivors. The paper has one fleet."""
    mid_year = N * np.exp(-M / 2)
    exploitable = (w * S) @ mid_year
    F = catch / exploitable if F is None else F  # B6
    U = F @ S
    U = np.where(U > 0.9, 0.9 + 0.09 * np.tanh((U - 0.9) / 0.09), U)  # Not in the paper: some fish always escape.
    return F, F * exploitable, U, (mid_year - mid_year * U) * np.exp(-M / 2)  # B2


def per_recruit(M: Array, U: Array | float = 0) -> Array:
    """Numbers at age from one recruit a year, when the share U of each age is always taken (B13-B15)."""
    survival = np.exp(-M) * (1 - U)
    N = np.cumprod([1, *survival[:-1]])
    N[-1] /= 1 - survival[-1]
    return N


@dataclass(frozen=True, kw_only=True)
class Dynamics:
    """All that moves one species. `fecundity`, `log_deviation` and `K_ratio` run to the year after the last catch."""

    K: float
    h: float
    first_age: int
    mortality: Array
    selectivity: Array
    catch_weight: Array  # What one fish adds to a catch: its weight, or 1 where the catch is in numbers.
    fecundity: Array  # Maturity times weight (B5), times any survival from natural deaths before spawning.
    log_deviation: Array  # The exponent in B4.
    start_mortality: Array
    start_selectivity: Array
    theta: float
    phi: float
    # The rest is beyond this paper.
    K_ratio: Array
    F_init: float | None = None
    recruitment: RecruitmentCurve = beverton_holt
    baranov: bool = False
    fishing_before_spawning: float = 0

    @property
    def R0(self) -> float:
        return self.K / (per_recruit(self.start_mortality) @ self.fecundity[0])


class Population(NamedTuple):
    N: Array  # Numbers, by year and age.
    B: Array  # Spawning biomass, by year.
    F: Array  # By fleet and year.
    catch: Array  # Likewise.
    U: Array  # F times selectivity, summed over fleets, by year and age.


def first_year(model: Dynamics) -> tuple[float, Array]:
    """Spawning biomass (B11), and the numbers at age that make it up (B12)."""
    if model.F_init is None:
        N = per_recruit(model.start_mortality, model.phi * model.start_selectivity)
        B, spawning_per_recruit = model.theta * model.K, N @ model.fecundity[0]
    else:
        U = model.F_init * model.start_selectivity
        N = per_recruit(model.start_mortality, 1 - np.exp(-U) if model.baranov else U)
        spawning_per_recruit = N * np.exp(-model.fishing_before_spawning * U) @ model.fecundity[0]
        B = options.equilibrium_biomass(spawning_per_recruit, model.recruitment, model.K, model.R0, model.h)
    return B, N * B / spawning_per_recruit


def project(model: Dynamics, catch: Array, F: Array | None = None) -> Population:
    """Take each year's catch in turn. If `F` is given, the fleets fish at that and take what it yields."""
    (B_start, N_start), R0, years = first_year(model), model.R0, len(model.mortality)
    N, U = np.zeros((years + 1, len(N_start))), np.zeros((years, len(N_start)))
    rate, taken, fish = (
        np.zeros(catch.shape),
        np.zeros(catch.shape),
        options.baranov_year if model.baranov else pope_year,
    )

    def spawning(y: int, last_fished: int) -> float:
        """B5. Where fishing comes before spawning, a year that is not yet fished borrows the last year's."""
        return N[y] * np.exp(-model.fishing_before_spawning * U[min(y, last_fished)]) @ model.fecundity[y]

    N[0] = N_start
    N[0, 0] *= np.exp(model.log_deviation[0])
    for y in range(years):
        M, S, w = model.mortality[y], model.selectivity[:, y], model.catch_weight[:, y]
        rate[:, y], taken[:, y], U[y], survivors = fish(N[y], M, S, w, catch[:, y], None if F is None else F[:, y])
        N[y + 1] = one_year_older(survivors)
        born, ratio = y + 1 - model.first_age, model.K_ratio[y + 1]  # The paper's recruits are of age 0.
        parents = spawning(born, y) if born >= 0 else B_start
        expected = model.recruitment(parents, ratio * model.K, ratio * R0, model.h)
        N[y + 1, 0] = expected * np.exp(model.log_deviation[y + 1])  # B1, B4
    return Population(N, np.array([spawning(y, years - 1) for y in range(years + 1)]), rate, taken, U)


def available(stock: AgeStock, series: str, model: Dynamics, population: Population) -> Array:
    """By year and age, the fish alive when an index samples (B7-B10) or a fleet fishes (B22).

    B24 is for a survey at the start of the year. Here a survey's ages are taken at the same time as its biomass.
    """
    N, M, U = population.N[:-1], model.mortality, population.U
    if index := stock.settings.indices.get(series):
        fished = U * index.fishing_time
        return N * np.exp(-M * index.timing) * (np.exp(-fished) if model.baranov else 1 - fished)
    return N * np.exp(-(M + U * model.baranov) / 2)


# B.2. The likelihood


def correlated_errors(residual: Array, years: Array, sd: Array | float, rho: float, stationary: bool) -> Array:
    """The log density of each residual (B17), less the part that the one before it foretells (B20).

    Beyond the paper, the correlation runs on through missing years, and the first can have the stationary variance.
    """
    carried = np.append(0, rho ** np.diff(years))
    variance = (1 - carried**2) / (1 - rho**2)
    variance[0] = variance[0] if stationary else 1
    return stats.norm.logpdf(residual - carried * np.append(0, residual[:-1]), 0, sd * np.sqrt(variance))


def index_log_likelihood(stock: AgeStock, value: Values, name: str, abundance: Array) -> Array:
    """By year. The paper's indices have no CVs of their own, and all their years weigh the same."""
    index, stationary = stock.data.indices[name], stock.settings.indices[name].first_residual == "stationary"
    residual = np.log(index.values) - np.log(value["q"][name] * abundance)  # B16
    sd = np.sqrt(value["sigma_index"][name] ** 2 + index.cvs**2)
    return index.weights * correlated_errors(residual, index.years, sd, value["rho"], stationary)


def punt_kennedy(p: Array, predicted: Array, sigma: float) -> float:
    """One year's proportions p (B21). The paper does not say what a zero adds, and here it adds nothing."""
    seen = p > 0
    return stats.norm.logpdf(np.log(p[seen]), np.log(predicted[seen]), sigma / np.sqrt(p[seen])).sum()


def composition_log_likelihood(stock: AgeStock, value: Values, name: str, numbers: Array) -> Array:
    """By year, from the numbers that a series selects, pooled into its minus and plus groups (sections B.2.3-4)."""
    observed, by_year = stock.data.compositions[name], []
    if observed.ageing_sd is not None:
        numbers = options.as_aged(numbers, stock.data.ages, observed.ageing_mean, observed.ageing_sd)
    for y, p in enumerate(observed.proportions):
        pooled = np.array([numbers[y, observed.group_of_class[y] == group].sum() for group in range(len(p))])
        if (kind := observed.settings.likelihood) == "punt-kennedy":
            by_year.append(punt_kennedy(p, pooled / pooled.sum(), value["sigma_composition"][name]))
        else:
            by_year.append(options.composition(kind, p, pooled / pooled.sum(), observed.sizes[y], value, name))
    return observed.settings.weight * np.array(by_year)


def deviations(stock: AgeStock, grid: DeviationGrid, name: str, sd: float, z: Values) -> Array:
    """By year and age, the factor on selectivity (B26) or on M (B30). The years of a block share one deviation."""
    years, ages = stock.data.years, stock.data.ages
    factor = np.ones((len(years), len(ages)))
    for block, age in product(grid.blocks, grid.ages):
        factor[block - years[0], age - ages[0]] = np.exp(sd * z[f"{name} {block[0]} age {age}"])
    return factor


def actual_catch(stock: AgeStock, value: Values, species: str = "") -> Array:
    """By fleet and year (B28). The paper's deviation multiplies the actual catch, so it has the opposite sign."""
    data, fleets = stock.data, list(stock.settings.fleets)
    catch = options.estimated_catch(stock, value) * options.species_share(stock, value, species)
    for name, grid in data.catch_deviations.items():
        for block in grid.blocks:
            deviation = value["sigma_catch"][name] * value["catch_z"][f"{name} {block[0]}"]
            catch[fleets.index(name), block - data.years[0]] *= np.exp(deviation)
    return catch


def random_effects(value: Values) -> dict[str, float]:
    """The log density of each kind of deviation, as z, its size in sds (B25, B27, B29, B31)."""
    z = {name: value[name] for name in ("selectivity_z", "catch_z", "mortality_z", "K_z") if name in value}
    densities = {name: stats.norm.logpdf(each).sum() for name, each in z.items()}
    if (sigma_R := np.reshape(value["sigma_R"], (-1, 1))).all():
        errors = stats.t(value["nu_R"]) if "nu_R" in value else stats.norm  # Student's t is not in the paper.
        densities["recruitment_z"] = errors.logpdf(np.asarray(value["recruitment_deviation"]) / sigma_R).sum()
    return densities


# B.4. Selectivity


def free_selectivity(steps: list[float], youngest: int, ages: Array, flat_when_older: bool) -> Array:
    """Log selectivity takes a step from each estimated age to the next, and the end steps carry on outwards."""
    estimated = youngest + np.arange(len(steps) + 1)
    log_S = np.interp(ages, estimated, np.cumsum([0, *steps])) + steps[0] * np.minimum(ages - youngest, 0)
    log_S += 0 if flat_when_older else steps[-1] * np.maximum(ages - estimated[-1], 0)
    return np.exp(log_S - log_S.max())


def selectivity(stock: AgeStock, value: Values, name: str) -> Array:
    """By year and age, before any deviation. The paper has one block of years."""
    curve, ages, by_block = stock.data.curves[name], stock.data.ages, []
    for block in curve.blocks:
        if curve.settings.kind == "free":
            youngest, oldest = curve.settings.ages or []
            steps = [value["selectivity_step"][f"{block} {age}-{age + 1}"] for age in range(youngest, oldest)]
            by_block.append(free_selectivity(steps, youngest, ages, curve.settings.older == "flat"))
        else:
            by_block.append(options.selectivity(curve, block, ages, value))
    return np.array(by_block)[curve.block_of_year]


# From a stock and its parameters to the likelihood


def dynamics(
    stock: AgeStock, value: Values, M: Array, S: Array, start_S: Array, w: Array, fecundity: Array,
    recruitment: RecruitmentCurve | None, species: str = "",
) -> Dynamics:  # fmt: skip
    """M and fecundity are by year and age, S and the catch's weight w by fleet too, and `start_S` by fleet and age."""
    data, settings, population = stock.data, stock.settings, stock.settings.population
    curve = recruitment or {"beverton-holt": beverton_holt, "ricker": options.ricker}.get(population.recruitment)
    if curve is None:
        raise ValueError(f"give the {population.recruitment} curve as `recruitment`, a function of B, K, R0 and h")
    fecundity = fecundity * np.exp(-M * population.spawning_time)  # B5 of Rademeyer and Butterworth (2011)
    varying, log_deviation = M[:-1], np.zeros(len(M))
    if grid := data.mortality_deviations:
        varying = varying * deviations(stock, grid, f"M {species}".strip(), value["sigma_M"], value["mortality_z"])
    bias = value["sigma_R"] ** 2 / 2 if population.recruitment_curve == "mean" else 0
    log_deviation[data.recruitment_years - data.years[0]] = np.asarray(value["recruitment_deviation"]) - bias  # B4
    return Dynamics(
        K=value["K"] if settings.size_parameter == "K" else value["R0"] * per_recruit(M[0]) @ fecundity[0],
        h=value["h"],
        first_age=data.ages[0],
        mortality=varying,
        selectivity=S,
        catch_weight=np.where(np.reshape(settings.is_in_numbers, (-1, 1, 1)), 1, w),
        fecundity=fecundity,
        log_deviation=log_deviation,
        start_mortality=M[0],
        start_selectivity=np.average(start_S, axis=0, weights=options.first_fishing(stock)),
        theta=value.get("theta", 1),
        phi=value.get("phi", 0),
        K_ratio=options.K_ratio(stock, value, species),
        F_init=value.get("F_init"),
        recruitment=curve,
        baranov=settings.is_baranov,
        fishing_before_spawning=settings.fishing_before_spawning,
    )


class Evaluation(NamedTuple):
    log_likelihood: dict[str, Array]  # By data source, then year.
    random_effects: dict[str, float]
    populations: list[Population]  # By species.


def evaluate(stock: AgeStock, value: Values, recruitment: RecruitmentCurve | None = None) -> Evaluation:
    """The whole model. `value` holds the parameters by name, as in value["K"] and value["q"]["eu"]."""
    data, fleets = stock.data, [stock.data.curves_of[fleet][0] for fleet in stock.settings.fleets]
    biology: Any = data.biology
    S = {name: selectivity(stock, value, name) for name in data.curves}
    start_S = np.array([S[name][0] for name in fleets])
    for name, grid in data.selectivity_deviations.items():
        S[name] = S[name] * deviations(stock, grid, name, value["sigma_selectivity"][name], value["selectivity_z"])
    M = np.full(biology.weight.shape, value["M"]) if biology.mortality is None else value["M_scale"] * biology.mortality
    fleet_S = np.array([S[name] for name in fleets])
    model = dynamics(stock, value, M, fleet_S, start_S, biology.catch_weight, biology.fecundity, recruitment)
    population = project(model, actual_catch(stock, value))

    def selected_by(series: str, years: Array) -> Array:
        return (S[data.curves_of[series][0]] * available(stock, series, model, population))[years - data.years[0]]

    log_likelihood = options.catch_log_likelihood(stock, value)
    for name, index in data.indices.items():
        weight = data.index_counts[name].per_fish * data.index_counts[name].coverage
        abundance = (weight * selected_by(name, index.years)).sum(axis=1)  # B7-B10
        log_likelihood[f"index_{name}"] = index_log_likelihood(stock, value, name, abundance)
    for name, composition in data.compositions.items():
        numbers = selected_by(name, composition.years)
        log_likelihood[f"composition_{name}"] = composition_log_likelihood(stock, value, name, numbers)
    return Evaluation(log_likelihood, random_effects(value), [population])
