"""Coordinates in which a state-space model's states are nearly standard normal, whatever its parameters are.

Sampling the states (the centred form) suits precise indices, and sampling their errors (the non-centred form) suits
vague ones. Either makes a funnel with an estimated sd. Here the path is *guided*: each standardised error is drawn
about its approximate mean given the state so far and later data, and the sampler moves what is left, its *level*:

    z = mean(state, later data) + sqrt(kept) * level,   kept = 1 / (1 + sd^2 * curvature of the later data)

The approximation is a Kalman smoother of the dynamics, made linear about a reference path. The states still follow the
true dynamics, and the map is triangular with the Jacobian prod sqrt(kept), so the posterior is exact.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_aspm.families.production.kernels import look_ahead
from bayes_aspm.inference.geometry import Geometry
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.population.production import run_biomass

GEOMETRY = Geometry(sizes=("K",))

# Caps the slopes of a reference path that is far from any that the dynamics allow.
STEEPEST = 1.5
SHARPNESS = 4


@dataclass(frozen=True)
class Dynamics:
    """The parameters of `run_biomass`. `removal` is each step's catch per year over K, and `sd` is by node."""

    data: dict[str, Any]
    log_start: Any
    r: Any
    n: Any
    drift: Any
    rho: Any
    removal: Any
    sd: Any

    def run(self, offset: Any, gain: Any) -> list[Any]:
        path, work = on_tensors(run_biomass)(
            log_start=self.log_start, r=self.r, n=self.n, drift=self.drift, rho=self.rho, fishing=self.removal,
            sd=self.sd, offset=offset, gain=gain, rates_are_given=0, data=self.data,
        )  # fmt: skip
        return [*path, work]


@dataclass(frozen=True)
class Walk:
    """By node. If F changes little, log biomass changes as log catch does, with this precision."""

    change_in_catch: Any
    precision: Any


def declare_states(name: str, *dims: str, sees_indices: bool = False) -> Any:
    level = pm.Flat(f"{name}_level", dims=dims)
    level.tag.is_change_of_variable = level.tag.is_state = True
    level.tag.is_pinned_in_search = not sees_indices
    return level


def add_standard_errors(name: str, z: Any, kept: Any) -> None:
    pm.Potential(f"{name}_z", pm.logp(pm.Normal.dist(), z))
    pm.Potential(f"{name}_jacobian", 0.5 * pt.log(kept))


def at_observations(data: dict[str, Any], by_node: Any) -> Any:
    """Between nodes, log biomass is a straight line."""
    before = by_node[data["index_node"]]
    return before + data["index_later_share"] * (by_node[data["index_node"] + 1] - before)


def guided_path(dynamics: Dynamics, log_K: Any, log_qK: Any, index_variance: Any, walk: Walk | None) -> list[Any]:
    """Add the process errors to the model in context, and return the outputs of `run_biomass`."""
    data, sd = dynamics.data, dynamics.sd
    reference = _reference_path(dynamics, log_K, log_qK)
    # With a gain of one the path is the reference, and each z is how far that lies from the step's own expectation.
    ones = pt.ones_like(reference)
    _, misfit, *_ = replace(dynamics, rho=np.float64(0), sd=ones).run(reference, ones)
    change = reference[1:] - misfit[1:] - reference[:-1]
    response = dynamics.removal * pt.exp(-reference[:-1]) - dynamics.r * pt.exp((dynamics.n - 1) * reference[:-1])
    response = data["dt"] * response * pt.exp((data["is_continuous"] - 1) * change)
    slope = 1 + response / pt.sqrt(1 + (response / STEEPEST) ** 2)

    # Before the indices have their say, z has this mean and variance.
    mean, variance = pt.zeros_like(sd), ones
    if walk:
        variance = 1 / (1 + sd**2 * walk.precision)
        mean = variance * sd * walk.precision * (walk.change_in_catch - pt.zeros_like(sd)[1:].set(change))

    def by_node(values: Any) -> Any:
        later = data["index_later_share"] * values
        return pt.zeros_like(sd)[data["index_node"]].inc(values - later)[data["index_node"] + 1].inc(later)

    precision = data["index_emphasis"] / index_variance
    residual = data["index_log_observed"] - log_qK[data["index_series"]] - at_observations(data, reference)
    curvature, linear = on_tensors(look_ahead)(
        slope=slope, intercept=(sd * mean - misfit)[1:], variance=sd**2 * variance, precision=by_node(precision),
        weighted=by_node(precision * residual),
    )  # fmt: skip
    kept = 1 / (1 / variance + sd**2 * curvature)
    offset = kept * (mean / variance + sd * (linear + curvature * reference))
    level = declare_states("process", "time", sees_indices=True)
    outputs = dynamics.run(offset + pt.sqrt(kept) * level, sd * kept * curvature)
    add_standard_errors("process", outputs[1], kept)
    return outputs


def _reference_path(dynamics: Dynamics, log_K: Any, log_qK: Any) -> Any:
    """From the start to the indices' trend and along it, but softly above a biomass that catches would exhaust."""
    data = dynamics.data
    trend = data["index_trend"] + (data["index_share"] * (data["index_offset"] - log_qK)).sum()
    rough = dynamics.log_start + data["trend_share"] * (trend - dynamics.log_start)
    return rough + pt.softplus(SHARPNESS * (data["log_least_biomass"] - log_K - rough)) / SHARPNESS
