"""Fitting a `BandedPreconditioner` to the density's curvature, averaged over draws.

States that are years apart are barely tied, so one difference of gradients gives a column of the Hessian for each.
"""

from dataclasses import replace
from itertools import zip_longest

import numpy as np
from scipy import linalg

from bayes_aspm.inference.banded import BandedPreconditioner
from bayes_aspm.inference.optimum import LogDensity
from bayes_aspm.inference.space import ParameterSpace, thinned

STEP = 1e-6
YEARS_APART = 12
# The named parameters are few and every state follows them, so their columns are averaged over more draws.
CURVATURE_DRAWS, NAMED_DRAWS = 24, 120
# Pseudo-draws that pull the named parameters' covariance towards the last, and the stretching towards none.
SHRINKAGE = 20
LEAST_CURVATURE, RAISED_BY = 0.3, 1.05
# States do not follow a direction that would move them by less than this many of their sds.
LEAST_FOLLOWED, WHOLE_VECTORS = 0.15, 32
MOST_WIDE, DRAWS_FOR_EACH_WIDE, MOST_WIDE_DRAWS = 40, 15, 1000


class BandedFit:
    """The states are the variables tagged `is_yearly_state`. Of the shared parameters, the named ones come last."""

    def __init__(self, density: LogDensity, space: ParameterSpace) -> None:
        self._density, self._named, self._spreads = density, np.array(list(space.priors), dtype=int), space.spreads
        # Longest first, so that a place within a year means the same in every year.
        yearly = sorted(space.tagged("is_yearly_state"), key=len, reverse=True)
        by_year = [np.concatenate(parts) for parts in zip_longest(*yearly, fillvalue=np.zeros(0, dtype=int))]
        self._states = np.concatenate(by_year)
        self._years = np.concatenate([np.full(len(own), year) for year, own in enumerate(by_year)])
        self._slots = np.concatenate([np.arange(len(own)) for own in by_year])
        self._others = np.setdiff1d(np.arange(space.size), [*self._states, *self._named])
        self._shared = np.append(self._others, self._named)

    def at_optimum(self, point: np.ndarray) -> BandedPreconditioner:
        """The sds and correlations were held in finding it, so nothing is made to follow them yet."""
        columns = self._columns(point[None], self._units(self._named))
        is_held = np.isin(self._named, self._spreads)
        unscaled = self._with_unit_named(point[None], columns * ~is_held)
        directions = self._named_directions(unscaled).T
        curvature = directions @ self._columns(point[None], directions)
        return self._with_named_root(
            unscaled, _inverse_root(curvature * (~(is_held[:, None] | is_held) | np.eye(len(is_held), dtype=bool)))
        )

    def to_draws(self, points: np.ndarray, last: BandedPreconditioner) -> BandedPreconditioner:
        unscaled = self._with_unit_named(points, self._columns(thinned(points, NAMED_DRAWS), self._units(self._named)))
        moved, last_root = (points - unscaled.centre)[:, self._named], last.shared_root[len(self._others) :]
        covariance = (moved.T @ moved + SHRINKAGE * last_root @ last_root.T) / (len(points) + SHRINKAGE)
        fitted = self._with_named_root(unscaled, linalg.cholesky(covariance, lower=True))

        # Each slot's log sd, by regression on the sds and correlations.
        squares = fitted.to_normal(points)[:, : len(self._states)] ** 2
        widths = np.column_stack(
            [squares[:, self._slots == slot].mean(axis=1) for slot in range(self._slots.max() + 1)]
        )
        is_spread = np.isin(self._shared, self._spreads)
        spreads = (points - fitted.centre)[:, self._shared[is_spread]]
        normal = spreads.T @ spreads + SHRINKAGE * np.diag(np.diag(covariance)[is_spread[len(self._others) :]])
        stretching = fitted.stretching.copy()
        stretching[:, is_spread] = np.linalg.solve(normal, spreads.T @ (0.5 * np.log(widths))).T
        fitted = replace(fitted, stretching=stretching)

        # A cohort that the data see in some draws and not in others spreads far wider than its mean curvature says.
        # The best scale for it is midway between the two.
        normal = fitted.to_normal(thinned(points, MOST_WIDE_DRAWS))
        _, sizes, wide = linalg.svd(normal / np.sqrt(len(normal)), full_matrices=False)
        count = min(MOST_WIDE, len(normal) // DRAWS_FOR_EACH_WIDE)
        return replace(fitted, wide=wide[:count], widening=np.sqrt(sizes[:count]))

    def _with_unit_named(self, points: np.ndarray, named_columns: np.ndarray) -> BandedPreconditioner:
        """A map whose last coordinates are the named parameters themselves, with all the rest following them."""
        chosen, states, others = thinned(points, CURVATURE_DRAWS), self._states, self._others
        factor, count = _factor(self._band(chosen)), len(others)
        columns = np.hstack([self._columns(chosen, self._units(others)), named_columns])
        follow = -linalg.cho_solve_banded((factor, True), columns[states])
        # Measured afresh along the directions that result, since the band leaves a little out.
        directions = self._units(others)
        directions[:, states] = follow[:, :count].T
        along = self._columns(chosen, directions)
        root = linalg.block_diag(_inverse_root(directions @ along), np.eye(len(self._named)))
        tie = along[self._named].T + along[states].T @ follow[:, count:]
        tie *= named_columns.any(axis=0)
        root[:count, count:] = -root[:count, :count] @ root[:count, :count].T @ tie
        stretching = np.zeros((self._slots.max() + 1, len(self._shared)))
        centre = points.mean(axis=0)
        return BandedPreconditioner(
            states,
            self._shared,
            self._slots,
            centre,
            factor,
            follow @ root,
            np.eye(len(root)),
            root,
            stretching,
            np.zeros((0, len(centre))),
            np.zeros(0),
        )

    def _named_directions(self, unscaled: BandedPreconditioner) -> np.ndarray:
        directions = np.zeros((len(unscaled.centre), len(self._named)))
        directions[self._states] = unscaled.follow[:, len(self._others) :]
        directions[self._shared] = unscaled.shared_root[:, len(self._others) :]
        return directions

    def _with_named_root(self, unscaled: BandedPreconditioner, named_root: np.ndarray) -> BandedPreconditioner:
        scale = linalg.block_diag(np.eye(len(self._others)), named_root)
        follow = unscaled.follow @ scale
        _, sizes, lead = linalg.svd(unscaled.whiten_states(follow.T).T, full_matrices=False)
        lead = lead[: WHOLE_VECTORS * -(-np.count_nonzero(sizes > LEAST_FOLLOWED) // WHOLE_VECTORS)]
        return replace(unscaled, follow=follow @ lead.T, lead=lead, shared_root=unscaled.shared_root @ scale)

    def _band(self, points: np.ndarray) -> np.ndarray:
        slot_count, count = self._slots.max() + 1, len(self._states)
        group = self._years % YEARS_APART * slot_count + self._slots
        directions = np.zeros((group.max() + 1, points.shape[1]))
        directions[group, self._states] = 1
        columns = self._columns(points, directions)
        columns, band = columns[self._states], np.zeros((min(2 * slot_count, count), count))
        for offset, diagonal in enumerate(band):
            first, second = np.arange(count - offset), np.arange(offset, count)
            both_ways = columns[second, group[first]] + columns[first, group[second]]
            diagonal[first] = both_ways / 2 * (self._years[second] - self._years[first] <= 1)
        return band

    def _columns(self, points: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """The mean negative Hessian times each row of `directions`, as a column."""
        total = np.zeros(directions.shape)
        for point in points:
            gradient = self._density(point)[1]
            for row, direction in zip(total, directions, strict=True):
                row += gradient - self._density(point + STEP * direction)[1]
        return total.T / (STEP * len(points))

    def _units(self, positions: np.ndarray) -> np.ndarray:
        return (positions[:, None] == np.arange(len(self._states) + len(self._shared))) * 1.0


def _factor(band: np.ndarray) -> np.ndarray:
    """The band is an estimate, so its diagonal is raised around any place where it is not safely positive."""
    band = band.copy()
    band[0] = np.abs(band[0]) + LEAST_CURVATURE / 2
    while failed_at := linalg.lapack.dpbtrf(band, lower=True)[1]:
        band[0, max(failed_at - len(band), 0) : failed_at] *= RAISED_BY
    band[0] += LEAST_CURVATURE / 2
    return linalg.cholesky_banded(band, lower=True)


def _inverse_root(curvature: np.ndarray) -> np.ndarray:
    values, vectors = linalg.eigh((curvature + curvature.T) / 2)
    return vectors / np.sqrt(np.maximum(np.abs(values), 1))
