"""Procedures that need no model. docs/mse.md gives their equations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.inputs.options import whole_number
from bayes_aspm.management.conditions import number_within
from bayes_aspm.management.procedure import Observations, Procedure

REFERENCE_YEARS = 5


@dataclass(kw_only=True)
class ConstantCatch(Procedure):
    """`multiple` times `catch`, which is the recent mean by default."""

    catch: float | None = None
    multiple: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        number_within("catch", 0 if self.catch is None else self.catch, 0)
        number_within("multiple", self.multiple, 0)

    def tac(self, data: Observations) -> float:
        return self.multiple * (data.recent_catch if self.catch is None else self.catch)


@dataclass(kw_only=True)
class _IndexRule(Procedure):
    """`weights` are by index. By default, all that continue count equally."""

    weights: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.weights is not None and not (
            isinstance(self.weights, Mapping)
            and sum(number_within(f"the weight of {name}", own, 0) for name, own in self.weights.items()) > 0
        ):
            raise InputError(f"weights must be by index, and not all zero, as in {{'survey': 2}}, not {self.weights!r}")

    def tac(self, data: Observations) -> np.ndarray:
        return data.previous_tac * np.maximum(1 + self._change(data), 0)

    def _change(self, data: Observations) -> np.ndarray | float:
        raise NotImplementedError

    def _weights(self, data: Observations) -> dict[str, float]:
        weights = self.weights or dict.fromkeys(data.continuing, 1.0)
        for name in weights:
            if name not in data.continuing:
                raise unknown_name("continuing index", name, data.continuing)
        return {name: weight for name, weight in weights.items() if weight}


@dataclass(kw_only=True)
class IndexSlope(_IndexRule):
    """Follow the trend in the log of the indices over `slope_years`. `gain_down` is for a fall, if that differs."""

    slope_gain: float = 1.0
    gain_down: float | None = None
    target_slope: float = 0.0
    slope_years: int = 5

    def __post_init__(self) -> None:
        super().__post_init__()
        number_within("slope_gain", self.slope_gain, 0)
        number_within("gain_down", 0 if self.gain_down is None else self.gain_down, 0)
        number_within("target_slope", self.target_slope, -1, 1)
        whole_number("slope_years", self.slope_years, 2)

    def _change(self, data: Observations) -> np.ndarray | float:
        slopes = []
        for name, weight in self._weights(data).items():
            years, values = _last(data, name, self.slope_years)
            if len(years) > 1:
                centred = years - years.mean()
                slopes.append((weight, np.log(values) @ centred / (centred @ centred) - self.target_slope))
        gap = _mean(slopes)
        return gap * np.where(gap < 0, self.slope_gain if self.gain_down is None else self.gain_down, self.slope_gain)


@dataclass(kw_only=True)
class IndexTarget(_IndexRule):
    """Steer the indices' mean over `recent_years` to `target` times their mean over `reference_years`.

    Those are a first and last year, and by default the last five that were fitted.
    """

    target_gain: float = 0.15
    target: float = 1.0
    recent_years: int = 3
    reference_years: Sequence[int] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        number_within("target_gain", self.target_gain, 0)
        number_within("target", self.target, 1e-6)
        whole_number("recent_years", self.recent_years, 1)
        if (span := self.reference_years) is not None:
            if not isinstance(span, list | tuple) or len(span) != 2:
                raise InputError(f"reference_years must be a first and a last year, not {span!r}")
            whole_number("the last reference year", span[1], whole_number("the first reference year", span[0], 0))

    def _change(self, data: Observations) -> np.ndarray | float:
        first, last = self.reference_years or (data.last_fitted_year - REFERENCE_YEARS + 1, data.last_fitted_year)
        gaps, in_span = [], (data.years >= first) & (data.years <= last)
        for name, weight in self._weights(data).items():
            reference = data.indices[name][:, in_span & np.isfinite(data.indices[name][0])]
            if not reference.size:
                raise InputError(f"{name} has no value in {first}-{last}: give other reference_years or weights")
            if (values := _last(data, name, self.recent_years)[1]).size:
                gaps.append((weight, values.mean(axis=1) / (self.target * reference.mean(axis=1)) - 1))
        return self.target_gain * _mean(gaps)


@dataclass(kw_only=True)
class IndexBlend(IndexSlope, IndexTarget):
    """`slope_share` of the change that `IndexSlope` would make, and the rest of `IndexTarget`'s."""

    slope_share: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        number_within("slope_share", self.slope_share, 0, 1)

    def _change(self, data: Observations) -> np.ndarray | float:
        slope, target = IndexSlope._change(self, data), IndexTarget._change(self, data)
        return self.slope_share * slope + (1 - self.slope_share) * target


def _last(data: Observations, name: str, count: int) -> tuple[np.ndarray, np.ndarray]:
    """An index's values in the last calendar years. Every future has the same gaps."""
    values = data.indices[name][:, -count:]
    is_seen = np.isfinite(values[0])
    return data.years[-count:][is_seen], values[:, is_seen]


def _mean(weighted: list[tuple[float, np.ndarray]]) -> np.ndarray | float:
    """With no index to go by, there is no change."""
    if not weighted:
        return 0.0
    return sum(weight * values for weight, values in weighted) / sum(weight for weight, _ in weighted)
