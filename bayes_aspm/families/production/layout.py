"""A production stock's data as arrays. A node is the start of the first step, or the end of any."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from bayes_aspm.families.production.data import ProductionStock
from bayes_aspm.inputs.settings import FLEET
from bayes_aspm.models.layout import Layout, add_indices

# An index that the states could follow exactly would leave its residuals to rounding.
LEAST_INDEX_SD = 1e-5
# The rest shape the sampler's coordinates, and so its speed, but not the posterior.
# How much the trend of the indices may change in a year, as a multiple of their errors.
TREND_FLEXIBILITY = 0.5
# The reference path stays above a stock that grows this fast or is fished this hard, where it would be unstable.
FASTEST_GROWTH, HEAVIEST_F = 0.4, 0.6


def lay_out(stock: ProductionStock) -> Layout:
    data, steps = stock.data, stock.settings.steps_per_year
    node_times = np.arange(len(data.years) * steps + 1) / steps
    layout = Layout(
        arrays={
            "dt": np.array(1 / steps),
            "is_continuous": np.array(int(stock.settings.is_continuous)),
            # An error belongs to the year whose step it ends, and the first node's to the first year.
            "has_error": np.isin(np.append(data.years[0], data.years.repeat(steps)), data.process_error_years) * 1.0,
            "is_first_node": (node_times == 0) * 1.0,
            "catch_season": data.season,
        },
        coords={
            "year": list(data.population_years),
            "catch_year": list(data.years),
            "fleet": [FLEET],
            "time": list(data.years[0] + node_times),
        },
    )
    add_indices(layout, stock)
    layout.arrays["index_cv"] = np.maximum(layout.arrays["index_cv"], LEAST_INDEX_SD)
    position = np.concatenate(list(data.times.values())) * steps
    before = np.minimum(position.astype(int), len(node_times) - 2)
    layout.arrays.update(index_node=before, index_later_share=position - before)
    _add_trend(layout, len(node_times))
    _add_least_biomass(layout, _add_fishing(layout, stock), steps)
    return layout


def _add_trend(layout: Layout, count: int) -> None:
    """A smooth curve through all the log indices, with a peak of zero, and each series' offset from it."""
    arrays = layout.arrays
    before, later, series = arrays["index_node"], arrays["index_later_share"], arrays["index_series"]
    rows, columns = np.tile(np.arange(len(before)), 3), np.concatenate([before, before + 1, count + series])
    design = sparse.csr_array((np.concatenate([1 - later, later, np.ones(len(later))]), (rows, columns)))
    changes = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 1, design.shape[1]))
    pinned = sparse.eye_array(1, design.shape[1])
    normal = design.T @ design + changes.T @ changes / (TREND_FLEXIBILITY**2 * arrays["dt"]) + pinned.T @ pinned
    solved = spsolve(normal.tocsc(), design.T @ arrays["index_log_observed"])
    peak = solved[:count].max()
    arrays.update(
        index_trend=solved[:count] - peak,
        index_offset=solved[count:] + peak,
        index_share=np.bincount(series) / len(series),
    )


def _add_least_biomass(layout: Layout, log_catch: np.ndarray, steps: int) -> None:
    """About the least that could supply the catches still to come. And how far each node is from the first year's
    biomass towards the first index's, by the share of the catch between them that has been taken.
    """
    arrays = layout.arrays
    catch = np.zeros(len(arrays["has_error"]))
    catch[arrays["fished_step"]] = np.exp(log_catch).repeat(steps)
    least = np.full(len(catch), catch[catch > 0].min() / 100)
    for node in reversed(range(len(catch) - 1)):
        carried = (least[node + 1] + catch[node] / steps) / (1 + FASTEST_GROWTH / steps)
        least[node] = max(carried, catch[node] / HEAVIEST_F, least[node])
    taken = np.cumsum(catch + catch.mean() / 10)
    taken = np.append(0, taken[:-1]) + 1e-9 * taken[-1]
    arrays.update(log_least_biomass=np.log(least), trend_share=np.minimum(taken / taken[arrays["index_node"].min()], 1))


def _add_fishing(layout: Layout, stock: ProductionStock) -> np.ndarray:
    """By fished year, which is one whose catch is not zero. Returns the log catch, with a guess where it is missing."""
    data, steps = stock.data, stock.settings.steps_per_year
    fished = np.flatnonzero(data.catch[0] != 0)
    is_reported, log_catch = data.is_reported[fished], np.log(data.catch[0, fished])
    log_catch[~is_reported] = [np.log(prior.median) for prior in stock.priors.get("missing_catch", {}).values()]
    fished_steps = (fished[:, None] * steps + np.arange(steps)).ravel()
    layout.coords.update(reported_year=list(data.years[data.is_reported]), fished_year=list(data.years[fished]))
    layout.coords["fished_time"] = list(data.years[0] + fished_steps[1:] / steps)
    layout.arrays.update(
        fished_year=fished,
        catch_cv=data.catch_sd[0, data.is_reported],
        reported_place=np.flatnonzero(is_reported),
        missing_place=np.flatnonzero(~is_reported),
        fished_step=fished_steps,
        follows_a_fished_step=(np.diff(fished_steps) == 1) * 1.0,
        years_between_steps=np.diff(fished_steps) / steps,
    )
    # Under a random walk of unit sd, yearly means differ with this covariance.
    shared = (steps**2 - 1) / (6 * steps**2)
    covariance = np.diag(np.diff(fished) - 2 * shared) + shared * sum(np.eye(len(fished) - 1, k=k) for k in (-1, 1))
    changes = np.diff(np.eye(len(fished)), axis=0)
    precision = changes.T @ np.linalg.solve(covariance, changes)
    layout.arrays.update(
        walk_precision=np.diag(precision)[is_reported], walk_pull=-(precision @ log_catch)[is_reported]
    )
    if steps > 1:
        smooth = np.interp((fished_steps + 0.5) / steps, fished + 0.5, log_catch).reshape(-1, steps)
        rises = np.triu(np.ones((steps - 1, steps)), 1) / np.sqrt(steps)
        layout.coords["step_in_year"] = list(range(1, steps))
        layout.arrays.update(season_trend=smooth - log_catch[:, None], season_rises=rises)
    return log_catch
