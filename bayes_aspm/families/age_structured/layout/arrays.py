"""A stock's data as the stacked arrays and index tables that the kernels take."""

import numpy as np

from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.families.age_structured.data.biology import LengthBiology
from bayes_aspm.families.age_structured.data.curves import label
from bayes_aspm.families.age_structured.kernels.species_split import UNMIXED
from bayes_aspm.families.age_structured.layout.deviations import (
    add_age_deviations,
    add_catch_deviations,
    add_catch_errors,
)
from bayes_aspm.families.age_structured.layout.observations import add_observations
from bayes_aspm.families.age_structured.layout.schedules import add_age_schedules, add_length_schedules
from bayes_aspm.models.layout import Layout
from bayes_aspm.population.compiled import NO_DEVIATION
from bayes_aspm.population.recruitment import CURVES


def lay_out(stock: AgeStock) -> Layout:
    data, settings = stock.data, stock.settings
    layout = Layout(
        arrays={},
        coords={
            "year": list(data.population_years),
            "catch_year": list(data.years),
            "age": list(data.ages),
            "fleet": list(settings.fleets),
            "selectivity_curve": data.block_labels,
            "step": [step for curve in data.curves.values() for step in curve.steps],
            "recruitment_year": list(data.recruitment_years),
        }
        | ({"species": list(settings.species)} if settings.species else {}),
    )
    if isinstance(data.biology, LengthBiology):
        rows = add_length_schedules(layout, stock, data.biology)
    else:
        rows = add_age_schedules(layout, stock, data.biology)
    add_observations(layout, stock, rows)
    add_catch_deviations(layout, stock)
    add_catch_errors(layout, stock)
    _add_split(layout, stock)

    mortalities = [label("M", each) for each in settings.species_names]
    grids = dict.fromkeys(mortalities, data.mortality_deviations) if data.mortality_deviations else {}
    base_rows = {name: rows.mortality + species for species, name in enumerate(mortalities)}
    mortality_row = add_age_deviations(layout, "mortality", data, base_rows, grids, share_one_sd=True)
    in_range = np.isin(data.population_years, data.recruitment_years)
    layout.arrays.update(
        first_age=np.array(data.ages[0]),
        is_baranov=np.array(int(settings.is_baranov)),
        F_limit=np.array(float(settings.population.F_limit)),
        curve=np.array(list(CURVES).index(settings.population.recruitment)),
        starts_at_a_rate=np.array(int(settings.starts_in_equilibrium and settings.is_baranov)),
        start_share=_start_share(stock),
        mortality_row=np.array(list(mortality_row.values())),
        spawning_time=np.array(settings.population.spawning_time),
        fishing_before_spawning=np.array(settings.fishing_before_spawning),
        bias_correction=np.array(0.5 * (settings.population.recruitment_curve == "mean")),
        deviation_of_year=np.where(in_range, data.population_years - data.recruitment_years[0], NO_DEVIATION),
        # Only the sampler's coordinates set these.
        recruitment_is_centred=np.zeros((len(mortalities), len(data.recruitment_years)), int),
        rates_are_given=np.zeros(len(data.years), int),
    )
    _add_K_changes(layout, stock)
    return layout


def _start_share(stock: AgeStock) -> np.ndarray:
    """Each fleet's part in the fishing before the first year: as stated, or else as in the first catch."""
    mass, stated = stock.data.rough_catch_mass, stock.settings.population.start_fleets
    parts = mass[:, mass.any(axis=0).argmax()]
    if stated:
        parts = np.array([stated.get(fleet, 0.0) for fleet in stock.settings.fleets])
    return parts / parts.sum()


def _add_split(layout: Layout, stock: AgeStock) -> None:
    if mixed := stock.settings.mixed_fleets:
        years = stock.data.years
        layout.coords.update(mixed_fleet=mixed, share_year=[label(fleet, year) for fleet in mixed for year in years])
        layout.arrays.update(
            mixed_of_fleet=np.array([mixed.index(f) if f in mixed else UNMIXED for f in stock.settings.fleets]),
            share_time=np.linspace(-0.5, 0.5, len(years)),
            species_count=np.array(len(stock.settings.species_names)),
        )


def _add_K_changes(layout: Layout, stock: AgeStock) -> None:
    """Each change is a row that says how much of it has happened by each year."""
    data, years = stock.data, stock.data.population_years
    layout.arrays["constant_K"] = np.ones((len(stock.settings.species_names), len(years)))
    if data.K_changes:
        layout.arrays["K_change_progress"] = np.array(list(data.K_changes.values()))
    if stock.settings.population.K_random_walk:
        layout.coords["K_year"] = list(data.years[1:])
        layout.arrays["K_walk_progress"] = (years >= data.years[1:, None]).astype(float)
