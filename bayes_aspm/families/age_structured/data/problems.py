"""Each table of an age-structured stock read alone, so that `check` finds every problem."""

from contextlib import suppress

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.families.age_structured.data.age_tables import read_by_year
from bayes_aspm.families.age_structured.data.tables import read_compositions, surveyed_years
from bayes_aspm.families.age_structured.settings import Settings
from bayes_aspm.inputs.catches import read_catches
from bayes_aspm.inputs.late_surveys import last_reported
from bayes_aspm.inputs.problems import Noted, try_catches, try_indices, try_running_on
from bayes_aspm.inputs.tables import ReadTable


def try_each_table(settings: Settings, table: ReadTable, noted: Noted) -> None:
    catches = {name: fleet.catch for name, fleet in settings.fleets.items()}
    listed = try_catches(catches, settings.fitted_indices, table, noted)
    years, needed_to = try_running_on(listed, surveyed_years, settings, table), listed[-1]
    try_indices(settings.fitted_indices, table, noted, years)
    with suppress(InputError):
        needed_to = last_reported(*read_catches(catches, table)[:2])
    population = settings.population
    classes = ages = np.arange(population.first_age, population.plus_age + 1)
    if population.lengths:
        classes = np.arange(population.lengths[0], population.lengths[1] + 1, population.length_step)
    tables = [population.weight, population.maturity, population.fecundity, population.mortality]
    for own in filter(None, [*tables, *(fleet.weight for fleet in settings.fleets.values())]):
        with noted():
            read_by_year(
                table,
                own,
                np.append(years, years[-1] + 1),
                ages,
                needed_to,
                1 if own is population.maturity else np.inf,
            )
    for name in settings.series:
        with noted():
            read_compositions(settings, [name], table, years, classes, np.ones((len(settings.fleets), len(years))))
