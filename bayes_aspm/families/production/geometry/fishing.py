"""The true catch as the sampler's coordinate, since the data nearly fix it.

Under a random walk in F, log F = log catch - log B then follows. Biomass depends on earlier steps alone, so that adds
nothing to the Jacobian.
"""

from typing import Any

import pytensor.tensor as pt

from bayes_aspm.families.production.data import ProductionStock
from bayes_aspm.families.production.geometry.guide import Walk, declare_states
from bayes_aspm.families.production.model import CATCH_IS_EXACT, catch_sd, log_stated_catch
from bayes_aspm.families.production.outputs import CATCH_ERRORS, years_with_catch_error
from bayes_aspm.inference.change import Change
from bayes_aspm.models.index_likelihood import HALF_LOG_TWO_PI
from bayes_aspm.models.sources.catches import COUNTED_ONCE, Catches


class CatchLevels:
    """Under a walk, `log_rate` is the log of the catch per year in each step that is fished."""

    def __init__(self, change: Change, stock: ProductionStock, data: dict[str, Any]) -> None:
        self._change, self._stock, self._data, model = change, stock, data, change.model
        change.leave_out(Catches.term, COUNTED_ONCE, CATCH_IS_EXACT)
        if stock.settings.harvest_walks:
            # Catch is F times biomass, so it wanders with both.
            self._variance = model["sigma_F"] ** 2 + model["sigma_process"] ** 2
            log_catch = log_stated_catch(model, data)
            if len(years_with_catch_error(stock)):
                log_catch = log_catch[data["reported_place"]].inc(self._errors())
            self.log_rate = self._spread_over_steps(log_catch)
        elif change.is_free("catch_error_z"):
            level = change.define("catch_error_z", declare_states(change, "catch_error", "catch_error_z"))
            change.add("catch_error_jacobian", pt.zeros_like(level), in_mode=True)

    def walk(self) -> Walk | None:
        if not self._stock.settings.harvest_walks:
            return None
        data, variance = self._data, self._change.model["sigma_F"] ** 2 * self._data["dt"]
        ends = pt.zeros_like(data["has_error"])[data["fished_step"][1:]]
        return Walk(ends.set(pt.diff(self.log_rate)), ends.set(data["follows_a_fished_step"] / variance))

    def define_walk(self, log_biomass: Any) -> None:
        if self._stock.settings.harvest_walks:
            log_F = self.log_rate - log_biomass[self._data["fished_step"]]
            self._change.define("harvest_step", log_F[1:] - log_F[:-1])
            self._change.define("F_first", pt.exp(log_F[0]))
            self._change.add("F_first_jacobian", log_F[0])

    def _errors(self) -> Any:
        """Guided as the process errors are, with the neighbouring years' catches as the other source of information."""
        change, data, sd = self._change, self._data, catch_sd(self._change.model, self._data)
        level = declare_states(change, "catch_error", "F_first", "reported_year")
        kept = 1 / (1 + sd**2 * data["walk_precision"] / self._variance)
        z = sd * kept * data["walk_pull"] / self._variance + pt.sqrt(kept) * level
        # The catch's likelihood times the Jacobian's factor of sd. Apart, each is infinite where the sd is zero.
        change.add(CATCH_ERRORS, -0.5 * z**2 - HALF_LOG_TWO_PI, in_mode=True)
        change.add("catch_error_jacobian", 0.5 * pt.log(kept), in_mode=True)
        return sd * z

    def _spread_over_steps(self, log_catch: Any) -> Any:
        if self._stock.settings.steps_per_year == 1:
            return log_catch
        data, sd = self._data, pt.sqrt(self._variance)
        level = declare_states(self._change, "season", "harvest_step", "fished_year", "step_in_year")
        shape = data["season_trend"] + sd * (level[:, :, None] * data["season_rises"]).sum(axis=1)
        self._change.add("season_jacobian", level.size * pt.log(sd * pt.sqrt(data["dt"])), in_mode=True)
        return (shape + (log_catch - pt.log(pt.exp(shape).mean(axis=1)))[:, None]).ravel()
