"""A series' CVs, standard errors or confidence limits, as the sd of its log."""

import shlex
from statistics import NormalDist

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.tables.column import Column
from bayes_aspm.formats.tables.names import ERRORS, LIMITS, Role
from bayes_aspm.formats.tables.times import When
from bayes_aspm.inputs.settings import LARGEST_CV

# The medians that real series have, as the sd of a log or as a CV.
USUAL_ERRORS, TYPICAL_ERROR = (0.01, 1.0), 0.2
LARGEST_PERCENTAGE = 100 * 1.5
# A reading must be nearer the typical error by this factor to count as the likelier.
ALIKE = 1.5


def log_sds(series: Column, every: list[Column], notes: list[str]) -> dict[When, float]:
    """From the best of the columns that describe its error. The others that do are left out."""
    columns = [own for own in every if own.owner is series and own.role in ERRORS | LIMITS]
    errors = [own for own in columns if own.role not in LIMITS]
    limits = {own.role: own for own in columns if own.role in LIMITS}
    errors.sort(key=lambda own: (not own.stated, own.role not in (Role.LOG_SE, Role.CV, Role.CV_PERCENT)))
    has_limits = len(limits) == 2 and series.role == Role.INDEX
    # Limits leave no doubt of their scale, as a bare "se" does.
    errors = [own for own in errors if not (has_limits and own.role == Role.SOME_SE)]
    used = errors[:1] or list(limits.values()) * has_limits
    for column in columns:
        if column not in used:
            why = f"the error of {series.name} is taken from {used[0].name}" if used else "a limit alone gives no error"
            column.settle(
                Role.IGNORE, "limits on a catch are not used" if series.role == Role.CATCH and not used else why
            )
        elif column.problem:
            raise column.problem
    times = [time for time, value in series.values.items() if value > 0]
    given = np.array([[_at(column, time) for time in times] for column in used]).reshape(len(used), len(times))
    is_known = np.isfinite(given).all(axis=0)
    if not used or not is_known.any():
        return {}
    times, given = [time for time, known in zip(times, is_known, strict=True) if known], given[:, is_known]
    values = np.array([series.values[time] for time in times])
    if used[0].role == Role.SOME_SE:
        used[0].role = _scale_of_se(used[0], given[0], values, used[0].file != series.file, notes)
    sds = _from_error(used[0], given[0], values, notes) if errors else _from_limits(used, given, values, notes)
    for time, sd in zip(times, sds, strict=True):
        if sd < 0:
            raise InputError(f"{used[0].file}: {used[0].name!r} gives {series.name} a negative error in {time.year}")
    return dict(zip(times, sds.tolist(), strict=True))


def _at(column: Column, time: When) -> float:
    """A table of errors need not repeat the time of year."""
    in_year = (
        [value for own, value in column.values.items() if own.year == time.year] if time not in column.values else []
    )
    return column.values.get(time, in_year[0] if len(in_year) == 1 else np.nan)


def _from_error(column: Column, given: np.ndarray, values: np.ndarray, notes: list[str]) -> np.ndarray:
    if column.role == Role.CV and not column.stated and np.median(given) > USUAL_ERRORS[1]:
        if given.max() <= LARGEST_CV or given.min() < 1:
            raise _in_doubt(column, "could be fractions or percentages", Role.CV, Role.CV_PERCENT)
        column.role = Role.CV_PERCENT
        notes.append(f"{column.file}: {column.name!r} runs to {given.max():g}, so it was read as per cent.")
    elif column.role == Role.CV_PERCENT and not column.stated and given.max() < 1:
        raise _in_doubt(column, "are named as percentages, but all are under 1", Role.CV, Role.CV_PERCENT)
    elif column.role == Role.VARIANCE and not column.stated and not _is_usual(np.sqrt(given.clip(0)) / values):
        raise _in_doubt(column, "do not suit the variance of its series", Role.VARIANCE)
    if column.role == Role.VARIANCE:
        return np.sign(given) * np.sqrt(np.abs(given)) / values
    return given / {Role.CV_PERCENT: 100, Role.SE: values}.get(column.role, 1)


def _is_usual(errors: np.ndarray) -> bool:
    return bool(USUAL_ERRORS[0] <= np.median(errors) <= USUAL_ERRORS[1])


def _scale_of_se(column: Column, given: np.ndarray, values: np.ndarray, is_apart: bool, notes: list[str]) -> Role:
    """A standard error in the series' own unit rises and falls with it. That of its log seldom does.

    One that `is_apart`, in a table of errors, is of the log by JABBA's convention, so it takes more to doubt it.
    """
    logs = np.log([values[given > 0], given[given > 0]])
    follows = logs.shape[1] > 5 and np.ptp(logs, axis=1).all() and np.corrcoef(logs)[0, 1] > 0.6
    follows = follows and np.polyfit(logs[0], logs[1], 1)[0] > 0.5
    could_be_natural = _is_usual(given / values)
    if could_be_natural and not _is_usual(given) and (follows or given.max() > LARGEST_PERCENTAGE):
        notes.append(f"{column.file}: {column.name!r} is in its series' own unit, and was divided by it to give a CV.")
        return Role.SE
    if (_is_usual(given) and not follows) or (np.median(given) <= USUAL_ERRORS[1] and not could_be_natural):
        return Role.LOG_SE
    oddness = [abs(np.log(np.median(own[given > 0]) / TYPICAL_ERROR)) for own in (given, given / values)]
    if is_apart and _is_usual(given) and oddness[0] < oddness[1] + np.log(ALIKE):
        notes.append(
            f"{column.file}: {column.name!r} rises and falls with its series, as an error in the series' own unit "
            "would. It was read as the error of the log, which its size suits; --se-scale se gives the other reading."
        )
        return Role.LOG_SE
    why = "rise and fall with its series, so they may be in the series' own unit and not of its log"
    why = why if follows else "could be errors of the log, errors in the series' own unit, or percentages"
    raise _in_doubt(column, why, Role.SE, Role.LOG_SE, Role.CV_PERCENT)


def _in_doubt(column: Column, why: str, *roles: Role) -> InputError:
    ignored = shlex.quote(f"{column.file}:{column.name}=ignore")
    options = " or ".join(f"--se-scale {role}" for role in roles)
    return InputError(f"{column.file}: the values of {column.name!r} {why}: give {options}, or --column {ignored}")


def _from_limits(limits: list[Column], given: np.ndarray, values: np.ndarray, notes: list[str]) -> np.ndarray:
    lower, upper = given if limits[0].role == Role.LOWER else given[::-1]
    words = {word for own in limits for word in own.words}
    level = 90 if {"90", "5", "05", "0.05"} & words and "10" not in words else 80 if {"80", "10"} & words else 95
    z = NormalDist().inv_cdf(0.5 + level / 200)
    notes.append(f"{limits[0].file}: {limits[0].name!r} and {limits[1].name!r} were read as {level}% limits.")
    # Limits that are the same distance either side came from a normal error, whose lower one may be cut off at zero.
    if (lower <= 0).any() or np.median(np.abs(lower + upper - 2 * values) / values) < 0.01:
        return (upper - values) / values / z
    return np.log(upper / lower) / (2 * z)
