"""The named parameters of a catch-at-length model, with their default priors."""

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.families.catch_at_length.data import LengthData
from bayes_aspm.families.catch_at_length.settings import Settings
from bayes_aspm.inputs.parameters import lognormal_parameter
from bayes_aspm.inputs.priors import NOT_NEGATIVE, POSITIVE, Parameter, Priors, Range

# Recruits for each fish in the mean catch, if those had the weight at maturity.
RECRUITS_PER_CATCH = 3
# About the share of a year's recruits that one length class holds.
SHARE_IN_A_CLASS = 0.1


def list_parameters(settings: Settings, data: LengthData) -> list[Parameter]:
    """Only those that this stock uses. Defaults scale with the data, so no status depends on units."""
    population, surveys = settings.population, list(data.indices)
    mature_weight = population.weight_factor * population.maturity_length**population.weight_power
    recruits = RECRUITS_PER_CATCH * np.nanmean(data.catch) / mature_weight
    log_q = {
        name: np.nanmean(np.log(series.numbers)) - np.log(recruits * SHARE_IN_A_CLASS)
        for name, series in data.indices.items()
    }
    parameters = [
        Parameter("L_infinity", "mean length of the oldest fish", POSITIVE, {"": None}, ""),
        lognormal_parameter("kappa", "von Bertalanffy's growth rate", 0.15, 0.7, "Generic for fish"),
        Parameter("length_at_birth", "mean length at age 0", NOT_NEGATIVE, {"": 0}, "Larvae are next to nothing."),
        lognormal_parameter("length_cv", "CV of length at age", 0.1, 0.3, "Usual for fish"),
        Parameter("M", "natural mortality of the oldest age", POSITIVE, {"": None}, ""),
        lognormal_parameter(
            "R_mean", "median recruitment", recruits, 2, "Vague, from the catch", series=data.recruitment_periods.names
        ),
        lognormal_parameter("sigma_R", "sd of log recruitment", 0.8, 0.6, "Usual for marine fish"),
        _correlation("rho_R", "of log recruitment from year to year"),
        lognormal_parameter("sigma_process", "sd of a year's error in log numbers at age", 0.3, 0.8, "Wide"),
        Parameter(
            "sigma_initial",
            "sd of the first year's log numbers, from age to age",
            POSITIVE,
            {"": 0.447},
            "Perreault and Hatefi (2023) fix its square at 0.2.",
        ),
        lognormal_parameter("F_mean", "median F at a fished age", 0.1, 1, "Wide", series=data.F_periods.names),
        lognormal_parameter("sigma_F", "sd of log F over ages and years", 1, 0.6, "Wide"),
        _correlation("rho_F_age", "of log F from age to age", is_smooth=True),
        _correlation("rho_F_year", "of log F from year to year", is_smooth=True),
        Parameter(
            "q",
            "catchability at the survey's q_lengths",
            POSITIVE,
            {name: f"LogNormal(mu={mu}, sigma=5)" for name, mu in log_q.items()},
            "So wide that the survey is only relative.",
        ),
        lognormal_parameter("sigma_q", "sd of a step in log q", 0.3, 0.6, "From smooth to rough", series=surveys),
        lognormal_parameter("sigma_index", "sd of a survey's log errors", 0.6, 0.6, "Wide", series=surveys),
        _correlation("rho_index", "of survey errors from length to length"),
    ]
    if data.catch_at_length:
        parameters += [
            lognormal_parameter("sigma_catch", "sd of log errors in catch at length", 0.4, 0.6, "Wide"),
            _correlation("rho_catch", "of catch errors from length to length"),
        ]
    if np.isfinite(data.landings).any():
        reason = "Landings are well known, and nothing in this model could estimate it."
        parameters.append(Parameter("sigma_landings", "sd of log errors in landings", POSITIVE, {"": 0.1}, reason))
    return parameters


def check_priors(data: LengthData, priors: Priors) -> None:
    birth, oldest = (priors[name][""].median for name in ("length_at_birth", "L_infinity"))
    if birth >= oldest:
        raise InputError(f"prior length_at_birth: {birth:g} must be less than L_infinity, {oldest:g}")
    if not data.classes[-1] / 3 < oldest < 3 * data.classes[-1]:
        raise InputError(
            f"prior L_infinity: {oldest:g} is far from the last length class, {data.classes[-1]}; check their units"
        )


def _correlation(name: str, of: str, is_smooth: bool = False) -> Parameter:
    specification, reason = "Beta(alpha=2, beta=2)", "Any positive value."
    if is_smooth:
        specification, reason = "Beta(alpha=5, beta=2)", "Fishing changes gradually: 95% between 0.36 and 0.96."
    return Parameter(name, f"correlation {of}", Range(-1, 1), {"": specification}, reason)
