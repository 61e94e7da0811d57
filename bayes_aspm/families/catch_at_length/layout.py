"""A catch-at-length stock's data as arrays. A series is the catch, which is first, or a survey; a row is its year."""

import numpy as np

from bayes_aspm.families.catch_at_length.data import LengthStock
from bayes_aspm.families.catch_at_length.kernels.autoregression import FIRST_SEEN, UNSEEN
from bayes_aspm.inputs.settings import FLEET
from bayes_aspm.models.layout import Layout

CATCH_TIMING = 0.5


def lay_out(stock: LengthStock) -> Layout:
    data, population = stock.data, stock.settings.population
    catch = np.full((len(data.years), len(data.classes)), np.nan)
    if data.catch_at_length:
        catch[data.catch_at_length.years - data.years[0]] = data.catch_at_length.numbers
    observed = np.vstack([catch, *(series.numbers for series in data.indices.values())])
    years = [data.years, *(series.years for series in data.indices.values())]
    timings = np.array([CATCH_TIMING, *(survey.timing for survey in stock.settings.used_indices.values())])
    times, series_key = np.unique(timings, return_inverse=True)
    is_held_out = np.concatenate([np.zeros(len(catch), bool), *(s.years == s.held_out for s in data.indices.values())])
    has_landings = np.isfinite(data.landings)
    layout = Layout(
        arrays={
            "ages": data.ages * 1.0,
            "key_ages": times[:, None] + data.ages,
            "length_edges": (data.middles[1:] + data.middles[:-1]) / 2,
            "weight_at_length": data.weight,
            "weight_power": np.array(population.weight_power),
            "unfished_ages": np.zeros((len(data.years), len(data.ages) - len(data.fished_ages))),
            "fished_cells": np.zeros((len(data.years), len(data.fished_ages))),
            # The year after the last keeps its period.
            "recruitment_period_of_year": np.pad(data.recruitment_periods.of_year, (0, 1), "edge"),
            "F_period_of_year": data.F_periods.of_year,
            "series_key": series_key,
            "series_timing": timings,
            "series_bounds": np.cumsum([0, *map(len, years)]),
            "row_series": np.repeat(np.arange(len(years)), list(map(len, years))),
            "row_year": np.concatenate(years) - data.years[0],
            "gap": list_gaps(~np.isnan(observed) & ~is_held_out[:, None]),
            "landings_year": np.flatnonzero(has_landings),
        },
        coords={
            "year": list(data.population_years),
            "catch_year": list(data.years),
            "age": list(data.ages),
            "fished_age": list(data.fished_ages),
            "length": list(data.classes),
            "fleet": [FLEET],
            "index": list(data.indices),
            "recruitment_period": data.recruitment_periods.names,
            "F_period": data.F_periods.names,
        },
    )
    _add_catchability(layout, stock)
    return layout


def list_gaps(is_seen: np.ndarray) -> np.ndarray:
    gaps = np.full(is_seen.shape, UNSEEN)
    for row, places in enumerate(map(np.flatnonzero, is_seen)):
        gaps[row, places[1:]], gaps[row, places[:1]] = np.diff(places), FIRST_SEEN
    return gaps


def _add_catchability(layout: Layout, stock: LengthStock) -> None:
    """The surveys' steps in log q stand end to end. `walk_place` counts those before each survey and length."""
    data, given = stock.data, stock.settings.catchability
    places, anchors, starts, owners = [], [], list[int](), list[int]()
    for number, (name, series) in enumerate(data.indices.items()):
        own = data.classes[series.places][:-1]
        own = own if given.flat_from is None else own[own < given.flat_from]
        places.append(len(starts) + np.searchsorted(own, data.classes))
        anchors.append(np.isin(data.classes, data.q_lengths[name]) / len(data.q_lengths[name]))
        starts, owners = starts + list(own), owners + [number] * len(own)
    first, last = given.free_sd_lengths or data.classes[[0, -1]]
    is_free = (np.array(starts) >= first) & (np.array(starts) <= last)
    layout.coords["survey_step"] = [f"{list(data.indices)[n]} {start}" for n, start in zip(owners, starts, strict=True)]
    layout.arrays.update(
        walk_place=np.array(places),
        anchor_share=np.array(anchors),
        step_index=np.array(owners, dtype=int),
        step_is_free=is_free * 1.0,
        step_outer_sd=given.outer_sd * ~is_free,
    )
