"""A fleet's age compositions in an SS3 model, with their sample sizes and ageing error."""

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.at_age import AgeSeries, AtAge
from bayes_aspm.formats.ss3.control_file import AGE_LAMBDA, AGE_SAMPLE_SIZE
from bayes_aspm.formats.ss3.data_file import DISCARDED, DataFile, Fleet
from bayes_aspm.formats.ss3.model import Model

# With a smaller sd, under one unbiased reading in a million is wrong.
LEAST_AGEING_SD = 0.1


def add_ages(series: AgeSeries, model: Model, fleet: Fleet, notes: list[str]) -> None:
    """A year's rows are pooled, each counting by its sample size."""
    data, samples, ages = model.data, model.data.ages, np.arange(model.data.plus_age + 1)
    assert samples
    assert model.control
    totals = samples.counts[:, 0].sum(axis=1)
    sizes = samples.sizes * model.control.adjustments.get((AGE_SAMPLE_SIZE, fleet.number), 1)
    is_own = (samples.fleets == fleet.number) & np.isin(samples.years, data.years) & (totals > 0) & (sizes > 0)
    is_own &= model.has_weight(AGE_LAMBDA, fleet)
    for kind, rows in {
        "ages at length": samples.is_conditional,
        "ages of discards": samples.parts == DISCARDED,
    }.items():
        notes += [f"Left behind: the {kind} of {fleet.name}."] * bool((is_own & rows).any())
        is_own &= ~rows
    if not is_own.any():
        return
    if len(samples.bins) < 2 or (np.diff(samples.bins) != 1).any() or not np.isin(samples.bins, ages).all():
        raise InputError(f"{data.name}: the age bins must be two or more of the model's ages, with none left out")
    years, places = np.unique(samples.years[is_own].astype(int), return_inverse=True)
    fish = samples.counts[is_own, 0] * (sizes[is_own] / totals[is_own])[:, None]
    pooled = np.zeros((len(years), len(ages)))
    np.add.at(pooled, (places[:, None], samples.bins.astype(int)), fish)
    series.numbers, series.sample_size = AtAge(years, ages, pooled), pooled.sum(axis=1).round(6)
    series.groups = [int(samples.bins[0]), int(samples.bins[-1])]
    # A year takes the ageing error of its largest sample.
    largest = [np.argmax(sizes[is_own] * (places == place)) for place in range(len(years))]
    series.ageing = _ageing_error(data, years, samples.readers[is_own][largest], fleet, notes)


def _ageing_error(
    data: DataFile, years: np.ndarray, readers: np.ndarray, fleet: Fleet, notes: list[str]
) -> dict[str, AtAge]:
    """A negative mean marks readings that are unbiased, and a negative sd those whose error SS3 estimates."""
    ages, count = np.arange(data.plus_age + 1), len(data.ageing_errors)
    for reader in readers[~np.isin(readers, np.arange(1, count + 1))]:
        raise InputError(f"{data.name}: the ages of {fleet.name} take ageing error {reader:g}, but there are {count}")
    mean, sd = data.ageing_errors[readers.astype(int) - 1].swapaxes(0, 1)
    if (is_estimated := (sd < 0).any(axis=1, keepdims=True)).any():
        notes.append(
            f"Left behind: the ageing error of {fleet.name} that SS3 estimates. Those ages are taken as exact."
        )
    mean, sd = np.where((mean[:, :1] < 0) | is_estimated, ages + 0.5, mean), np.where(is_estimated, 0, sd)
    is_biased = not np.allclose(mean, ages + 0.5)
    tables = {"ageing_sd": sd} if is_biased or sd.max() > LEAST_AGEING_SD else {}
    tables |= {"ageing_mean": mean} if is_biased else {}
    return {key: AtAge(years, ages, values) for key, values in tables.items()}
