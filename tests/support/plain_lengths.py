"""The model by length, written slowly and plainly from its equations. It shares no code with the kernels."""

import math

import numpy as np
from scipy import special, stats

from tests.support import plain


def key(mean_lengths, cv, middles):
    edges = [-np.inf, *(middles[1:] + middles[:-1]) / 2, np.inf]
    rows = []
    for mean in mean_lengths:
        normal = stats.norm(mean, cv * mean)
        rows.append(np.where(middles < mean, np.diff(normal.cdf(edges)), -np.diff(normal.sf(edges))))
    return np.array(rows)


def piecewise(steps, knots, lengths):
    log_knots = np.cumsum([0, *steps])
    values = np.exp(log_knots - special.logsumexp(50 * log_knots) / 50)
    ratio = values[0] / np.interp(knots[0] + 1, knots, values)
    return np.interp(lengths, knots, values) * ratio ** np.maximum(knots[0] - lengths, 0)


class Species:
    """One species' dynamics, from natural-scale parameters in an xarray Dataset."""

    def __init__(self, stock, value, name, growth):
        data, settings, population = stock.data, stock.settings, stock.settings.population
        self.stock, self.name, self.growth = stock, name, growth
        self.value = value = value.sel(species=name) if name else value
        ages, years, fleets, cv = data.ages, data.years, list(settings.fleets), float(value["length_cv"])
        labels = np.arange(population.lengths[0], population.lengths[1] + 1)
        self.lengths = labels + (0.5 if population.length_labels == "lower" else 0.0)

        def length_at(age):
            return growth.L_infinity * (1 - np.exp(-growth.kappa * np.maximum(age - growth.t0, 1e-6)))

        self.key = key(length_at(ages + population.length_time), cv, self.lengths)
        self.weight = growth.weight_factor * self.lengths**growth.weight_power
        mature = stats.norm(length_at(ages), cv * length_at(ages)).sf(growth.maturity_length)
        fecundity = mature * growth.weight_factor * length_at(ages) ** growth.weight_power * (ages > 0)
        M = float(value["M"])
        self.mortality = np.full((len(years), len(ages)), M)
        for block in data.mortality_deviations.blocks if data.mortality_deviations else []:
            for age in data.mortality_deviations.ages:
                z = value["mortality_z"].sel(mortality_deviation=f"M {name} {block[0]} age {age}")
                self.mortality[block - years[0], age] *= math.exp(float(value["sigma_M"] * z))

        selectivity = np.array([self.key @ self.curve(fleet) for fleet in fleets])
        catch_weight = np.array([self.key @ (self.curve(fleet) * self.weight) for fleet in fleets]) / selectivity
        log_deviation = np.zeros(len(years) + 1)
        bias = float(value["sigma_R"]) ** 2 / 2 if population.recruitment_curve == "mean" else 0
        log_deviation[data.recruitment_years - years[0]] = value["sigma_R"] * value["recruitment_z"] - bias
        self.state = plain.population(
            **{parameter: float(value[parameter]) for parameter in ("K", "h", "theta", "phi")},
            first_age=0,
            baranov=settings.is_baranov,
            K_ratio=self.K_ratio(),
            base_mortality=np.full(len(ages), M),
            start_selectivity=np.average(selectivity, axis=0, weights=data.catch[:, 0]),
            mortality=self.mortality,
            selectivity=selectivity[:, None].repeat(len(years), axis=1),
            catch=np.array([self.catch(fleet, reported) for fleet, reported in zip(fleets, data.catch, strict=True)]),
            catch_weight=catch_weight[:, None].repeat(len(years), axis=1),
            fecundity=np.tile(fecundity * math.exp(-M * population.spawning_time), (len(years) + 1, 1)),
            log_deviation=log_deviation,
        )

    def curve(self, series, shifted=True):
        settings, label = self.stock.settings, series
        if series in settings.indices and settings.indices[series].fleet:
            series = settings.indices[series].fleet
        if series in settings.fleets:
            series = settings.fleets[series].selectivity.same_as or series
            label = f"{series} {self.name}".strip()
        shape = settings.series[series].selectivity
        lengths = self.lengths - (getattr(shape, "shift", 0) if shifted else 0)
        if shape.form == "logistic":
            own = self.value.sel(logistic_curve=label)
            return special.expit((lengths - float(own["selectivity_l50"])) / float(own["selectivity_width"]))
        steps = self.value["selectivity_step"]
        return piecewise(steps[steps["step"].str.startswith(f"{label} ")].to_numpy(), shape.knots, lengths)

    def catch(self, fleet, reported):
        settings, years, catch = self.stock.settings, self.stock.data.years, reported.copy()
        if fleet in self.stock.data.catch_deviations:
            for (year,) in self.stock.data.catch_deviations[fleet].blocks:
                z = self.value["catch_z"].sel(catch_deviation=f"{fleet} {year}")
                catch[year - years[0]] *= math.exp(self.value["sigma_catch"].item() * float(z))
        if fleet not in settings.mixed_fleets:
            return catch
        own = self.value.sel(mixed_fleet=fleet, share_year=[f"{fleet} {year}" for year in years])
        change = float(own["share_shift"]) + float(own["share_trend"]) * (years - years.mean()) / np.ptp(years)
        share = special.expit(special.logit(own["species_share"].to_numpy()) + change)
        return catch * (share if self.name == settings.species_names[-1] else 1 - share)

    def K_ratio(self):
        population, years = self.stock.settings.population, self.stock.data.population_years
        ratio = np.ones(len(years))

        def size(change):
            return float(self.value["K_ratio"].sel(K_change=f"{self.name} {change}".strip()))

        for year in population.K_steps:
            ratio[years >= year] *= size(year)
        for first, last in population.K_ramps:
            ratio *= size(f"{first}-{last}") ** np.interp(years, [first, last], [0, 1])
        if population.K_random_walk:
            ratio *= np.exp(float(self.value["sigma_K"]) * np.cumsum([0, *self.value["K_z"].to_numpy(), 0]))
        return ratio

    def at_length(self, series, years, shifted):
        """The fish that a series meets, by year and length."""
        settings, rows = self.stock.settings, years - self.stock.data.years[0]
        time = settings.indices[series].timing if series in settings.indices else 0.5
        alive, harvest = self.state["numbers"][rows] * np.exp(-self.mortality[rows] * time), self.state["harvest"][rows]
        if settings.is_baranov:
            alive = alive * np.exp(-harvest * time)
        elif series in settings.indices:
            alive = alive * (1 - harvest * time)
        if series in settings.fleets:
            alive = alive * self.state["fleet_rate"][list(settings.fleets).index(series), rows, None]
        return alive @ self.key * self.curve(series, shifted)


def whole_model(stock, value):
    """Spawning biomass and harvest, by species if there are two, and each source's log-likelihood."""
    data, settings = stock.data, stock.settings
    species = {
        name: Species(stock, value, name, growth)
        for name, growth in zip(settings.species_names, settings.growths, strict=True)
    }
    log_likelihood = {}
    for name, observed in data.indices.items():
        index = settings.indices[name]
        own = species[index.species or ""]
        mature = np.interp(own.growth.maturity_length - own.lengths, [-0.5, 0.5], [1, 0])
        measure = {"numbers": own.lengths**0, "biomass": own.weight, "mature-biomass": own.weight * mature}
        predicted = (
            float(value["q"].sel(index=name)) * own.at_length(name, observed.years, True) @ measure[index.measure]
        )
        sd = np.hypot(observed.cvs, float(value["sigma_index"].sel(index=name)))
        log_likelihood[f"index_{name}"] = observed.weights @ stats.norm(np.log(predicted), sd).logpdf(
            np.log(observed.values)
        )
    for name, observed in data.compositions.items():
        present = species.values() if name in settings.fleets else [species[settings.indices[name].species or ""]]
        spread = {
            "dirichlet-multinomial": lambda name: value["dirichlet_theta"].sel(dirichlet_composition=name),
            "multinomial": lambda name: 0,
        }.get(observed.settings.likelihood, lambda name: value["sigma_composition"].sel(composition=name))(name)
        seen, total = sum(each.at_length(name, observed.years, False) for each in present), 0.0
        for numbers, group_of_length, shares in zip(seen, observed.group_of_class, observed.proportions, strict=True):
            pooled = np.array([numbers[group_of_length == group].sum() for group in range(len(shares))])
            total += observed.settings.weight * plain.composition(
                observed.settings, shares, pooled / pooled.sum(), float(spread)
            )
        log_likelihood[f"composition_{name}"] = total
    state = {name: np.squeeze([each.state[name] for each in species.values()]) for name in ("spawning", "harvest")}
    return state, log_likelihood
