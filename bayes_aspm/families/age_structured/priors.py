"""The named parameters of an age-structured stock, with their default priors."""

from collections.abc import Iterable

import numpy as np

from bayes_aspm.families.age_structured.data.biology import AgeBiology
from bayes_aspm.families.age_structured.data.curves import label
from bayes_aspm.families.age_structured.data.tables import AgeStructuredData, rough_survivors
from bayes_aspm.families.age_structured.settings import Settings
from bayes_aspm.inputs.catches import K_PER_LARGEST_CATCH, missing_catch_parameter
from bayes_aspm.inputs.parameters import check_index_priors, index_parameters
from bayes_aspm.inputs.priors import ANY, NOT_NEGATIVE, POSITIVE, Parameter, Priors, Range
from bayes_aspm.models.likelihoods import SPREADS
from bayes_aspm.models.likelihoods.likelihood import Spread
from bayes_aspm.population.selectivity.form import Shape, list_shapes

UNFISHED = "The stock starts unfished."


def list_parameters(settings: Settings, data: AgeStructuredData) -> list[Parameter]:
    """Only those that this stock uses. Defaults scale with the data, so no status depends on units."""
    log_K = float(np.log(K_PER_LARGEST_CATCH * data.rough_catch_mass.sum(axis=0).max()))
    parameters = [
        *_population(settings, data, log_K),
        *selectivity_parameters(settings, data),
        *_catch(settings, data),
        *_observation(settings, data, log_K),
        _required("sigma_selectivity", "sd of log selectivity deviations", POSITIVE, data.selectivity_deviations),
        _required("sigma_catch", "sd of log catch deviations", POSITIVE, data.catch_deviations),
        _required("sigma_M", "sd of log M deviations", POSITIVE, [""] if data.mortality_deviations else []),
    ]
    return [parameter for parameter in parameters if parameter.defaults]


def check_priors(data: AgeStructuredData, priors: Priors) -> None:
    check_index_priors(data.indices, priors)


def _required(name: str, meaning: str, allowed: Range, components: Iterable[str]) -> Parameter:
    return Parameter(name, meaning, allowed, dict.fromkeys(components), "Specific to the stock.")


def _population(settings: Settings, data: AgeStructuredData, log_K: float) -> list[Parameter]:
    population, species = settings.population, settings.species_names
    by_depletion = [] if settings.starts_in_equilibrium else species
    return [
        _size(settings, data, log_K),
        _required("h", "steepness", Range(*settings.stock_recruit.STEEPNESS), species),
        Parameter("M_scale", "multiplier of natural mortality at age", POSITIVE, {"": 1}, "M is as its table has it.")
        if population.mortality
        else _required("M", "natural mortality per year", POSITIVE, species),
        _required("sigma_R", "sd of log recruitment deviations", NOT_NEGATIVE, species),
        _required(
            "nu_R",
            "degrees of freedom of log recruitment deviations",
            POSITIVE,
            [""] if population.recruitment_errors == "student-t" else [],
        ),
        _required(
            "F_init",
            f"{'fishing mortality' if settings.is_baranov else 'harvest rate'} behind the first year's equilibrium",
            NOT_NEGATIVE if settings.is_baranov else Range(0, 1, "[)"),
            species if settings.starts_in_equilibrium else [],
        ),
        Parameter(
            "theta", f"first-year {settings.spawning_noun} over K", POSITIVE, dict.fromkeys(by_depletion, 1), UNFISHED
        ),
        Parameter(
            "phi",
            "harvest rate that shapes the first year's ages",
            Range(0, 1, "[)"),
            dict.fromkeys(by_depletion, 0),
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


def _size(settings: Settings, data: AgeStructuredData, log_K: float) -> Parameter:
    reason = "ten times the largest annual catch, with 95% between 1.4 and 71 times it."
    if settings.size_parameter == "K":
        defaults = dict.fromkeys(settings.species_names, f"LogNormal(mu={log_K}, sigma=1)")
        return Parameter("K", "unfished spawning biomass", POSITIVE, defaults, f"Median {reason}")
    log_R0 = log_K - np.log(data.mean_weight @ rough_survivors(data.biology, data.ages))
    defaults = {"": f"LogNormal(mu={log_R0}, sigma=1)"}
    return Parameter("R0", "unfished recruitment", POSITIVE, defaults, f"Puts unfished biomass at roughly {reason}")


def _catch(settings: Settings, data: AgeStructuredData) -> list[Parameter]:
    mixed = settings.mixed_fleets
    return [
        missing_catch_parameter(data.missing_catch),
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


def _observation(settings: Settings, data: AgeStructuredData, log_K: float) -> list[Parameter]:
    log_abundance = {
        name: log_K - (np.log(data.mean_weight.mean()) if settings.indices[name].measure == "numbers" else 0)
        for name in data.indices
    }
    return [
        *index_parameters(
            data.indices,
            log_abundance,
            "HalfNormal(sigma=1)",
            "Nearly flat up to an sd of 0.5, and rules out only an index that is all noise.",
        ),
        *(_spread(spread, data) for spread in SPREADS),
    ]


def _spread(spread: Spread, data: AgeStructuredData) -> Parameter:
    likelihoods = {name: each.likelihood for name, each in data.compositions.items()}
    defaults = {name: each.default_prior for name, each in likelihoods.items() if each.spread == spread}
    return Parameter(spread.name, spread.meaning.format(data.class_noun), POSITIVE, defaults, spread.reason)


def selectivity_parameters(settings: Settings, data: AgeStructuredData) -> list[Parameter]:
    steps = Parameter(
        "selectivity_step",
        f"change in log selectivity from one {'knot' if settings.growths else 'age'} to the next",
        ANY,
        {name: "Normal(mu=0, sigma=1)" for name, curve in data.curves.items() if curve.steps},
        "Favours no shape: with 95% probability, neighbours differ by less than sevenfold.",
    )
    return [steps, *(_shape(shape, settings, data) for shape in list_shapes(settings.selectivity_forms))]


def _shape(shape: Shape, settings: Settings, data: AgeStructuredData) -> Parameter:
    scales = [(growth.maturity_length, growth.L_infinity) for growth in settings.growths]
    if isinstance(data.biology, AgeBiology):
        maturity = data.biology.maturity.mean(axis=0)
        scales = [(data.ages[np.argmax(maturity >= maturity.max() / 2)], len(data.ages))]
    curves = [own for own in data.curves.values() if shape in settings.selectivity_forms[own.settings.kind].shapes]
    defaults = {block: shape.default(*scales[curve.species]) for curve in curves for block in curve.blocks}
    return Parameter(shape.name, shape.meaning, Range(*shape.range), defaults, shape.reason)
