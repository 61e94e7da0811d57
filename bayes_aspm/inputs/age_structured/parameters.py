"""The named parameters of an age-structured stock, with their default priors."""

from collections.abc import Iterable, Mapping

import numpy as np

from bayes_aspm.inputs.age_structured.biology import AgeBiology
from bayes_aspm.inputs.age_structured.data import AgeStructuredData, label
from bayes_aspm.inputs.age_structured.settings import AgeStructuredSettings
from bayes_aspm.inputs.priors import ANY, NOT_NEGATIVE, POSITIVE, Parameter, Range

K_PER_LARGEST_CATCH = 10
UNFISHED = "The stock starts unfished."
SIGMA_DEFAULTS = {"punt-kennedy": "HalfNormal(sigma=0.3)", "logistic-normal": "HalfNormal(sigma=1)"}


def list_parameters(settings: AgeStructuredSettings, data: AgeStructuredData) -> list[Parameter]:
    """Only those that this stock uses. Defaults scale with the data, so no status depends on units."""
    log_K = float(np.log(K_PER_LARGEST_CATCH * data.catch.sum(axis=0).max()))
    parameters = [
        *_population(settings, data, log_K),
        *_fishing(settings, data),
        *_observation(settings, data, log_K),
        _required("sigma_selectivity", "sd of log selectivity deviations", POSITIVE, data.selectivity_deviations),
        _required("sigma_catch", "sd of log catch deviations", POSITIVE, data.catch_deviations),
        _required("sigma_M", "sd of log M deviations", POSITIVE, [""] if data.mortality_deviations else []),
    ]
    return [parameter for parameter in parameters if parameter.defaults]


def _required(name: str, meaning: str, allowed: Range, components: Iterable[str]) -> Parameter:
    return Parameter(name, meaning, allowed, dict.fromkeys(components), "Specific to the stock.")


def _population(settings: AgeStructuredSettings, data: AgeStructuredData, log_K: float) -> list[Parameter]:
    population, species = settings.population, settings.species_names
    return [
        Parameter(
            "K",
            "unfished spawning biomass",
            POSITIVE,
            dict.fromkeys(species, f"LogNormal(mu={log_K}, sigma=1)"),
            "Median ten times the largest annual catch, with 95% between 1.4 and 71 times it.",
        ),
        _required("h", "steepness", Range(0.2, 1, "(]"), species),
        _required("M", "natural mortality per year", POSITIVE, species),
        _required("sigma_R", "sd of log recruitment deviations", NOT_NEGATIVE, species),
        _required(
            "nu_R",
            "degrees of freedom of log recruitment deviations",
            POSITIVE,
            [""] if population.recruitment_errors == "student-t" else [],
        ),
        Parameter("theta", "first-year spawning biomass over K", POSITIVE, dict.fromkeys(species, 1), UNFISHED),
        Parameter(
            "phi",
            "harvest rate that shapes the first year's ages",
            Range(0, 1, "[)"),
            dict.fromkeys(species, 0),
            UNFISHED,
        ),
        Parameter(
            "K_ratio",
            "K after a step or ramp, over K before it",
            POSITIVE,
            {label(each, change): "LogNormal(mu=0, sigma=2)" for each in species for change in data.K_changes},
            "Favours neither a rise nor a fall: with 95% probability the change is less than fiftyfold.",
        ),
        _required("sigma_K", "sd of yearly changes in log K", POSITIVE, [""] if population.K_random_walk else []),
        Parameter(
            "length_cv",
            "CV of length at age",
            POSITIVE,
            {"": f"LogNormal(mu={np.log(0.1)}, sigma=0.3)"} if settings.growths else {},
            "Median 0.1, a common assumption for fish, with 95% in 0.056-0.18.",
        ),
    ]


def _fishing(settings: AgeStructuredSettings, data: AgeStructuredData) -> list[Parameter]:
    logistic = {
        name: settings.growths[curve.species]
        for name, curve in data.curves.items()
        if curve.settings.form == "logistic"
    }
    mixed = settings.mixed_fleets
    return [
        Parameter(
            "selectivity_step",
            f"change in log selectivity from one {'knot' if settings.growths else 'age'} to the next",
            ANY,
            {name: "Normal(mu=0, sigma=1)" for name, curve in data.curves.items() if curve.steps},
            "Favours no shape: with 95% probability, neighbours differ by less than sevenfold.",
        ),
        Parameter(
            "selectivity_l50",
            "length at 50% selectivity",
            POSITIVE,
            {name: f"LogNormal(mu={np.log(growth.maturity_length)}, sigma=0.3)" for name, growth in logistic.items()},
            "Median the length at maturity, with 95% between 0.56 and 1.8 times it.",
        ),
        Parameter(
            "selectivity_width",
            "length over which the odds of selection rise by a factor of e",
            POSITIVE,
            {name: f"LogNormal(mu={np.log(0.05 * growth.L_infinity)}, sigma=0.6)" for name, growth in logistic.items()},
            "Median 5% of L_infinity, with 95% between 1.5% (nearly knife-edged) and 16%.",
        ),
        _required(
            "species_share", f"each year's share of {settings.species_names[-1] or 'this species'} in the catch",
            Range(0, 1), mixed,
        ),
        Parameter(
            "share_shift", "error in the log odds of every year's share", ANY, dict.fromkeys(mixed, 0),
            "The mean split is taken as known.",
        ),
        Parameter(
            "share_trend", "change in the log odds of the share from the first year to the last", ANY,
            dict.fromkeys(mixed, 0), "The split has no trend.",
        ),
    ]  # fmt: skip


def _observation(settings: AgeStructuredSettings, data: AgeStructuredData, log_K: float) -> list[Parameter]:
    biology = data.biology
    weight = biology.weight if isinstance(biology, AgeBiology) else biology.weight(biology.mean_length(data.ages))
    catchability = {}
    for name, index in data.indices.items():
        in_numbers = settings.indices[name].measure == "numbers"
        log_abundance = log_K - (np.log(weight.mean()) if in_numbers else 0)
        catchability[name] = f"LogNormal(mu={np.log(index.values).mean() - log_abundance}, sigma=5)"
    likelihoods: Mapping[str, str] = {name: each.settings.likelihood for name, each in data.compositions.items()}
    return [
        Parameter(
            "q",
            "catchability",
            POSITIVE,
            catchability,
            "Centred on the mean index over K's default median, and so wide that the index is only relative.",
        ),
        Parameter(
            "sigma_index",
            "sd of log index errors" + (", beyond any given CV" * any(i.cvs.any() for i in data.indices.values())),
            POSITIVE,
            dict.fromkeys(data.indices, "HalfNormal(sigma=1)"),
            "Nearly flat up to an sd of 0.5, and rules out only an index that is all noise.",
        ),
        Parameter("rho", "serial correlation of index errors", Range(-1, 1), {"": 0}, "Errors are independent."),
        Parameter(
            "sigma_composition",
            f"sd of {data.class_noun} compositions",
            POSITIVE,
            {name: SIGMA_DEFAULTS[kind] for name, kind in likelihoods.items() if kind in SIGMA_DEFAULTS},
            "Rules out only compositions that are all noise: for Punt-Kennedy, an effective sample under 3 fish.",
        ),
        Parameter(
            "dirichlet_theta",
            "Dirichlet-multinomial precision: the effective share of the sample is about theta / (1 + theta)",
            POSITIVE,
            {
                name: "LogNormal(mu=0, sigma=1.5)"
                for name, kind in likelihoods.items()
                if kind == "dirichlet-multinomial"
            },
            "With 95% probability, between 5% and 95% of the sample is effective.",
        ),
    ]
