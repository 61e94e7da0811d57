"""What a future is run under: the settings of the loop, and a robustness trial."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.options import MOST_FUTURE_YEARS
from bayes_aspm.population.pope import FULL_HARVEST_LIMIT


@dataclass(frozen=True)
class Trial:
    """A way in which the future may differ from the fit. No procedure is told of it.

    `recruitment` multiplies recruits, or a production model's r, for the first `recruitment_years`. `K` multiplies K,
    and so Bmsy, for good. Every q changes by `q_drift` a year. `unreported` catch is a share of the reported.
    """

    name: str
    recruitment: float = 1.0
    recruitment_years: int = 10
    K: float = 1.0
    q_drift: float = 0.0
    unreported: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"a trial needs a name, not {self.name!r}")
        limits = {"recruitment": (0, 100), "recruitment_years": (0, MOST_FUTURE_YEARS), "K": (0.01, 100)}
        for key, (least, most) in (limits | {"q_drift": (-0.5, 0.5), "unreported": (0, 10)}).items():
            number_within(f"{self.name}: {key}", getattr(self, key), least, most)


@dataclass(frozen=True)
class Conditions:
    """`interim` are the catches of the first years, and None stands for the recent mean."""

    years: int
    seed: int
    interim: tuple[float | None, ...] = ()
    lag: int = 1
    implementation_sd: float = 0.0
    largest_harvest: float = FULL_HARVEST_LIMIT
    noise: bool = True

    def __post_init__(self) -> None:
        number_within("years", self.years, 1, MOST_FUTURE_YEARS)
        if len(self.interim) >= self.years:
            raise InputError(f"{len(self.interim)} interim years leave none of the {self.years} to manage: add years")
        for catch in self.interim:
            number_within("an interim catch", 0 if catch is None else catch, 0)
        number_within("implementation_sd", self.implementation_sd, 0, 2)
        number_within("largest_harvest", self.largest_harvest, 0.001, FULL_HARVEST_LIMIT)


def number_within(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not (least <= float(value) <= most and math.isfinite(value))
    ):
        span = f" from {least:g} to {most:g}" if most < math.inf else f" of at least {least:g}" * (least > -math.inf)
        raise InputError(f"{name} must be a number{span}, not {value!r}")
    return float(value)


BASE = Trial("base")
TRIALS = {
    trial.name: trial
    for trial in (
        Trial("recruitment-failure", recruitment=0.5),
        Trial("lower-K", K=0.7),
        Trial("q-drift", q_drift=0.02),
        Trial("unreported-catch", unreported=0.2),
    )
}
