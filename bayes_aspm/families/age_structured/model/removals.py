"""From reported catch to the catch that the stock gives: unknown values, errors, deviations and the species split."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_aspm.families.age_structured.kernels.catch_errors import catch_errors
from bayes_aspm.families.age_structured.kernels.species_split import split_catch
from bayes_aspm.families.age_structured.model.processes import Processes, Schedules
from bayes_aspm.models.kernel_op import on_tensors

RECENT_YEARS = 5


class Removals:
    """`asked` is for the year loop, by species, fleet and year: catch, or F in the years where `rates_are_given`."""

    def __init__(self, processes: Processes, first_recruits: Any) -> None:
        self._processes, data = processes, processes.data
        total = data["reported_catch"]
        if missing := processes.stock.data.missing_catch.values():
            cells = tuple(np.array([[guess.fleet, guess.year] for guess in missing]).T)
            total = total[cells].set(processes.parameter("missing_catch", "missing"))
        self._reported, self._level = total, None
        if "catch_level_sd" in data:
            self._level = pm.Flat("catch_error_level", dims="catch_error_deviation")
            self._level.tag.is_change_of_variable = True
            recent = np.flatnonzero(data["rates_are_given"].get_value())[-RECENT_YEARS:]
            self._level.tag.recent_rates = np.flatnonzero(np.isin(np.nonzero(processes.stock.data.catch_sd)[1], recent))
            # Over the first recruitment, so that a larger stock at the same levels gives much the same catch.
            base = pt.switch(data["rates_are_given"], data["rough_rate_times_recruits"] / first_recruits, total)
            self.asked = processes.deviated("catch_error", base, self._level, data["catch_level_sd"])[None]
        else:
            z = pm.Normal("catch_error_z", dims="catch_error_deviation") if "catch_error_sd" in data else None
            self.asked = self._split(processes.with_deviations("catch", "sigma_catch", self._with_errors(z)))

    def finish(self, schedules: Schedules, mortality: Any, numbers: Any, harvest: Any, fleet_rate: Any) -> None:
        """After the year loop: add the errors that any given rates imply, and record the catch in mass."""
        processes, data, catch = self._processes, self._processes.data, self.asked
        if self._level is not None:
            (z, log_jacobian), *_ = on_tensors(catch_errors)(
                level=self._level, numbers=numbers, harvest=harvest, fleet_rate=fleet_rate, mortality=mortality,
                selectivity=schedules.selectivity, catch_weight=schedules.catch_weight, data=data,
            )  # fmt: skip
            pm.Potential("catch_error_z", pm.logp(pm.Normal.dist(), z))
            pm.Potential("catch_error_jacobian", log_jacobian).tag.is_change_of_variable = True
            catch = self._with_errors(z)[None]
        if any(processes.stock.settings.is_in_numbers):
            natural = mortality[data["mortality_row"]]
            total = natural + harvest
            exposed = -pt.expm1(-total) / total if processes.stock.settings.is_baranov else pt.exp(-natural / 2)
            caught = schedules.selectivity[data["selectivity_row"]] * (numbers[:, :-1] * exposed)[:, None]
            mass, counted = (
                (caught * schedules.catch_weight[data[row]]).sum(-1) for row in ("weight_row", "measure_row")
            )
            catch = catch * mass / counted
        processes.record("catch", catch, "fleet", "catch_year")

    def _with_errors(self, z: Any) -> Any:
        total = self._reported
        if z is not None:
            total = self._processes.deviated("catch_error", total, z, self._processes.data["catch_error_sd"])
            pm.Deterministic("predicted_catch", total, dims=("fleet", "catch_year"))
        return total

    def _split(self, total: Any) -> Any:
        processes, data = self._processes, self._processes.data
        if not (mixed := processes.stock.settings.mixed_fleets):
            return total[None]
        repeats = dict.fromkeys(mixed, len(processes.stock.data.years))
        given = processes.parameter("species_share", "share_year", repeats)
        shift, trend = (processes.parameter(name, "mixed_fleet") for name in ("share_shift", "share_trend"))
        catch, shares = on_tensors(split_catch)(catch=total, given=given, shift=shift, trend=trend, data=data)
        pm.Deterministic("catch_share", shares, dims=("mixed_fleet", "catch_year"))
        pm.Deterministic("mean_catch_share", shares.mean(axis=1), dims="mixed_fleet")
        return catch
