"""From reported catch to the catch that the stock gives: unknown values, errors, deviations and the species split."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_aspm.families.age_structured.kernels.species_split import split_catch
from bayes_aspm.families.age_structured.model.processes import Processes, Schedules
from bayes_aspm.families.age_structured.outputs import observed_catches
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.models.sources.catches import Catches, declare_reported_catch


def add_removals(processes: Processes) -> Any:
    """The catch that is asked of the stock, by species, fleet and year."""
    stock, total = processes.stock, declare_reported_catch(processes.stock)
    if missing := stock.data.missing_catch.values():
        cells = tuple(np.array([[guess.fleet, guess.year] for guess in missing]).T)
        total = total[cells].set(processes.parameter("missing_catch", "missing"))
    if stock.data.catch_sd.any():
        z, sd = pm.Normal("catch_error_z", dims="catch_error_deviation"), processes.data["catch_error_sd"]
        total = processes.deviated("catch_error", total, z, sd)
        total = pm.Deterministic("predicted_catch", total, dims=("fleet", "catch_year"))
        Catches(observed_catches(stock)).observe_as_conditioned(total[np.nonzero(stock.data.catch_sd)], sd)
    return _split(processes, processes.with_deviations("catch", "sigma_catch", total))


def record_catch(
    processes: Processes, schedules: Schedules, catch: Any, mortality: Any, numbers: Any, harvest: Any
) -> None:
    """In mass, which for a catch in numbers depends on the ages that were caught."""
    data, settings = processes.data, processes.stock.settings
    if any(settings.is_in_numbers):
        natural = mortality[data["mortality_row"]]
        total = natural + harvest
        exposed = -pt.expm1(-total) / total if settings.is_baranov else pt.exp(-natural / 2)
        caught = schedules.selectivity[data["selectivity_row"]] * (numbers[:, :-1] * exposed)[:, None]
        mass, counted = ((caught * schedules.catch_weight[data[row]]).sum(-1) for row in ("weight_row", "measure_row"))
        catch = catch * mass / counted
    processes.record("catch", catch, "fleet", "catch_year")


def _split(processes: Processes, total: Any) -> Any:
    if not (mixed := processes.stock.settings.mixed_fleets):
        return total[None]
    repeats = dict.fromkeys(mixed, len(processes.stock.data.years))
    given = processes.parameter("species_share", "share_year", repeats)
    shift, trend = (processes.parameter(name, "mixed_fleet") for name in ("share_shift", "share_trend"))
    catch, shares = on_tensors(split_catch)(catch=total, given=given, shift=shift, trend=trend, data=processes.data)
    pm.Deterministic("catch_share", shares, dims=("mixed_fleet", "catch_year"))
    pm.Deterministic("mean_catch_share", shares.mean(axis=1), dims="mixed_fleet")
    return catch
