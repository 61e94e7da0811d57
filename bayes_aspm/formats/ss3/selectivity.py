"""A fleet's selectivity in an SS3 control file: its parameters, their curve, and the form that is estimated here."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.at_age import AgeSeries, AtAge, SeriesPrior
from bayes_aspm.formats.ss3.control_file import ControlFile, Parameter, Pattern
from bayes_aspm.formats.ss3.data_file import DataFile, Fleet
from bayes_aspm.formats.ss3.model import Model

FLAT, FROM_AGE_ONE, RANGE, RANDOM_WALK = 0, 10, 11, 17
LOGISTIC, DOUBLE_NORMAL, MIRRORS = (1, 12), (2, 20, 24), (5, 15)
NOT_SELECTED = -999
# By pattern, how many parameters it has whatever its `special` is.
SHARED_COUNTS = {FLAT: 0, RANGE: 2, 15: 0, 27: 3, 42: 5}
SIZE_COUNTS = SHARED_COUNTS | {1: 2, 2: 6, 5: 2, 6: 2, 8: 8, 9: 6, 21: 0, 22: 4, 23: 6, 24: 6, 25: 3, 43: 4}
AGE_COUNTS = SHARED_COUNTS | {10: 0, 12: 2, 13: 8, 16: 2, 18: 8, 19: 6, 20: 6, 26: 3}
PER_SPECIAL = {6: 1, 21: 2, 27: 2, 42: 2, 43: 1}
# By the option for discards, and then for males.
RETENTION_COUNTS, MALE_COUNT = {1: 4, 2: 8, 4: 11}, 4
OLDEST_RECRUIT = 1
# SS3's sd is of a curve's parameters, and says little of the sd of selectivity itself.
YEARLY_SD = "LogNormal(mu=-0.7, sigma=0.5)", "Selectivity varies by year in SS3: median 0.5, with 95% in 0.19-1.3."


@dataclass(frozen=True)
class Curve:
    """By size or by age. No age below `youngest` is taken.

    `owner` is the fleet whose parameters it has, after any mirroring, and 0 if it has none.
    """

    owner: int
    code: int
    parameters: list[Parameter]
    youngest: int = 0

    @property
    def is_estimated(self) -> bool:
        return any(own.is_estimated for own in self.parameters)


def curves_of(data: DataFile, control: ControlFile, fleet: Fleet) -> tuple[Curve, Curve]:
    """By size, and by age."""
    patterns, count = [*control.by_size, *control.by_age], len(data.fleets)
    sizes = [_counts(own, place >= count, data, control) for place, own in enumerate(patterns)]
    starts = np.cumsum([0, *(sum(own) for own in sizes)])
    if starts[-1] > len(control.selectivity):
        found = len(control.selectivity)
        raise InputError(f"{control.name} has {found} selectivity parameters, but its patterns need {starts[-1]}")

    def curve(offset: int) -> Curve:
        owner = fleet.number
        while patterns[offset + owner - 1].code in MIRRORS and 0 < patterns[offset + owner - 1].special < owner:
            owner = patterns[offset + owner - 1].special
        youngest, code = divmod(patterns[place := offset + owner - 1].code, 100)
        parameters = control.selectivity[starts[place] : starts[place] + sizes[place][0]]
        return Curve(owner * bool(parameters), code, parameters, youngest)

    return curve(0), curve(count)


def _counts(pattern: Pattern, is_by_age: bool, data: DataFile, control: ControlFile) -> tuple[int, int]:
    """Of the curve's own parameters, and of those for discards and males that follow them."""
    code, ages = pattern.code % 100, (abs(pattern.special) or data.plus_age) + 1
    known = AGE_COUNTS | {14: data.plus_age + 1, RANDOM_WALK: ages, 41: ages + 2} if is_by_age else SIZE_COUNTS
    if code not in known:
        raise InputError(f"{control.name}: selectivity pattern {code} by {'age' if is_by_age else 'size'} is not read")
    males = MALE_COUNT if pattern.male in (1, 2) else (3 if code in LOGISTIC else 5) * (pattern.male > 2)
    own = known[code] + PER_SPECIAL.get(code, 0) * max(pattern.special, 0)
    return own, RETENTION_COUNTS.get(pattern.discards, 0) + males


def values_of(curve: Curve, points: np.ndarray, is_by_age: bool) -> np.ndarray | None:
    """At these ages or middles of length bins. None for a pattern that is not worked out here."""
    given = np.array([own.value for own in curve.parameters])
    if curve.code in (FLAT, FROM_AGE_ONE):
        values = 1.0 * (points >= (curve.code == FROM_AGE_ONE))
    elif curve.code == RANGE:
        places = points if is_by_age else 1 + np.arange(len(points))
        values = 1.0 * ((places >= np.floor(given[0])) & ((places <= given[1]) | (given[1] < 0)))
    elif curve.code in LOGISTIC:
        values = 1 / (1 + np.exp(-np.log(19) * (points - given[0]) / given[1]))
    elif curve.code == 14:
        values = 1 / (1 + np.exp(-(given + 9 - given.max())))
    elif curve.code == RANDOM_WALK:
        steps = np.append(given, np.zeros(len(points)))[: len(points)]
        logs = np.where(steps <= NOT_SELECTED, 0, steps).cumsum()
        values = np.exp(logs - logs.max()) * (steps >= NOT_SELECTED)
    elif curve.code in DOUBLE_NORMAL:
        values = _double_normal(given, points)
    else:
        return None
    return values * (points >= curve.youngest)


def _double_normal(given: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Two half bells about a plateau, each stretched to end at a stated height. SS3 also smooths their joins."""
    peak, top, rise, fall, first, last = given
    width = points[1] - points[0]
    end = peak + width + (0.99 * points[-1] - peak - width) / (1 + np.exp(-top))
    limbs = [np.exp(-((points - at) ** 2) / np.exp(spread)) for at, spread in ((peak, rise), (end, fall))]
    for side, (logit, place) in enumerate(((first, 0), (last, -1))):
        if logit > NOT_SELECTED and limbs[side][place] < 1:
            height, edge = 1 / (1 + np.exp(-logit)), limbs[side][place]
            limbs[side] = height + (1 - height) * (limbs[side] - edge) / (1 - edge)
    return np.where(points < peak, limbs[0], np.where(points > end, limbs[1], 1.0)).clip(0, 1)


def sees_only_recruits(model: Model, fleet: Fleet) -> bool:
    """As a survey does whose curve is fixed at ages 0 or 1 alone."""
    if model.control is None or model.control.by_age[fleet.number - 1].code != RANGE:
        return False
    try:
        oldest = curves_of(model.data, model.control, fleet)[1].parameters[1].value
    except InputError:
        return False
    return 0 <= oldest <= OLDEST_RECRUIT < model.data.plus_age


def add_estimated_curve(
    series: AgeSeries, by_size: Curve, by_age: Curve, data: DataFile, control: ControlFile, notes: list[str]
) -> None:
    """As the nearest form here. The blocks and yearly deviations of any parameter become those of the whole curve."""
    assert series.groups
    (first, last), ages = series.groups, np.arange(data.plus_age + 1)
    parameters = by_size.parameters + by_age.parameters
    codes, blocks = {own.code for own in (by_size, by_age) if own.is_estimated}, _blocks(parameters, data, control)
    keys: dict[str, Any] = {"ages": [first, last], "older": "flat"}
    if codes == {RANDOM_WALK} and (values := values_of(by_age, ages, is_by_age=True)) is not None and values[:-1].any():
        steps = [age for age, own in enumerate(by_age.parameters) if own.is_estimated or NOT_SELECTED < own.value != 0]
        first = int(np.flatnonzero(values)[0])
        keys["ages"] = [first, last := int(np.clip(steps[-1], first + 1, ages[-1]))]
        if not values.all():
            # A free curve has no zeros, so this one is fixed at 0 where SS3's is, and at 1 from its last step on.
            starts, row = np.array([data.years[0], *blocks]), np.where(values > 0, np.where(ages < last, np.nan, 1), 0)
            series.selectivity, keys, blocks = AtAge(starts, ages, np.tile(row, (len(starts), 1))), {}, []
    elif len(codes) == 1 and codes <= {*LOGISTIC, *DOUBLE_NORMAL}:
        keys = {"form": "logistic" if codes <= set(LOGISTIC) else "double-logistic"}
    if blocks:
        keys["blocks"] = blocks
    if varying := [own for own in parameters if own.deviations]:
        span = [min(own.first_deviation for own in varying), max(own.last_deviation for own in varying)]
        years = sorted(np.clip(span, data.years[0], data.years[-1]).astype(int).tolist())
        # They are measured against the oldest free age, as the steps of SS3's random walk are.
        keys["deviations"] = {"years": years, "ages": [first, last - 1]}
        series.priors.append(SeriesPrior("sigma_selectivity", *YEARLY_SD))
    if any(own.environment or own.block_pattern < 0 for own in parameters):
        notes.append(f"Left behind: the trend or environmental link in {series.name}'s selectivity.")
    series.keys["selectivity"] = keys


def _blocks(parameters: list[Parameter], data: DataFile, control: ControlFile) -> list[int]:
    """The years in which one starts, or that follow the end of one."""
    patterns = {int(own.block_pattern) for own in parameters if 0 < own.block_pattern <= len(control.blocks)}
    edges = {
        int(year) for pattern in patterns for first, last in control.blocks[pattern - 1] for year in (first, last + 1)
    }
    return sorted(edges & set(data.years[1:].tolist()))
