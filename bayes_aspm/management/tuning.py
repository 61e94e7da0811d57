"""The value of one parameter at which a procedure runs a stated risk."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, fields, replace

from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.management.conditions import number_within
from bayes_aspm.management.performance import RISKS
from bayes_aspm.management.procedure import Procedure, label_of

HALVINGS = 12


@dataclass(frozen=True)
class Tuning:
    """Move `parameter` between `low` and `high` until `metric` is just within `risk`, for every species."""

    parameter: str
    low: float
    high: float
    risk: float = 0.05
    metric: str = RISKS[0]

    def __post_init__(self) -> None:
        if not number_within("the low end of a tuning", self.low) < number_within("its high end", self.high):
            raise InputError(f"a tuning needs a low end below its high end, not {self.low:g} and {self.high:g}")
        number_within("risk", self.risk, 0, 1)
        if self.metric not in RISKS:
            raise unknown_name("risk metric", self.metric, RISKS)


def tuned(procedure: Procedure, tuning: Tuning, risk_of: Callable[[Procedure], float]) -> tuple[Procedure, float]:
    """The procedure and its risk, by bisection. Every try meets the same random numbers."""

    def at(value: float) -> tuple[Procedure, float]:
        own = _with_value(procedure, tuning.parameter, value)
        return own, risk_of(own)

    ends = {float(value): at(float(value)) for value in (tuning.low, tuning.high)}
    safe, risky = sorted(ends, key=lambda value: ends[value][1])
    if not ends[safe][1] <= tuning.risk < ends[risky][1]:
        found = " and ".join(f"{risk:.3f} at {value:g}" for value, (_, risk) in ends.items())
        raise InputError(
            f"{label_of(procedure)} cannot be tuned to {tuning.risk:g}: {tuning.metric} is {found}. "
            f"Give {tuning.parameter} a range whose ends lie either side of that risk"
        )
    best = ends[safe]
    for _ in range(HALVINGS):
        # As many figures as its label shows, so that the label gives the same procedure again.
        middle = float(f"{(safe + risky) / 2:g}")
        if (tried := at(middle))[1] <= tuning.risk:
            safe, best = middle, tried
        else:
            risky = middle
    return best


def _with_value(procedure: Procedure, parameter: str, value: float) -> Procedure:
    if parameter in {own.name for own in fields(procedure)} and "__dataclass_fields__" in vars(type(procedure)):
        return replace(procedure, **{parameter: value})  # type: ignore[arg-type]
    own = deepcopy(procedure)
    setattr(own, parameter, value)
    return own
