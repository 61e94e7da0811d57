"""Biomass dynamics, in x = log(B / K). Fitting and simulation share this one step.

    growth(x) = r (1 - exp((n - 1) x)) / (n - 1)                   Schaefer's at n = 2, and Fox's -r x at n = 1
    annual:      expected = x + log(1 + growth - F)                F is the catch over the year's first biomass
    continuous:  expected = x + (growth - F - drift) dt            an Euler step; drift is sigma^2 / 2
    next x = expected + error,   error = rho * previous error + sd * z

A step that would leave under a tenth of the biomass bends smoothly towards a twentieth, and reports its `shortfall`.
"""

from typing import NamedTuple

import numpy as np

from bayes_aspm.population.arguments import Matrix, Vector
from bayes_aspm.population.compiled import kernel, step, zeros_like

LEAST_SURVIVAL = 0.1
LOG_LEAST_SURVIVAL, LOG_TWO = float(np.log(LEAST_SURVIVAL)), float(np.log(2))
# Rows of the work table: a step's change in x and its shortfall, each by (growth - F), and growth by r, n and x.
CHANGE_SLOPE, SHORTFALL_SLOPE, BY_R, BY_N, BY_X, RATE, ERROR = range(7)


@step
def relative_growth(x: float, n: float) -> tuple[float, float, float]:
    """Growth over r, and its derivatives by n and x."""
    power = (n - 1) * x
    if abs(power) < 1e-3:
        ratio = 1 + power * (1 / 2 + power * (1 / 6 + power / 24))
        return -x * ratio, -x * x * (1 / 2 + power * (1 / 3 + power / 8)), -1 - power * ratio
    grown = np.exp(power)
    ratio = (grown - 1) / power
    return -x * ratio, -x * x * (grown - ratio) / power, -grown


@step
def log_change(net_rate: float, dt: float, is_continuous: int) -> tuple[float, float, float]:
    """The change in x and the shortfall, and the slope of the floor: the share of a further loss that counts."""
    if is_continuous:
        value, floor, room = net_rate * dt, LOG_LEAST_SURVIVAL, LOG_TWO
    else:
        value, floor, room = 1 + net_rate, LEAST_SURVIVAL, LEAST_SURVIVAL / 2
    floored, slope = value, 1.0
    if value < floor:
        slope = np.exp((value - floor) / room)
        floored = floor - room * (1 - slope)
    return floored if is_continuous else np.log(floored), floored - value, slope


class BiomassParameters(NamedTuple):
    """`fishing` is each step's catch per year over K, or F itself if `rates_are_given`.

    With m the mean of the next x, z = offset - gain * m. A gain of zero takes the errors as given.
    """

    log_start: float
    r: float
    n: float
    drift: Vector
    rho: float
    fishing: Vector
    sd: Vector
    offset: Vector
    gain: Vector


class Stepping(NamedTuple):
    dt: float
    is_continuous: int
    rates_are_given: int


class BiomassPath(NamedTuple):
    """x and z at the start and after each step, and each step's shortfall."""

    x: Vector
    z: Vector
    shortfall: Vector


@kernel
def run_biomass(p: BiomassParameters, data: Stepping) -> tuple[BiomassPath, Matrix]:
    """The path, and a work table."""
    dt, is_continuous = data.dt, data.is_continuous
    steps = len(p.fishing)
    x, z = np.zeros((steps + 1,)), np.zeros((steps + 1,))
    shortfall, work = np.zeros((steps,)), np.zeros((7, steps + 1))
    expected, error = p.log_start, 0.0
    for node in range(steps + 1):
        z[node] = p.offset[node] - p.gain[node] * (expected + p.rho * error)
        error = p.rho * error + p.sd[node] * z[node]
        x[node], work[ERROR, node] = expected + error, error
        if node < steps:
            growth, by_n, by_x = relative_growth(x[node], p.n)
            rate = p.fishing[node] if data.rates_are_given else p.fishing[node] * np.exp(-x[node])
            change, shortfall[node], slope = log_change(p.r * growth - rate - p.drift[node], dt, is_continuous)
            expected = x[node] + change
            work[CHANGE_SLOPE, node] = slope * (dt if is_continuous else np.exp(-change))
            work[SHORTFALL_SLOPE, node] = (slope - 1) * dt
            work[BY_R, node], work[BY_N, node] = growth, p.r * by_n
            work[BY_X, node], work[RATE, node] = p.r * by_x, rate
    return BiomassPath(x, z, shortfall), work


@kernel
def run_biomass_adjoint(
    p: BiomassParameters, data: Stepping, out: BiomassPath, work: Matrix, d_out: BiomassPath
) -> BiomassParameters:
    d = zeros_like(p)
    d_r, d_n, d_rho, d_expected, d_error = 0.0, 0.0, 0.0, 0.0, 0.0
    for node in range(len(p.fishing), -1, -1):
        d_here = d_out.x[node]
        if node < len(p.fishing):
            d_net = d_expected * work[CHANGE_SLOPE, node] + d_out.shortfall[node] * work[SHORTFALL_SLOPE, node]
            d_r += d_net * work[BY_R, node]
            d_n += d_net * work[BY_N, node]
            d.drift[node] = -d_net
            d.fishing[node] = -d_net if data.rates_are_given else -d_net * np.exp(-out.x[node])
            d_here += d_expected + d_net * (work[BY_X, node] + (1 - data.rates_are_given) * work[RATE, node])
        d_error += d_here
        d.sd[node] = d_error * out.z[node]
        d.offset[node] = d_out.z[node] + d_error * p.sd[node]
        d.gain[node] = -d.offset[node] * (out.x[node] - p.sd[node] * out.z[node])
        d_mean = -d.offset[node] * p.gain[node]
        d_expected = d_here + d_mean
        d_rho += (d_error + d_mean) * (work[ERROR, node - 1] if node else 0.0)
        d_error = (d_error + d_mean) * p.rho
    return BiomassParameters(d_expected, d_r, d_n, d.drift, d_rho, d.fishing, d.sd, d.offset, d.gain)
