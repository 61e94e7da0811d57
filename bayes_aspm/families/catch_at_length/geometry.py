"""What the catch-at-length model asks of inference: a start from a scan over growth, and the banded metric.

The sampler moves *levels*, which lie between centred and non-centred log numbers at age (kernels/levels.py). Before
each run, the *guide* chooses where between them from the last run's draws.
"""

from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from bayes_aspm.errors import InputError
from bayes_aspm.families.catch_at_length.data import LengthStock
from bayes_aspm.families.catch_at_length.kernels.autoregression import LEAST_NUMBER, UNSEEN
from bayes_aspm.families.catch_at_length.kernels.levels import numbers_from_levels
from bayes_aspm.families.catch_at_length.kernels.samples import sample_lengths
from bayes_aspm.families.catch_at_length.layout import lay_out
from bayes_aspm.families.catch_at_length.model import at_every_age, error_parameters, length_keys
from bayes_aspm.inference.change import Change
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.geometry import Geometry
from bayes_aspm.inference.metrics import BandedMetric
from bayes_aspm.inference.optimum import Optimum, climb
from bayes_aspm.inference.space import ParameterSpace
from bayes_aspm.models.given import all_given
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.population.arguments import on_arrays

FIRST_HOLD = 0.5
# The first of these that is free decides which age a peak in the lengths is taken for.
GROWTH = ("kappa", "L_infinity")
# On a log scale, from the middle of the prior. A peak of young fish is about this wide.
GROWTH_SHIFTS = np.arange(-1.5, 1.55, 0.1)
SCAN_TOLERANCE, MOST_PEAKS = 1e-4, 4


def find_start(density: Density, space: ParameterSpace) -> list[Optimum]:
    """The best optimum with the sds and correlations held, which left free would collapse. It has no curvature.

    Lengths can fit several growth rates almost equally well, and a chain stays with the one that it starts near.
    """
    growth, points = space.first_positions(GROWTH)[:1], []
    for shift in GROWTH_SHIFTS if growth else [0]:
        start = space.start.copy()
        start[growth] += shift
        if np.isfinite(density(start)[0]):
            points.append(climb(density, start, space.spreads + growth, SCAN_TOLERANCE))
    heights = np.array([-np.inf, *(density(point)[0] for point in points), -np.inf])
    peaks = [n for n in np.argsort(-heights[1:-1]) if heights[n] <= heights[n + 1] >= heights[n + 2]]
    optima = [climb(density, points[n], space.spreads, 1e-6) for n in peaks[:MOST_PEAKS]]
    best = sorted(optima, key=lambda point: -density(point)[0])[:1]
    return [Optimum(point, *density(point), np.zeros(0), np.zeros((space.size, 0))) for point in best]


def to_levels(model: pm.Model, stock: LengthStock) -> pm.Model:
    change, arrays = Change(model), lay_out(stock).arrays
    if not change.is_free("log_F", "log_numbers"):
        raise InputError("fit must estimate a catch-at-length model's log_F and log_numbers: set their sds instead")
    data, value = all_given(arrays), {name: model[name] for name in stock.priors}
    log_F, log_numbers = _starts(stock, arrays)
    tangent_at, hold = pytensor.shared(log_F), pytensor.shared(np.full(log_numbers.shape, FIRST_HOLD))
    F, M = model["F_at_age"], model["mortality"]
    excess = F - at_every_age(data, pt.exp(tangent_at) * (1 + model["log_F"] - tangent_at))
    level = change.coordinate("numbers", "log_numbers", is_yearly_state=True)
    numbers, *_ = on_tensors(numbers_from_levels)(level=level, mortality=M + F, excess=excess, hold=hold)
    change.define("log_numbers", numbers)
    sampled = change.apply()
    sampled.set_initval(sampled["log_F"], log_F)
    sampled.set_initval(level, log_numbers)

    sd, rho = error_parameters(value)
    states = {"log_numbers": model["log_numbers"], "log_F": model["log_F"], "F": F, "mortality": M + F}
    evidence = {"at_age": change.call_of(sample_lengths).node.outputs[1], "keys": length_keys(value, data)}
    evidence |= {"sd": sd, "rho": rho} | {name: value[name] for name in ("sigma_process", "sigma_initial")}
    states, evidence = ({name: change.rebuilt(own) for name, own in each.items()} for each in (states, evidence))
    level.tag.guide = Guide(states, evidence, arrays, tangent_at, hold, log_F)
    return sampled


def _starts(stock: LengthStock, arrays: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Log F and log numbers at the priors' medians."""
    F, M, R = (np.array([prior.median for prior in stock.priors[name].values()]) for name in ("F_mean", "M", "R_mean"))
    log_F = np.log(F)[arrays["F_period_of_year"], None] + arrays["fished_cells"]
    decline = (M + F.mean()) * np.arange(len(stock.data.ages))
    return log_F, np.log(R)[arrays["recruitment_period_of_year"], None] - decline


GEOMETRY = Geometry(find_starts=find_start, metric=BandedMetric, change=to_levels)


def build_for_mode(stock: LengthStock) -> NoReturn:
    raise InputError(
        "a catch-at-length model has no mode or profile, since it has too many states to integrate out: use fit"
    )


@dataclass(frozen=True)
class Guide:
    """The methods take the value of the graphs in `states`, and for `refit` in `evidence` too, by draw."""

    states: dict[str, Any]
    evidence: dict[str, Any]
    arrays: dict[str, np.ndarray]
    tangent_at: Any
    hold: Any
    first_tangent_at: np.ndarray

    def reset(self) -> None:
        self.tangent_at.set_value(self.first_tangent_at)
        self.hold.set_value(np.full(self.hold.get_value().shape, FIRST_HOLD))

    def refit(self, drawn: dict[str, np.ndarray]) -> None:
        """A backward information filter along each cohort gives how firmly later data fix it."""
        chosen = range(len(drawn["F"]))
        known = np.mean([self._information({name: each[n] for name, each in drawn.items()}) for n in chosen], axis=0)
        variance = np.full(known.shape, np.median(drawn["sigma_process"]) ** 2)
        variance[0] = np.median(drawn["sigma_initial"]) ** 2
        older = np.minimum(np.arange(known.shape[1]) + 1, known.shape[1] - 1)
        for year in reversed(range(len(known) - 1)):
            known[year] += (known[year + 1] / (1 + variance[year + 1] * known[year + 1]))[older]
        for age in reversed(range(known.shape[1] - 1)):
            known[0, age] += known[0, age + 1] / (1 + variance[0, age] * known[0, age + 1])
        self.hold.set_value(1 - 1 / (1 + variance * known))
        self.tangent_at.set_value(np.median(drawn["log_F"], axis=0))

    def levels(self, drawn: dict[str, np.ndarray]) -> np.ndarray:
        """Those that give these draws' numbers. Each pass settles at least one more year or age."""
        tangent_at, hold = self.tangent_at.get_value(), self.hold.get_value()
        excess = drawn["F"].copy()
        excess[..., -tangent_at.shape[1] :] -= np.exp(tangent_at) * (1 + drawn["log_F"] - tangent_at)
        levels = drawn["log_numbers"].copy()
        numbers = on_arrays(numbers_from_levels)
        for level, wanted, Z, own in zip(levels, drawn["log_numbers"], drawn["mortality"], excess, strict=True):
            for _ in range(sum(level.shape)):
                level += wanted - numbers(level=level, mortality=Z, excess=own, hold=hold)[0]
        return levels

    def _information(self, draw: dict[str, np.ndarray]) -> np.ndarray:
        """The likelihood's curvature in each log number, from its share of each length and with gaps ignored."""
        arrays, information = self.arrays, np.zeros(draw["log_numbers"].shape)
        series = arrays["row_series"]
        share = draw["at_age"][..., None] * draw["keys"][arrays["series_key"][series]]
        share /= share.sum(axis=1, keepdims=True) + LEAST_NUMBER
        share[..., 1:] -= draw["rho"][series, None, None] * share[..., :-1]
        by_row = (share**2 * (arrays["gap"] != UNSEEN)[:, None]).sum(axis=2) / draw["sd"][series, None] ** 2
        np.add.at(information, arrays["row_year"], by_row)
        return information
