"""The mean weight of a fleet's fish, by which a catch in thousands becomes one in tonnes."""

import numpy as np

from bayes_aspm.formats.ss3.data_file import DISCARDED, Compositions, Fleet
from bayes_aspm.formats.ss3.model import Model
from bayes_aspm.formats.ss3.selectivity import MIRRORS

FEMALES, MALES = 1, 2


def mean_weights(model: Model, fleet: Fleet) -> tuple[np.ndarray, str] | None:
    """In kg by year, and where they come from. A fleet with no samples takes those of any whose curve it mirrors."""
    if model.control is None:
        return None
    data, sampled = model.data, [fleet]
    while True:
        own = sampled[-1]
        whose = "its" if own is fleet else f"{own.name}'s"
        if model.weights and data.ages and (by_age := _from_ages(model, data.ages, own)) is not None:
            return by_age, f"{whose} ages"
        if not model.weights and data.lengths and (by_length := _from_lengths(model, data.lengths, own)) is not None:
            return by_length, f"{whose} lengths"
        patterns = model.control.by_size[own.number - 1], model.control.by_age[own.number - 1]
        mirrored = [each for each in data.fleets for p in patterns if p.code in MIRRORS and p.special == each.number]
        if not mirrored or mirrored[0] in sampled:
            return None
        sampled.append(mirrored[0])


def _from_lengths(model: Model, lengths: Compositions, fleet: Fleet) -> np.ndarray | None:
    assert model.control
    middles = lengths.bins + np.append(np.diff(lengths.bins), lengths.bins[-1] - lengths.bins[-2]) / 2
    factor, power = model.control.weight_at_length.T[:, :, None]
    return _by_year(model, lengths, fleet, np.broadcast_to(factor * middles.clip(min=0) ** power, lengths.counts.shape))


def _from_ages(model: Model, ages: Compositions, fleet: Fleet) -> np.ndarray | None:
    assert model.weights
    rows = (ages.years - model.data.years[0]).clip(0, len(model.data.years) - 1).astype(int)
    columns = ages.bins.clip(0, model.data.plus_age).astype(int)
    return _by_year(model, ages, fleet, model.weights.of(fleet.number)[rows][:, None, columns])


def _by_year(model: Model, samples: Compositions, fleet: Fleet, weights: np.ndarray) -> np.ndarray | None:
    """Each sample counts by its size, and a year with none takes the mean of the years that have one."""
    counts = samples.counts.copy()
    if counts.shape[1] > 1:
        # SS3 passes over the half of a row that its code for sex does not name.
        counts[samples.sexes <= FEMALES, 1] = counts[samples.sexes == MALES, 0] = 0
    totals = counts.sum(axis=(1, 2))
    is_own = (np.abs(samples.fleets) == fleet.number) & np.isin(samples.years, model.data.years)
    is_own &= (samples.parts != DISCARDED) & ~samples.is_conditional & (totals > 0) & (samples.sizes > 0)
    if not is_own.any():
        return None
    means = (counts * weights).sum(axis=(1, 2))[is_own] / totals[is_own]
    places, sizes = (samples.years[is_own] - model.data.years[0]).astype(int), samples.sizes[is_own]
    summed, counted = (np.bincount(places, own, len(model.data.years)) for own in (means * sizes, sizes))
    by_year = np.divide(summed, counted, out=np.full(len(counted), np.nan), where=counted > 0)
    by_year[counted == 0] = np.nanmean(by_year)
    return by_year if np.isfinite(by_year).all() and by_year.all() else None
