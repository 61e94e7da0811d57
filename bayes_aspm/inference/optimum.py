"""Local maxima of a log density, from several starts, each with its curvature."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import linalg, optimize
from scipy.special import softmax

from bayes_aspm.inference.space import ParameterSpace

LogDensity = Callable[[np.ndarray], tuple[float, np.ndarray]]

RANDOM_STARTS = 3
START_JITTER = 0.3
# Starts that end this far apart in log density show a rough surface, which gets further and wider starts.
ROUGH = 0.05
FURTHER_STARTS = 21
FURTHER_JITTER = 0.5
WIDEST_JITTER, MOST_TRIES = 4.0, 200
# Shifts in log size that are tried before a climb: from a random start, and from a similar density's optimum.
ALL_SIZES = np.arange(-2, 8, 0.5)
NEARBY_SIZES = np.concatenate([[0], np.geomspace(0.01, 4, 20), -np.geomspace(0.01, 1, 10)])
# From the default start: shifts along each ridge, and in size. A far larger stock would not feel its catches.
RIDGE_SHIFTS, SIZE_SHIFTS = (-2.0, 0.0, 2.0), (-1.0, 0.5)
MOST_OPTIMA = 10
# Values of one block of parameters that differ by more than this, on a log or logit scale, are rival versions of it.
RIVAL_VERSION = 0.4
MOST_RIVALS = 4
# Rival optima differ mostly in the stock's size, so the search walks along its profile, in steps of log size.
WALK_STEP = 0.15
WALK_LENGTH = 12
# The walk turns back, and an optimum is left unreported, this far below the best log density.
NEGLIGIBLE_DROP = 20
# An optimum is reached when Newton's method expects less than this gain in log density.
REMAINING_GAIN = 1e-6
# Optima closer than this many standard errors are the same one.
SAME_OPTIMUM = 0.5
# On a log or logit scale this is as good as infinity, and a parameter that runs away stops before it overflows.
FURTHEST_CLIMB = 30
# Curvature below this is none: an sd of 100 on a log or logit scale.
FLAT_CURVATURE = 1e-4
# An optimum with a smaller share of the mass, by Laplace's approximation, is not a mode worth a chain.
LEAST_MODE_SHARE = 0.001
# A dip in log density smaller than this is no obstacle to a chain.
LEAST_VALLEY = 1.0


@dataclass(frozen=True)
class Optimum:
    """`curvatures` and `directions` are the eigenvalues and eigenvectors of the negative Hessian.

    One that `is_singular` is where a Laplace approximation broke down, and no optimum at all.
    """

    point: np.ndarray
    log_density: float
    gradient: np.ndarray
    curvatures: np.ndarray
    directions: np.ndarray
    is_singular: bool = False

    @property
    def newton_step(self) -> np.ndarray:
        curvatures = np.maximum(np.abs(self.curvatures), FLAT_CURVATURE)
        return self.directions @ (self.directions.T @ self.gradient / curvatures)

    @property
    def remaining_gain(self) -> float:
        return float(0.5 * self.gradient @ self.newton_step)

    @property
    def is_reached(self) -> bool:
        return self.remaining_gain < 1e-3 and not self.is_singular

    @property
    def log_mass(self) -> float:
        """Laplace's approximation to the log of the mass around this optimum, up to a shared constant."""
        return self.log_density - 0.5 * float(np.log(np.maximum(np.abs(self.curvatures), FLAT_CURVATURE)).sum())

    def covariance_root(self, least_curvature: float = FLAT_CURVATURE) -> np.ndarray:
        return self.directions / np.sqrt(np.maximum(np.abs(self.curvatures), least_curvature))

    @property
    def is_flat(self) -> np.ndarray:
        return self.curvatures <= FLAT_CURVATURE

    def distance(self, point: np.ndarray) -> float:
        """How many standard errors away a point is."""
        return float(np.linalg.norm(np.sqrt(np.abs(self.curvatures)) * (self.directions.T @ (point - self.point))))


def find_optima(density: LogDensity, space: ParameterSpace, also_near: Sequence[Optimum] = ()) -> list[Optimum]:
    """The distinct optima, best first, or none if no start has a finite density.

    The search takes no seed, so every run is told of the same ones. `also_near` are those of a similar density.
    """
    random, density = np.random.default_rng(0), _pinned(density, space.pinned)

    def climb_from_random(count: int, jitter: float) -> list[np.ndarray]:
        starts = space.start + jitter * random.standard_normal((count, space.size))
        starts = np.array([_with_density(density, start, space.scales) for start in starts])
        feasible = [_feasible(density, start, space.scales, ALL_SIZES) for start in starts]
        return [climb(density, start) for start in feasible if np.isfinite(density(start)[0])]

    points = climb_from_random(RANDOM_STARTS, START_JITTER)
    if len(points) < RANDOM_STARTS or np.ptp([density(point)[0] for point in points]) > ROUGH:
        points += climb_from_random(FURTHER_STARTS, FURTHER_JITTER)
        points += _recombine(density, points, space.blocks) if points else []
    points += _climb_from_ridges(density, space) + _climb_from_similar(density, space, also_near)
    for scale in space.scales if points else []:
        highest = max(points, key=lambda point: density(point)[0])
        for direction in (-1, 1):
            points += [climb(density, point) for point in _walk(density, highest, scale, direction)]
    return _distinct(density, points, [])


def optima_near(
    density: LogDensity, space: ParameterSpace, known: list[Optimum], similar: Sequence[Optimum]
) -> list[Optimum]:
    """The `known` optima, and any others that those of a similar density lead to."""
    density = _pinned(density, space.pinned)
    return _distinct(density, _climb_from_similar(density, space, similar), known)


def weigh_modes(density: LogDensity, optima: list[Optimum]) -> list[tuple[Optimum, float]]:
    """The modes that hold mass, heaviest first, each as its heaviest optimum and its share by Laplace's approximation.

    Optima with no real valley between them are bumps on one mode.
    """
    shares = softmax([optimum.log_mass for optimum in optima])
    modes: dict[int, float] = {}
    for n in np.argsort(-shares):
        joined = next((top for top in modes if _valley(density, optima[top], optima[n]) < LEAST_VALLEY), n)
        modes[joined] = modes.get(joined, 0) + float(shares[n])
    ranked = sorted(modes, key=lambda top: -modes[top])
    return [(optima[top], modes[top]) for top in ranked if modes[top] >= LEAST_MODE_SHARE]


def _valley(density: LogDensity, first: Optimum, second: Optimum) -> float:
    """How far below the lower optimum the straight path between them dips. No best path dips further."""
    lowest = min(density(point)[0] for point in np.linspace(first.point, second.point, 21))
    return min(first.log_density, second.log_density) - lowest


def _pinned(density: LogDensity, positions: list[int]) -> LogDensity:
    """The density with these positions at zero, times a standard normal in each."""

    def with_pins(point: np.ndarray) -> tuple[float, np.ndarray]:
        at_zero, offsets = point.copy(), point[pins]
        at_zero[pins] = 0
        value, gradient = density(at_zero)
        gradient[pins] = -offsets
        return value - 0.5 * float(offsets @ offsets), gradient

    pins = np.array(positions, dtype=int)
    return with_pins if positions else density


def _climb_from_ridges(density: LogDensity, space: ParameterSpace) -> list[np.ndarray]:
    """An equilibrium start can give states all along a ridge, and random starts all slide to the same one."""
    points, held = [], [*space.ridges, *space.scales]
    for shifts in product(*[RIDGE_SHIFTS] * len(space.ridges), *[SIZE_SHIFTS] * len(space.scales)):
        start = _moved(space.start, held, np.array(shifts))
        if space.ridges and np.isfinite(density(start)[0]):
            points.append(climb(density, climb(density, start, held=held, tolerance=1e-4)))
    return points


def _climb_from_similar(density: LogDensity, space: ParameterSpace, similar: Sequence[Optimum]) -> list[np.ndarray]:
    starts = [optimum.point for optimum in similar[:MOST_RIVALS] if len(optimum.point) == space.size]
    starts = [_feasible(density, start, space.scales, NEARBY_SIZES) for start in starts]
    return [climb(density, start) for start in starts if np.isfinite(density(start)[0])]


def _distinct(density: LogDensity, points: list[np.ndarray], known: list[Optimum]) -> list[Optimum]:
    """The highest is kept even if it was not reached, so that the caller can say so."""
    optima = list(known)
    for point in sorted(points, key=lambda point: -density(point)[0]):
        best = max((optimum.log_density for optimum in optima), default=-np.inf)
        if len(optima) < MOST_OPTIMA and density(point)[0] > best - NEGLIGIBLE_DROP and _is_new(point, optima):
            optimum = polish(density, point)
            if not optimum.is_reached:
                # Newton's method has left a saddle, and is slow over the long way down.
                optimum = polish(density, climb(density, optimum.point))
            if (optimum.is_reached or optimum.log_density > best) and _is_new(optimum.point, optima):
                optima.append(optimum)
    optima.sort(key=lambda optimum: -optimum.log_density)
    rivals = [each for each in optima[1:] if each.log_density > optima[0].log_density - NEGLIGIBLE_DROP]
    return optima[:1] + [rival for rival in rivals if rival.is_reached]


def _recombine(density: LogDensity, points: list[np.ndarray], blocks: list[list[int]]) -> list[np.ndarray]:
    """Climb from the best point with one block at a time taken from another.

    Each selectivity curve can have optima of its own, and few random starts find the best of them all at once.
    """
    ranked, found = sorted(points, key=lambda point: -density(point)[0]), []
    best = ranked[0]
    for block in blocks:
        tried = [best[block]]
        for other in ranked:
            if len(tried) <= MOST_RIVALS and all(np.abs(other[block] - old).max() > RIVAL_VERSION for old in tried):
                tried.append(other[block])
                start = best.copy()
                start[block] = other[block]
                if np.isfinite(density(start)[0]):
                    found.append(climb(density, start))
                    best = max(best, found[-1], key=lambda point: density(point)[0])
    return found


def _is_new(point: np.ndarray, optima: list[Optimum]) -> bool:
    return all(optimum.distance(point) > SAME_OPTIMUM for optimum in optima)


def _moved(point: np.ndarray, scale: int | list[int], shift: float | np.ndarray) -> np.ndarray:
    moved = point.copy()
    moved[scale] += shift
    return moved


def _with_density(density: LogDensity, start: np.ndarray, scale: list[int]) -> np.ndarray:
    """The start, or if its parameters rule each other out at any size, the first of ever wider ones that do not."""
    random = np.random.default_rng(abs(hash(tuple(start))))
    for spread in np.linspace(0, WIDEST_JITTER, MOST_TRIES):
        trial = start + spread * random.standard_normal(len(start))
        if any(np.isfinite(density(_moved(trial, scale, shift))[0]) for shift in (0, 4, 7.5)):
            return trial
    return start


def _feasible(density: LogDensity, start: np.ndarray, scale: list[int], shifts: np.ndarray) -> np.ndarray:
    """Move to the best of a range of sizes: from a stock that the catches wipe out, no gradient leads back."""
    return max((_moved(start, scale, shift) for shift in shifts), key=lambda point: density(point)[0])


def _walk(density: LogDensity, origin: np.ndarray, scale: int, direction: int) -> list[np.ndarray]:
    """Step along the profile of the stock's size, and return the points from which to climb afresh."""
    points, heights = [origin], [density(origin)[0]]
    while len(points) <= WALK_LENGTH and heights[-1] > heights[0] - NEGLIGIBLE_DROP:
        # A smaller stock may not supply the catches until the rest adjusts, so such a step is shortened.
        trials = (_moved(points[-1], scale, direction * WALK_STEP / 2**halvings) for halvings in range(4))
        start = next((trial for trial in trials if density(trial)[0] > heights[-1] - 1000), None)
        if start is None:
            break
        points.append(climb(density, start, held=scale, tolerance=1e-6))
        heights.append(density(points[-1])[0])
    last = len(points) - 1
    return [points[n] for n in range(1, last + 1) if n == last or heights[n - 1] < heights[n] > heights[n + 1]]


def climb(
    density: LogDensity,
    start: np.ndarray,
    held: int | list[int] | None = None,
    tolerance: float = 1e-10,
) -> np.ndarray:
    # Not L-BFGS-B's own bounds, with which its first step is long enough to leave a narrow optimum.
    lowest, highest = start - FURTHEST_CLIMB, start + FURTHEST_CLIMB

    def objective(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = density(within := point.clip(lowest, highest))
        gradient[within != point] = 0
        if held is not None:
            gradient[held] = 0
        # L-BFGS-B stops at an infinite value, and takes no step at all after a huge one.
        return min(-value, wall), -gradient * (-value < wall)

    point, height = start, density(start)[0]
    for _ in range(5):
        wall = -height + 1e3
        options = {"maxiter": 5000, "maxfun": 10_000, "ftol": tolerance, "gtol": 1e-4, "maxls": 50}
        found = optimize.minimize(objective, point, jac=True, method="L-BFGS-B", options=options)
        point, gain, height = found.x.clip(lowest, highest), -found.fun - height, -found.fun
        # A line search that met a wall can stop early, so the climb starts again until that gains nothing.
        if gain < 0.1:
            break
    return point


def polish(density: LogDensity, point: np.ndarray, step: float = 1e-5, most_steps: int = 20) -> Optimum:
    """Newton steps, halved until they help. `step` is that of the Hessian's differences."""
    optimum = _measure(density, point, step)
    for _ in range(most_steps):
        if optimum.remaining_gain < REMAINING_GAIN:
            break
        trials = (optimum.point + optimum.newton_step / 2**halvings for halvings in range(20))
        better = next((trial for trial in trials if density(trial)[0] > optimum.log_density), None)
        if better is None:
            break
        optimum = _measure(density, better, step)
    return optimum


def _measure(density: LogDensity, point: np.ndarray, step: float) -> Optimum:
    shifts = step * np.eye(len(point))
    hessian = np.array([density(point - shift)[1] - density(point + shift)[1] for shift in shifts]) / (2 * step)
    curvatures, directions = linalg.eigh((hessian + hessian.T) / 2)
    return Optimum(point, *density(point), curvatures, directions)
