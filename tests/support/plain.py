"""The age-structured model written slowly and plainly from its equations. It shares no code with the kernels."""

import io
import math
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import optimize, special, stats


def per_recruit(mortality, harvest):
    numbers = [1.0]
    for age in range(len(mortality) - 1):
        numbers.append(numbers[-1] * math.exp(-mortality[age]) * (1 - harvest[age]))
    numbers[-1] /= 1 - math.exp(-mortality[-1]) * (1 - harvest[-1])
    return np.array(numbers)


def capped(harvest):
    return harvest if harvest <= 0.9 else 0.9 + 0.09 * math.tanh((harvest - 0.9) / 0.09)


def population(
    *, K, h, theta, phi, first_age, base_mortality, start_selectivity, mortality, selectivity, catch, catch_weight,
    fecundity, log_deviation, rate=None, baranov=False, K_ratio=None, ricker=False, spawning_time=0, F_init=None,
):  # fmt: skip
    """Arrays are by fleet, then year, then age. With `rate`, the fleets fish at it and `catch` gives only the shape.

    `spawning_time` is of fishing alone. An `F_init` takes the place of theta and phi.
    """
    fleet_count, year_count = catch.shape
    age_count = len(base_mortality)
    R0 = K / (per_recruit(base_mortality, np.zeros(age_count)) @ fecundity[0])
    rate = None if rate is None else np.broadcast_to(np.transpose(rate), catch.T.shape)

    def recruits_from(parents, ratio=1):
        if ricker:
            return R0 * parents / K * (5 * h) ** (1.25 * (1 - parents / (ratio * K)))
        return 4 * h * ratio * R0 * parents / (ratio * K * (1 - h) + (5 * h - 1) * parents)

    fishing = (phi if F_init is None else F_init) * start_selectivity
    is_rate = baranov and F_init is not None
    start = per_recruit(base_mortality, -np.expm1(-fishing) if is_rate else fishing)
    per_start = (start * np.exp(-spawning_time * fishing * is_rate)) @ fecundity[0]
    if F_init is not None:
        theta = optimize.brentq(lambda B: recruits_from(B * K) * per_start / (B * K) - 1, 1e-12, 2, xtol=1e-16)
    numbers = np.zeros((year_count + 1, age_count))
    numbers[0] = start * theta * K / per_start
    numbers[0, 0] *= math.exp(log_deviation[0])
    spawning = []
    fleet_rate, taken = np.zeros(catch.shape), np.zeros(catch.shape)
    harvest, excess = np.zeros((year_count, age_count)), np.zeros(year_count)

    def fish_steadily(year):
        def catches(rates):
            total = mortality[year] + rates @ selectivity[:, year]
            return rates * (
                (catch_weight[:, year] * selectivity[:, year]) @ (numbers[year] * -np.expm1(-total) / total)
            )

        def miss(rates):
            return catches(rates) - catch[:, year]

        fleet_rate[:, year] = optimize.root(miss, np.zeros(fleet_count), tol=1e-14).x if rate is None else rate[year]
        taken[:, year], harvest[year] = catches(fleet_rate[:, year]), fleet_rate[:, year] @ selectivity[:, year]
        for age, survivors in enumerate(numbers[year] * np.exp(-mortality[year] - harvest[year])):
            numbers[year + 1, min(age + 1, age_count - 1)] += survivors

    def fish_in_a_pulse(year):
        mid_year = numbers[year] * np.exp(-mortality[year] / 2)
        for fleet in range(fleet_count):
            exploitable = np.sum(catch_weight[fleet, year] * selectivity[fleet, year] * mid_year)
            fleet_rate[fleet, year] = catch[fleet, year] / exploitable if rate is None else rate[year, fleet]
            taken[fleet, year] = fleet_rate[fleet, year] * exploitable
        for age in range(age_count):
            wanted = fleet_rate[:, year] @ selectivity[:, year, age]
            harvest[year, age] = capped(wanted)
            excess[year] += wanted - harvest[year, age]
            caught = mid_year[age] * harvest[year, age]
            survivors = (mid_year[age] - caught) * math.exp(-mortality[year, age] / 2)
            numbers[year + 1, min(age + 1, age_count - 1)] += survivors

    for year in range(year_count):
        (fish_steadily if baranov else fish_in_a_pulse)(year)
        spawning.append((numbers[year] * np.exp(-spawning_time * harvest[year])) @ fecundity[year])
        born = year + 1 - first_age
        if first_age == 0:
            parents = (numbers[year + 1] * np.exp(-spawning_time * harvest[year])) @ fecundity[year + 1]
        else:
            parents = spawning[born] if born >= 0 else theta * K
        expected = recruits_from(parents, 1 if K_ratio is None else K_ratio[year + 1])
        numbers[year + 1, 0] = expected * math.exp(log_deviation[year + 1])
    spawning.append((numbers[-1] * np.exp(-spawning_time * harvest[-1])) @ fecundity[-1])
    return {
        "numbers": numbers,
        "spawning": np.array(spawning),
        "fleet_rate": fleet_rate,
        "harvest": harvest,
        "excess": excess,
        "R0": R0,
        "taken": taken,
    }


def selectivity_curve(steps, youngest, oldest, ages, flat_when_older):
    log_value = {youngest: 0.0}
    for age, step in zip(range(youngest + 1, oldest + 1), steps, strict=True):
        log_value[age] = log_value[age - 1] + step
    for age in ages:
        if age < youngest:
            log_value[age] = (age - youngest) * steps[0]
        if age > oldest:
            log_value[age] = log_value[oldest] + (0 if flat_when_older else (age - oldest) * steps[-1])
    curve = np.exp([log_value[age] for age in ages])
    return curve / curve.max()


def partly_fixed_curve(fixed, ages, step_between):
    """`fixed` has NaN at the free ages, and `step_between` gives the rise in log from one age to an older one."""
    curve = dict(zip(ages, fixed, strict=True))
    selected = [age for age in ages if curve[age] != 0]
    anchor = next((age for age in selected if curve[age] > 0), selected[0])
    curve[anchor] = curve[anchor] if curve[anchor] > 0 else 1
    for younger, age in pairwise(selected):
        if age > anchor and math.isnan(curve[age]):
            curve[age] = curve[younger] * math.exp(step_between(younger, age))
    for older, age in pairwise(reversed(selected)):
        if math.isnan(curve[age]):
            curve[age] = curve[older] / math.exp(step_between(age, older))
    return np.array(list(curve.values())) / max(curve.values())


def index_log_likelihood(residuals, years, sigma, rho, stationary):
    """The joint density from a dense AR(1) covariance, where the model conditions each year on the last."""
    elapsed = years - years[0]
    covariance = rho ** np.abs(elapsed[:, None] - elapsed)
    if not stationary:
        covariance = covariance - rho ** (elapsed[:, None] + elapsed + 2)
    return stats.multivariate_normal(cov=covariance * sigma**2 / (1 - rho**2)).logpdf(residuals)


def punt_kennedy(observed, predicted, sigma):
    seen = observed > 0
    return stats.norm(np.log(predicted[seen]), sigma / np.sqrt(observed[seen])).logpdf(np.log(observed[seen])).sum()


def composition(settings, observed, predicted, spread, size=None):
    """Counts need not be whole, so the two count likelihoods are written with gamma functions."""
    seen, size = observed > 0, size or settings.sample_size
    if settings.likelihood == "punt-kennedy":
        return punt_kennedy(observed, predicted, spread)
    if settings.likelihood == "logistic-normal":
        ratios, expected = (np.log(p[seen][1:] / p[seen][0]) for p in (observed, predicted))
        covariance = spread**2 * (np.eye(len(ratios)) + 1)
        return stats.multivariate_normal(expected, covariance).logpdf(ratios) - np.log(observed[seen]).sum()
    counts = size * observed[seen]
    arrangements = special.gammaln(size + 1) - special.gammaln(counts + 1).sum()
    if settings.likelihood == "multinomial":
        return arrangements + counts @ np.log(predicted[seen])
    alpha = spread * size * predicted[seen]
    rising = (special.gammaln(alpha + counts) - special.gammaln(alpha)).sum()
    return arrangements + rising + special.gammaln(spread * size) - special.gammaln(spread * size + size)


def whole_model(stock, value):
    """Spawning biomass and each source's log-likelihood, from natural-scale parameters in an xarray Dataset."""
    data, settings = stock.data, stock.settings
    years, ages = list(data.years), list(data.ages)

    def deviations(process, sd_name, series, grid):
        factors = np.ones((len(years), len(ages)))
        for block in grid.blocks if grid else []:
            sd = value[sd_name].sel({f"varying_{process}": series}) if value[sd_name].ndim else value[sd_name]
            for age in grid.ages:
                label = f"{series} {block[0]}" + ("" if process == "catch" else f" age {age}")
                z = value[f"{process}_z"].sel({f"{process}_deviation": label})
                factors[block - years[0], ages.index(age)] = math.exp(float(sd) * float(z))
        return factors

    def table(source):
        return pd.read_csv(io.StringIO(stock.files[source.file]), index_col="year")

    def step_in(block):
        return lambda younger, older: float(value["selectivity_step"].sel(step=f"{block} {younger}-{older}"))

    curves, yearly = {}, {}
    for name, shape in ((name, curve.settings) for name, curve in data.curves.items()):
        if shape.form == "partly-fixed":
            rows = table(shape)
            blocks = [partly_fixed_curve(rows.loc[year], ages, step_in(f"{name} {year}")) for year in rows.index]
            by_year = pd.DataFrame(blocks, rows.index).reindex(years).ffill().to_numpy()
        else:
            steps = [step_in(name)(age, age + 1) for age in range(*shape.ages)]
            by_year = np.tile(selectivity_curve(steps, *shape.ages, ages, shape.older == "flat"), (len(years), 1))
        grid = data.selectivity_deviations.get(name)
        curves[name], yearly[name] = by_year[0], by_year * deviations("selectivity", "sigma_selectivity", name, grid)
    fleets = list(settings.fleets)
    catch_factors = [deviations("catch", "sigma_catch", name, data.catch_deviations.get(name))[:, 0] for name in fleets]
    mortality = float(value["M"]) * deviations("mortality", "sigma_M", "M", data.mortality_deviations)
    log_deviation = np.zeros(len(years) + 1)
    log_deviation[data.recruitment_years - years[0]] = value["recruitment_deviation"] - value["sigma_R"] ** 2 / 2
    first_catch = next(column for column in data.catch.T if column.any())
    state = population(
        **{name: float(value[name]) for name in ("K", "h", "theta", "phi")},
        first_age=ages[0],
        base_mortality=np.full(len(ages), float(value["M"])),
        start_selectivity=np.average([curves[name] for name in fleets], axis=0, weights=first_catch),
        mortality=mortality,
        selectivity=np.array([yearly[name] for name in fleets]),
        catch=data.catch * catch_factors,
        catch_weight=data.biology.catch_weight,
        fecundity=data.biology.fecundity * math.exp(-float(value["M"]) * settings.population.spawning_time),
        log_deviation=log_deviation,
        baranov=settings.is_baranov,
        spawning_time=settings.population.fishing_before_spawning or 0,
    )

    def seen_by(name, sample_years):
        rows = sample_years - years[0]
        if name in fleets:
            total = mortality[rows] + state["harvest"][rows] * settings.is_baranov
            return yearly[name][rows] * state["numbers"][rows] * np.exp(-total / 2)
        index = settings.indices[name]
        fished = state["harvest"][rows] * (index.fishing_before or index.timing)
        alive = np.exp(-mortality[rows] * index.timing) * (np.exp(-fished) if settings.is_baranov else 1 - fished)
        return yearly[index.fleet or name][rows] * state["numbers"][rows] * alive

    log_likelihood = {}
    for name, observed in data.indices.items():
        index = settings.indices[name]
        weight = data.biology.catch_weight[fleets.index(index.fleet)] if index.fleet else data.biology.weight
        weight = 1 if index.measure == "numbers" else weight[observed.years - years[0]]
        if index.weight:
            weight = table(index.weight).loc[observed.years].to_numpy()
        if index.coverage:
            weight = weight * table(index.coverage).loc[observed.years].to_numpy()
        predicted = float(value["q"].sel(index=name)) * (seen_by(name, observed.years) * weight).sum(axis=1)
        log_likelihood[f"index_{name}"] = index_log_likelihood(
            np.log(observed.values / predicted),
            observed.years,
            float(value["sigma_index"].sel(index=name)),
            float(value["rho"]),
            index.first_residual == "stationary",
        )
    for name, observed in data.compositions.items():
        total, own = 0.0, observed.settings
        if own.likelihood == "dirichlet-multinomial":
            spread = float(value["dirichlet_theta"].sel(dirichlet_composition=name))
        else:
            spread = float(value["sigma_composition"].sel(composition=name))
        sizes = table(own.sample_sizes)[own.sample_sizes.column] if own.sample_sizes else {}
        for year, numbers, group_of_age, shares in zip(
            observed.years, seen_by(name, observed.years), observed.group_of_class, observed.proportions, strict=True
        ):
            if own.ageing_sd:
                mean, sd = (table(source).loc[:year].iloc[-1] for source in (own.ageing_mean, own.ageing_sd))
                edges = [-np.inf, *data.ages[1:], np.inf]
                readings = [np.diff(stats.norm(*reading).cdf(edges)) for reading in zip(mean, sd, strict=True)]
                numbers = sum(fish * recorded for fish, recorded in zip(numbers, readings, strict=True))
            pooled = np.array([numbers[group_of_age == group].sum() for group in range(len(shares))])
            total += own.weight * composition(own, shares, pooled / pooled.sum(), spread, sizes.get(year))
        log_likelihood[f"composition_{name}"] = total
    return state, log_likelihood
