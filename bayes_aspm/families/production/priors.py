"""The named parameters of a production model, with their default priors."""

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.families.production.data import ProductionData
from bayes_aspm.families.production.settings import Settings
from bayes_aspm.inputs.catches import K_PER_LARGEST_CATCH, missing_catch_parameter
from bayes_aspm.inputs.parameters import (
    check_index_priors,
    index_parameters,
    lognormal_parameter,
    lognormal_reason,
    lognormal_specification,
)
from bayes_aspm.inputs.priors import NOT_NEGATIVE, POSITIVE, Parameter, Priors, Range

# A fishery whose first catches are under this share of its largest was only beginning.
YOUNG_FISHERY = 0.2
FIRST_YEARS = 3


def list_parameters(settings: Settings, data: ProductionData) -> list[Parameter]:
    """Only those that this stock uses. Defaults scale with the data, so no status depends on units."""
    largest = K_PER_LARGEST_CATCH * np.nanmax(data.catch)
    parameters = [
        lognormal_parameter("K", "unfished biomass", largest, 1, "Ten times the largest annual catch"),
        lognormal_parameter("r", "intrinsic rate of increase", 0.3, 0.7, "Generic for fish, not for this species"),
        Parameter("n", "shape of the production curve", POSITIVE, {"": 2}, "Schaefer's: Bmsy is half of K."),
        _first_depletion(data),
        lognormal_parameter(
            "sigma_process", "sd of a year's process error", 0.1, 0.8, "Usual for biomass", NOT_NEGATIVE
        ),
        *_process_correlation(settings),
        *_fishing(settings, data),
        missing_catch_parameter(data.missing_catch),
        *index_parameters(
            data.indices,
            dict.fromkeys(data.indices, float(np.log(largest))),
            lognormal_specification(0.25, 0.7),
            lognormal_reason("Usual for surveys and CPUE", 0.25, 0.7),
        ),
    ]
    return [parameter for parameter in parameters if parameter.defaults]


def check_priors(data: ProductionData, priors: Priors) -> None:
    check_index_priors(data.indices, priors)
    if (first := priors.get("F_first", {}).get("")) and (first.is_fixed or first.bounds != (0, np.inf)):
        raise InputError("prior F_first: it follows from catch and biomass, so give it an unbounded distribution")
    for prior in priors.get("missing_catch", {}).values():
        if prior.value == 0:
            raise InputError(f"prior {prior.label}: for no catch, write 0 in the catch table")


def _first_depletion(data: ProductionData) -> Parameter:
    known, meaning = data.catch[np.isfinite(data.catch)], "biomass over K at the start"
    if known[:FIRST_YEARS].mean() < YOUNG_FISHERY * known.max():
        return lognormal_parameter("theta", meaning, 1, 0.15, "The first catches are small, so the stock was near K")
    return lognormal_parameter(
        "theta", meaning, 0.75, 0.4, "The first catches are large, so fishing may have begun earlier"
    )


def _process_correlation(settings: Settings) -> list[Parameter]:
    if settings.is_continuous:
        return []
    return [
        Parameter("rho_process", "serial correlation of process errors", Range(-1, 1), {"": 0}, "They are independent.")
    ]


def _fishing(settings: Settings, data: ProductionData) -> list[Parameter]:
    meaning = "sd of log catch errors" + ", beyond any given CV" * settings.catch.has_cv
    if not settings.harvest_walks:
        return [Parameter("sigma_catch", meaning, NOT_NEGATIVE, {"": 0}, "Nothing in this model could estimate it.")]
    first = data.catch[0, data.is_reported][0] / (K_PER_LARGEST_CATCH * np.nanmax(data.catch))
    return [
        lognormal_parameter("sigma_catch", meaning, 0.05, 0.7, "Catch is better known than any index", NOT_NEGATIVE),
        lognormal_parameter("sigma_F", "sd of a year's change in log F", 0.3, 0.8, "The catches themselves show it"),
        lognormal_parameter(
            "F_first", "F when fishing begins", first, 3, "Vague, about the first catch over K's median"
        ),
    ]
