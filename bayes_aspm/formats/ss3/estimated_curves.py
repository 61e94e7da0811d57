"""A selectivity that SS3 estimates, as the nearest form of curve that is estimated here."""

from typing import Any

import numpy as np

from bayes_aspm.formats.at_age import AgeSeries, AtAge, SeriesPrior
from bayes_aspm.formats.ss3.control_file import ControlFile, Parameter
from bayes_aspm.formats.ss3.data_file import DataFile
from bayes_aspm.formats.ss3.selectivity import (
    DOUBLE_NORMAL,
    LOGISTIC,
    NOT_SELECTED,
    RANDOM_WALK,
    Curve,
    values_of,
)

# SS3's sd is of a curve's parameters, and says little of the sd of selectivity itself.
YEARLY_SD = "LogNormal(mu=-0.7, sigma=0.5)", "Selectivity varies by year in SS3: median 0.5, with 95% in 0.19-1.3."


def add_estimated_curve(
    series: AgeSeries, by_size: Curve, by_age: Curve, data: DataFile, control: ControlFile, notes: list[str]
) -> None:
    """The blocks and yearly deviations of any of its parameters become those of the whole curve."""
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
