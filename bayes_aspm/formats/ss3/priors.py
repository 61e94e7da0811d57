"""An SS3 model's fixed values and priors, as this package's."""

import numpy as np

from bayes_aspm.formats.at_age import SeriesPrior
from bayes_aspm.formats.imported import Prior
from bayes_aspm.formats.ss3.control_file import ControlFile, Parameter
from bayes_aspm.formats.ss3.data_file import Fleet
from bayes_aspm.formats.ss3.growth import mortality_at_age
from bayes_aspm.formats.ss3.model import Model

BETA, LOGNORMAL, UNBIASED_LOGNORMAL, GAMMA, NORMAL = 2, 3, 4, 5, 6
RICKER, BEVERTON_HOLT = 2, 3
FIXED, STATED = "Fixed in the SS3 control file.", "The prior in the SS3 control file."
UNFISHED = "The SS3 model starts unfished."
# For an M that SS3 estimates with no prior.
LOG_SD_OF_M = 0.4


def population_priors(model: Model, control: ControlFile, output: np.ndarray, notes: list[str]) -> dict[str, Prior]:
    """Any that is left out takes the generic prior of an import. `output` is the spawning output of a fish at age."""
    _, steepness, *_, sigma_R, _, _ = control.recruitment[: 5 + (control.recruitment_curve in (5, 7, 8, 9))]
    priors = {"sigma_R": _carried_over(sigma_R)}
    if control.first_deviation is None:
        priors["sigma_R"] = (0.0, "The SS3 model has no recruitment deviations.")
    if control.recruitment_curve == BEVERTON_HOLT:
        priors["h"] = _carried_over(steepness)
    elif control.recruitment_curve == RICKER and not steepness.is_estimated:
        priors["h"] = (round(0.2 * float(np.exp(0.8 * steepness.value)), 6), "From the Ricker exponent that SS3 fixes.")
    elif control.recruitment_curve != RICKER:
        notes.append(
            f"Left behind: SS3's stock-recruit curve {control.recruitment_curve}. Beverton and Holt's is used."
        )
    M = control.biology["M"]
    if control.M_type == 0:
        around = f"LogNormal(mu={np.log(M[0].value):.6g}, sigma={LOG_SD_OF_M})"
        reason = "SS3 estimates it with no prior. This is about its control value."
        priors["M"] = _carried_over(M[0]) or (around, reason)
    elif any(own.is_estimated for own in M):
        reason = "SS3 estimates M. This is about its control values."
        priors["M_scale"] = (f"LogNormal(mu=0, sigma={LOG_SD_OF_M})", reason)
    if not model.equilibrium_catch:
        mortality = mortality_at_age(model.data, control) if control.M_type else np.full(len(output), M[0].value)
        has_history = control.first_deviation is not None and control.first_deviation < model.data.years[0]
        priors["phi"] = (0.0, UNFISHED)
        priors["theta"] = _unfished_depletion(sigma_R.value, mortality, output) if has_history else (1.0, UNFISHED)
    return {name: prior for name, prior in priors.items() if prior}


def _unfished_depletion(sigma_R: float, mortality: np.ndarray, output: np.ndarray) -> Prior:
    """SS3 estimates the year classes before the first year. Their sum, over its mean, is nearly lognormal."""
    survivors = np.exp(mortality[0] - mortality.cumsum())
    survivors[-1] /= -np.expm1(-mortality[-1])
    shares = survivors * output / (survivors @ output)
    # The plus group is many year classes, each smaller than the last.
    squares = (shares[:-1] ** 2).sum() + shares[-1] ** 2 * np.tanh(mortality[-1] / 2)
    variance = np.log1p(np.expm1(sigma_R**2) * squares)
    reason = "The stock starts unfished, but its spawners vary as much as the year classes that make them up."
    return (f"LogNormal(mu={-variance / 2:.4g}, sigma={variance**0.5:.4g})" if variance > 1e-8 else 1.0), reason


def _carried_over(parameter: Parameter) -> Prior | None:
    """None if SS3 estimates it without a prior that has a counterpart here."""
    if not parameter.is_estimated:
        return parameter.value, FIXED
    mean, sd, low = parameter.prior_mean, parameter.prior_sd, max(parameter.low, 0)
    specifications = {
        BETA: f"Beta(mu={mean:g}, sigma={sd:g})" if 0 < mean < 1 and sd**2 < mean * (1 - mean) else None,
        LOGNORMAL: f"LogNormal(mu={mean:g}, sigma={sd:g})",
        UNBIASED_LOGNORMAL: f"LogNormal(mu={mean - sd**2 / 2:g}, sigma={sd:g})",
        GAMMA: f"Gamma(mu={mean:g}, sigma={sd:g})",
        NORMAL: f"TruncatedNormal(mu={mean:g}, sigma={sd:g}, lower={low:g}, upper={parameter.high:g})",
    }
    specification = specifications.get(int(parameter.prior_type))
    return (specification, STATED) if specification and sd > 0 else None


def catchability_prior(control: ControlFile, fleet: Fleet) -> list[SeriesPrior]:
    """SS3's parameter is log q. One that floats is solved for, and is free here."""
    own = control.catchability.get(fleet.number)
    if own is None or own.link != 1:
        return []
    log_q = own.log_q
    if not own.floats and not log_q.is_estimated:
        return [SeriesPrior("q", round(float(np.exp(log_q.value)), 12), FIXED)]
    if log_q.prior_type == NORMAL and log_q.is_estimated and 0 < log_q.prior_sd < 5:
        return [SeriesPrior("q", f"LogNormal(mu={log_q.prior_mean:g}, sigma={log_q.prior_sd:g})", STATED)]
    return []
