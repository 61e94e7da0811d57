"""Coordinates in which a state-space model's states are nearly standard normal, whatever its parameters are.

Sampling the states (the centred form) suits precise indices, and sampling their errors (the non-centred form) suits
vague ones. Either makes a funnel with an estimated sd. Here the path is *guided*: each standardised error is drawn
about its approximate mean given the state so far and later data, and the sampler moves what is left, its *level*:

    z = mean(state, later data) + sqrt(kept) * level,   kept = 1 / (1 + sd^2 * curvature of the later data)

The approximation is a Kalman smoother of the dynamics, made linear about a reference path. The states still follow the
true dynamics, and the map is triangular with the Jacobian prod sqrt(kept), so the posterior is exact.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_aspm.families.production.kernels import look_ahead
from bayes_aspm.families.production.model import at_observations
from bayes_aspm.inference.change import Change
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.population.production import run_biomass

# Caps the slopes of a reference path that is far from any that the dynamics allow.
STEEPEST = 1.5
SHARPNESS = 4


@dataclass(frozen=True)
class Walk:
    """By node. If F changes little, log biomass changes as log catch does, with this precision."""

    change_in_catch: Any
    precision: Any


def declare_states(change: Change, name: str, instead_of: str, *dims: str, sees_indices: bool = False) -> Any:
    return change.coordinate(name, instead_of, dims or None, is_state=True, is_pinned_in_search=not sees_indices)


def guide_errors(
    steps: dict[str, Any], data: dict[str, Any], log_K: Any, log_qK: Any, index_variance: Any, walk: Walk | None
) -> tuple[Any, Any, Any]:
    """The `offset` at a level of zero, the `gain` and what is kept. `steps` has the inputs of `run_biomass`."""
    sd, reference = steps["sd"], _reference_path(steps["log_start"], data, log_K, log_qK)
    # With a gain of one the path is the reference, and each z is how far that lies from the step's own expectation.
    ones = pt.ones_like(reference)
    (_, misfit, _), _ = on_tensors(run_biomass)(
        **steps | {"rho": np.float64(0), "sd": ones, "offset": reference, "gain": ones}
    )
    change = reference[1:] - misfit[1:] - reference[:-1]
    response = steps["fishing"] * pt.exp(-reference[:-1]) - steps["r"] * pt.exp((steps["n"] - 1) * reference[:-1])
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
    return offset, sd * kept * curvature, kept


def _reference_path(log_start: Any, data: dict[str, Any], log_K: Any, log_qK: Any) -> Any:
    """From the start to the indices' trend and along it, but softly above a biomass that catches would exhaust."""
    trend = data["index_trend"] + (data["index_share"] * (data["index_offset"] - log_qK)).sum()
    rough = log_start + data["trend_share"] * (trend - log_start)
    # This compiles to `softplus`, which over a result's draws would be run one number at a time.
    return rough + pt.log1p(pt.exp(SHARPNESS * (data["log_least_biomass"] - log_K - rough))) / SHARPNESS
