"""The named parameters of an age-structured stock, with their default priors."""

import numpy as np

from bayes_aspm.inputs.age_structured.data import AgeStructuredData
from bayes_aspm.inputs.age_structured.settings import AgeStructuredSettings
from bayes_aspm.inputs.priors import ANY, NOT_NEGATIVE, POSITIVE, Parameter, Range

K_PER_LARGEST_CATCH = 10
NO_DEFAULT = "Specific to the stock."


def list_parameters(settings: AgeStructuredSettings, data: AgeStructuredData) -> list[Parameter]:
    """Only those that this stock uses. Defaults scale with the data, so no status depends on units."""
    log_K = float(np.log(K_PER_LARGEST_CATCH * data.catch.sum(axis=0).max()))
    catchability: dict[str, str | float | None] = {}
    for name, index in data.indices.items():
        in_numbers = settings.indices[name].measure == "numbers"
        log_abundance = log_K - (np.log(data.weight.mean()) if in_numbers else 0)
        catchability[name] = f"LogNormal(mu={np.log(index.values).mean() - log_abundance}, sigma=5)"

    parameters = [
        Parameter(
            "K",
            "unfished spawning biomass",
            POSITIVE,
            {"": f"LogNormal(mu={log_K}, sigma=1)"},
            "Median ten times the largest annual catch, with 95% between 1.4 and 71 times it.",
        ),
        Parameter("h", "steepness", Range(0.2, 1, "(]"), {"": None}, NO_DEFAULT),
        Parameter("M", "natural mortality per year", POSITIVE, {"": None}, NO_DEFAULT),
        Parameter("sigma_R", "sd of log recruitment deviations", NOT_NEGATIVE, {"": None}, NO_DEFAULT),
        Parameter("theta", "first-year spawning biomass over K", POSITIVE, {"": 1}, "The stock starts unfished."),
        Parameter(
            "phi",
            "harvest rate that shapes the first year's ages",
            Range(0, 1, "[)"),
            {"": 0},
            "The stock starts unfished.",
        ),
        Parameter(
            "selectivity_step",
            "change in log selectivity from one age to the next",
            ANY,
            dict.fromkeys(data.selectivities, "Normal(mu=0, sigma=1)"),
            "Favours no shape: with 95% probability, neighbouring ages differ by less than sevenfold.",
        ),
        Parameter(
            "q",
            "catchability",
            POSITIVE,
            catchability,
            "Centred on the mean index over K's default median, and so wide that the index is only relative.",
        ),
        Parameter(
            "sigma_index",
            "sd of log index errors",
            POSITIVE,
            dict.fromkeys(data.indices, "HalfNormal(sigma=1)"),
            "Nearly flat up to an sd of 0.5, and rules out only an index that is all noise.",
        ),
        Parameter("rho", "serial correlation of index errors", Range(-1, 1), {"": 0}, "Errors are independent."),
        Parameter(
            "sigma_composition",
            "Punt-Kennedy sd of age compositions",
            POSITIVE,
            dict.fromkeys(data.compositions, "HalfNormal(sigma=0.3)"),
            "The sd acts like one over the root of a sample size; this admits effective samples down to 3 fish.",
        ),
        Parameter(
            "sigma_selectivity",
            "sd of log selectivity deviations",
            POSITIVE,
            dict.fromkeys(data.selectivity_deviations),
            NO_DEFAULT,
        ),
        Parameter(
            "sigma_catch", "sd of log catch deviations", POSITIVE, dict.fromkeys(data.catch_deviations), NO_DEFAULT
        ),
        Parameter(
            "sigma_M", "sd of log M deviations", POSITIVE, {"": None} if data.mortality_deviations else {}, NO_DEFAULT
        ),
    ]
    return [parameter for parameter in parameters if parameter.defaults]
