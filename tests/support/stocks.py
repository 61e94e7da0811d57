"""Stock folders for tests: a small simulated one, and edited copies of any."""

import shutil

import numpy as np
import pandas as pd

from bayes_aspm.inputs.stock import find_folder
from tests.support import plain

TRUE_K = 1000.0
SIMULATED_TOML = """
format_version = 1
family = "age-structured"
title = "A <b>simulated</b> test stock"
simulated = true
mass_unit = "t"

[population]
first_age = 1
plus_age = 6
weight = { file = "weight.csv", other_years = "nearest" }
maturity = { file = "maturity.csv", other_years = "nearest" }

[fleets.trawl]
catch = { file = "series.csv", column = "trawl" }
selectivity = { ages = [1, 4], older = "flat" }
composition = { file = "trawl_ages.csv", ages = [1, 6] }

[indices.survey]
file = "series.csv"
column = "survey"
timing = 0.25
selectivity = { ages = [1, 3], older = "flat" }
composition = { file = "survey_ages.csv", ages = [1, 5] }

[priors]
h = 0.8
M = 0.3
sigma_R = 0.3

[scenarios.everything]
population.recruitment_years = [1992, 2005]
population.mortality_deviations = { years = [1995, 2003], ages = [2, 4], block_years = 3 }
fleets.trawl.catch_deviations = { years = [1996, 2000], block_years = 2 }
fleets.trawl.composition.weight = 0.5
fleets.line.catch = { file = "series.csv", column = "trawl", scale = 0.1 }
fleets.line.weight = { file = "line_weight.csv", other_years = "mean" }
fleets.line.selectivity = { ages = [2, 5], deviations = { block_years = 7 } }
indices.survey.selectivity.deviations = { block_years = 5, ages = [1, 2] }
indices.survey.measure = "numbers"
indices.cpue = { file = "series.csv", column = "cpue", fleet = "line", first_residual = "innovation" }
priors.theta = "LogNormal(mu=-0.1, sigma=0.1)"
priors.phi = "Beta(alpha=2, beta=20)"
priors.h = "Normal(mu=0.8, sigma=0.2)"
priors.M = "Gamma(mu=0.3, sigma=0.05)"
priors.rho = "Uniform(lower=-1, upper=1)"
priors.sigma_R = "HalfNormal(sigma=0.5)"
priors.sigma_M = "Exponential(lam=10)"
priors.sigma_catch = 0.1
priors.sigma_selectivity = 0.3
priors."sigma_selectivity[line]" = "HalfNormal(sigma=0.3)"
priors."q[cpue]" = "Uniform(lower=0, upper=1)"
priors."selectivity_step[survey]" = "StudentT(nu=4, mu=0, sigma=1)"

[scenarios.as-imported]
population = { dynamics = "baranov", spawning_time = 0.3, fishing_before_spawning = 0.6 }
fleets.trawl.composition.likelihood = "dirichlet-multinomial"
fleets.trawl.composition.sample_sizes = { file = "sizes.csv", column = "trawl" }
fleets.trawl.composition.ageing_sd = { file = "ageing_sd.csv", other_years = "previous" }
fleets.trawl.composition.ageing_mean = { file = "ageing_mean.csv", other_years = "previous" }
indices.cpue = { file = "series.csv", column = "cpue", fleet = "trawl", timing = 0.2, fishing_before = 0.7 }
indices.survey.weight = { file = "survey_weight.csv" }
indices.survey.coverage = { file = "coverage.csv" }
indices.survey.selectivity = { form = "partly-fixed", file = "partly_fixed.csv" }

[scenarios.as-imported.indices.ages_only]
file = "unread.csv"
fit_total = false
selectivity = { ages = [1, 3] }
composition = { file = "survey_ages.csv", ages = [1, 4], years = [2004, 2009] }

[scenarios.no-deviations]
priors.sigma_R = 0
"""


def write_simulated_stock(folder):
    """Twenty years drawn from the plain equations, with gaps in the indices and a blank and a zero age."""
    random = np.random.default_rng(1)
    years, ages = np.arange(1990, 2010), np.arange(1, 7)
    weight, maturity = 3 * (1 - np.exp(-0.4 * ages)) ** 3, np.array([0.1, 0.4, 0.8, 1, 1, 1])
    fished, surveyed = np.array([0.1, 0.4, 0.8, 1, 1, 1]), np.array([0.4, 0.8, 1, 1, 1, 1])
    catch = np.concatenate([np.linspace(40, 190, 11), np.linspace(120, 60, 9)])
    state = plain.population(
        K=TRUE_K,
        h=0.8,
        theta=1,
        phi=0,
        first_age=1,
        base_mortality=np.full(6, 0.3),
        start_selectivity=fished,
        mortality=np.full((20, 6), 0.3),
        selectivity=np.tile(fished, (1, 20, 1)),
        catch=catch[None],
        catch_weight=np.tile(weight, (1, 20, 1)),
        fecundity=np.tile(weight * maturity, (21, 1)),
        log_deviation=random.normal(-0.045, 0.3, 21),
    )
    numbers = state["numbers"][:-1]
    seen = surveyed * numbers * np.exp(-0.3 / 4) * (1 - state["harvest"] / 4)
    noise = random.lognormal(0, 0.1, (2, 20))
    series = pd.DataFrame(
        {
            "trawl": catch,
            "survey": 0.5 * seen @ weight * noise[0],
            "cpue": 0.01 * (fished * numbers) @ weight * noise[1],
        },
        index=years,
    )
    series.loc[[1993, 2001, 2002], ["survey", "cpue"]] = np.nan

    def at_age(values, rows):
        return pd.DataFrame(values, index=rows, columns=[*map(str, ages[:-1]), "6+"], dtype=float)

    def sampled(expected):
        return at_age([random.multinomial(200, row / row.sum()) for row in expected], years)

    trawl_ages = sampled(fished * numbers)
    trawl_ages.loc[1995, "3"], trawl_ages.loc[1996, "1"] = np.nan, 0
    tables = {
        "series": series,
        "trawl_ages": trawl_ages,
        "survey_ages": sampled(seen),
        "ageing_sd": at_age([0.1 * ages + 0.2, 0.05 * ages + 0.2], [1990, 2000]),
        "ageing_mean": at_age([0.97 * ages + 0.5], [1990]),
        "weight": at_age([weight], [1990]),
        "line_weight": at_age([1.1 * weight, 1.3 * weight], [1990, 2000]),
        "maturity": at_age([maturity], [1990]),
        "survey_weight": at_age(np.outer(np.linspace(0.8, 1.2, 20), weight), years),
        "coverage": at_age(years[:, None] - ages != 1994, years),
        "partly_fixed": at_age([[np.nan, np.nan, 1, np.nan, 0.8, np.nan], [np.nan] * 6], [1990, 2000]),
        "sizes": pd.DataFrame({"trawl": 12.5 * (1 + years % 7)}, years),
    }
    folder.mkdir()
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index_label="year")
    (folder / "stock.toml").write_text(SIMULATED_TOML)
    return folder


EVERY_LENGTH_OPTION = """
[scenarios.everything]
population.recruitment_years = [1975, 1984]
population.recruitment_curve = "median"
population.recruitment_errors = "student-t"
population.length_time = 0.4
population.length_labels = "lower"
population.K_steps = [1980]
population.K_ramps = [[1990, 2000]]
population.mortality_deviations = { years = [1990, 1995], ages = [5, 6], block_years = 3 }
fleets.unit1.selectivity.shift = 2
fleets.unit1.composition.likelihood = "logistic-normal"
fleets.unit2.catch_deviations = { years = [1990, 1991] }
fleets.unit2.composition = { likelihood = "dirichlet-multinomial", sample_size = 80, weight = 1 }
indices.mentella_unit1.composition = { likelihood = "multinomial", sample_size = 30, minus_group = false }
indices.mentella_unit1.emphasis = { years = [1990, 1992], weight = 3 }
indices.mentella_unit2.measure = "numbers"
indices.mentella_unit2.selectivity.knots = [12.5, 20, 33]
indices.fasciatus_unit2.selectivity.form = "logistic"
indices.cpue = { file = "survey_biomass_fasciatus.csv", column = "unit2_kt", species = "fasciatus", fleet = "unit2" }
priors.nu_R = "Gamma(alpha=4, beta=1)"
priors.sigma_M = 0.1
priors.sigma_catch = 0.1
priors."M[mentella]" = "LogNormal(mu=-2.3, sigma=0.1)"
priors.theta = 0.9
priors."phi[fasciatus]" = "Beta(alpha=2, beta=30)"
priors.share_shift = "Normal(mu=0, sigma=0.5)"
priors."share_trend[unit2]" = 0.5
"""


def write_small_redfish(folder):
    """Units 1 and 2 with few recruitment deviations, and a scenario that uses every option by length."""
    return edited_copy("redfish-units12", folder, "stock.toml", "# The paper's other scenarios.", EVERY_LENGTH_OPTION)


def edited_copy(stock, folder, file, *replacements):
    """Copy a stock, and in one of its files replace each old text, which must be there, by the new."""
    shutil.copytree(find_folder(stock), folder, dirs_exist_ok=True)
    text = (folder / file).read_text()
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new)
    (folder / file).write_text(text)
    return folder
