"""The default priors that families share: lognormals whose reason gives their range, and those of indices."""

from collections.abc import Iterable, Mapping

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.priors import NOT_NEGATIVE, POSITIVE, Parameter, Priors, Range
from bayes_aspm.inputs.series import IndexData


def index_parameters(
    indices: Mapping[str, IndexData], log_abundance: Mapping[str, float], sigma_default: str, sigma_reason: str
) -> list[Parameter]:
    """`log_abundance` is what each index would see of a stock at K's default median."""
    has_cvs = any(index.cvs.any() for index in indices.values())
    return [
        Parameter(
            "q",
            "catchability",
            POSITIVE,
            {
                name: f"LogNormal(mu={np.log(index.values).mean() - log_abundance[name]}, sigma=5)"
                for name, index in indices.items()
            },
            "Centred on the mean index over K's default median, and so wide that the index is only relative.",
        ),
        Parameter(
            "sigma_index",
            "sd of log index errors" + ", beyond any given CV" * has_cvs,
            NOT_NEGATIVE if has_cvs else POSITIVE,
            dict.fromkeys(indices, sigma_default),
            sigma_reason,
        ),
        Parameter("rho", "serial correlation of index errors", Range(-1, 1), {"": 0}, "Errors are independent."),
    ]


def check_index_priors(indices: Mapping[str, IndexData], priors: Priors) -> None:
    """Refuse fixed values that are in range, but impossible with these data."""
    for name, index in indices.items():
        if priors["sigma_index"][name].value == 0 and not index.cvs.all():
            raise InputError(
                f"prior sigma_index[{name}]: it can be 0 only if the index has a CV above 0 in every year, "
                f"and {index.years[index.cvs == 0][0]} has none"
            )


def lognormal_parameter(
    name: str,
    meaning: str,
    median: float,
    sd: float,
    why: str,
    allowed: Range = POSITIVE,
    series: Iterable[str] = ("",),
) -> Parameter:
    defaults = dict.fromkeys(series, lognormal_specification(median, sd))
    return Parameter(name, meaning, allowed, defaults, lognormal_reason(why, median, sd))


def lognormal_specification(median: float, sd: float) -> str:
    return f"LogNormal(mu={np.log(median)}, sigma={sd})"


def lognormal_reason(why: str, median: float, sd: float) -> str:
    low, middle, high = (
        np.format_float_positional(median * np.exp(z * sd), 2, fractional=False, trim="-") for z in (-1.96, 0, 1.96)
    )
    return f"{why}: median {middle}, with 95% between {low} and {high}."
