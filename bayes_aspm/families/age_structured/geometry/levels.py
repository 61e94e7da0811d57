"""The coordinates in which an age-structured model is sampled. They change its speed, and never its posterior."""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph.replace import graph_replace

from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.families.age_structured.kernels.catch_errors import catch_errors
from bayes_aspm.families.age_structured.kernels.deviations import deviate
from bayes_aspm.families.age_structured.kernels.dynamics import run_years
from bayes_aspm.families.age_structured.kernels.initial_state import per_recruit
from bayes_aspm.inference.catchability import IndexLevels
from bayes_aspm.inference.change import Change, KernelCall
from bayes_aspm.models.given import given
from bayes_aspm.models.index_likelihood import predict_indices
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.models.sources.catches import COUNTED_ONCE, Catches

LEAST_CENTRED_SIGMA_R = 0.1
# From this sd upwards, one year class can outweigh a decade of others.
LEAST_PULSED_SIGMA_R = 1.0
RECENT_YEARS = 5


def to_levels(
    model: pm.Model, stock: AgeStock, sample_rates: bool = True, log_recruits: bool = False, closed_form_q: bool = False
) -> pm.Model:
    """`sample_rates` puts log F in place of each catch's error. `log_recruits` leaves recruits unscaled by sigma_R."""
    change = Change(model)
    if stock.settings.starts_in_equilibrium and not stock.settings.species:
        _change_start(change, stock)
    if stock.data.catch_sd.any():
        change.leave_out(Catches.term, COUNTED_ONCE)
    years = change.call_of(run_years)
    rates, recruits = _Rates(change, stock, years, sample_rates), _Recruits(change, stock, years, log_recruits)
    history, *_ = change.rerun(years, **rates.inputs, **recruits.inputs)
    recruits.define(history)
    rates.define(history)
    _change_catchability(change, stock, closed_form_q)
    sampled = change.apply()
    if "recruitment_z" in model.named_vars and sampled["recruitment_z"] in sampled.free_RVs:
        is_wide = any(prior.median >= LEAST_PULSED_SIGMA_R for prior in stock.priors["sigma_R"].values())
        sampled["recruitment_z"].tag.has_pulses = "nu_R" in stock.priors or is_wide
    return sampled


def _change_start(change: Change, stock: AgeStock) -> None:
    """From an equilibrium at F_init, steepness must be high enough to sustain a stock.

    Near that limit the first recruitment is a tiny share of R0, and the data fix it far better than either R0 or h.
    So the sampler moves that recruitment in place of the stock's size, and h's place between its limits in place of h.
    """
    unfished, fished, *_ = change.call_of(per_recruit).node.outputs
    spr, size = (fished / unfished)[0], stock.settings.size_parameter
    if change.is_free("h"):
        level, (lower, upper) = change.coordinate("h", "h"), stock.priors["h"][""].bounds
        lower = pt.maximum(stock.settings.stock_recruit.least_steepness(spr), np.float64(lower))
        if math.isinf(upper):
            change.define("h", lower + pt.exp(level))
            change.add("h_jacobian", level)
        else:
            # Where even the prior's highest h is too low, no room is left.
            room = pt.maximum(np.float64(upper) - lower, 0)
            change.define("h", np.float64(upper) - room * pt.sigmoid(-level))
            change.add("h_jacobian", pt.log(room) - pt.softplus(level) - pt.softplus(-level))
    if change.is_free(size) and (prior := stock.priors[size][""]).bounds == (0, math.inf):
        depletion = change.call_of(run_years)["first_depletion"][0]
        log_size = given(np.log(prior.median)) + change.coordinate(size, size) - pt.log(depletion / spr)
        change.define(size, pt.exp(log_size))
        change.add(f"{size}_jacobian", log_size)


class _Recruits:
    """A year class that ages show is measured from R0 and not from the curve, as `kernels/dynamics.py` describes."""

    def __init__(self, change: Change, stock: AgeStock, years: KernelCall, log_recruits: bool) -> None:
        self._change, self.inputs = change, dict[str, Any]()
        is_seen = np.tile(_seen_year_classes(stock), (len(stock.settings.species_names), 1))
        if not (is_seen.any() and change.is_free("recruitment_z")):
            return
        z, sd = change.model["recruitment_z"], change.model["sigma_R"]
        self._sd = sd = sd[:, None] if sd.ndim else sd
        if log_recruits:
            level = change.coordinate("log_recruitment", "recruitment_z")
            bias = given(0.5 * (stock.settings.population.recruitment_curve == "mean"))
            is_centred = given(is_seen if sd.ndim else is_seen[0])
            self._level = pt.switch(is_centred, level / sd + bias * sd, level)
            change.add("recruitment_jacobian", -(is_centred * pt.log(sd)).sum())
        else:
            is_estimated = not all(prior.is_fixed for prior in stock.priors["sigma_R"].values())
            scaled = np.flatnonzero(is_seen & is_estimated)
            self._level = change.coordinate("recruitment", "recruitment_z", scaled_recruits=scaled)
        self.inputs = {
            "log_deviation": graph_replace(years["log_deviation"], {z: self._level}),
            "recruitment_is_centred": given(is_seen.astype(int)),
        }

    def define(self, history: Any) -> None:
        """Each year's depression depends on earlier years alone, so it adds nothing to the Jacobian."""
        if self.inputs:
            self._change.define("recruitment_z", self._level - history.log_depression / self._sd)


def _seen_year_classes(stock: AgeStock) -> np.ndarray:
    """Mark the year classes that a composition shows apart from its plus group, unless the curve pins them harder."""
    data = stock.data
    by_age = [c for c in data.compositions.values() if c.settings.ages]
    seen = [c.years[:, None] - (c.groups[:-1] - data.ages[0]) for c in by_age]
    is_seen = np.isin(data.recruitment_years, [year for years in seen for year in years.ravel()])
    return is_seen & all(prior.median >= LEAST_CENTRED_SIGMA_R for prior in stock.priors["sigma_R"].values())


class _Rates:
    """Log F in place of the catch errors, as `kernels/catch_errors.py` describes."""

    def __init__(self, change: Change, stock: AgeStock, years: KernelCall, wanted: bool) -> None:
        self._change, self._years, self.inputs = change, years, dict[str, Any]()
        data, is_uncertain = stock.data, stock.data.catch_sd > 0
        # A year's rates can stand for its catch errors only if each catch has one, and nothing else moves the catch.
        is_given = (is_uncertain == (data.catch != 0)).all(axis=0) & is_uncertain.any(axis=0)
        is_possible = stock.settings.is_baranov and not (stock.settings.mixed_fleets or data.catch_deviations)
        if not (wanted and is_possible and is_given.any() and change.is_free("catch_error_z")):
            return
        is_recent = np.isin(np.nonzero(is_uncertain)[1], np.flatnonzero(is_given)[-RECENT_YEARS:])
        self._level = change.coordinate("catch_error", "catch_error_z", recent_rates=np.flatnonzero(is_recent))
        self._errors = change.call_of(deviate, taking=change.model["catch_error_z"])
        rates_are_given = given(is_given.astype(int))
        # Over the first recruitment, so that a larger stock at the same levels gives much the same catch.
        rough_rate = given(data.rough_rate_times_recruits) / years["first_numbers"][0, 0]
        asked, _ = self._errors.with_inputs(
            base=pt.switch(rates_are_given, rough_rate, self._errors["base"]),
            z=self._level,
            sd=given(np.where(is_given, 1, data.catch_sd)[is_uncertain]),
        )
        self.inputs = {"catch": asked[None], "rates_are_given": rates_are_given}

    def define(self, history: Any) -> None:
        if self.inputs:
            years, errors = self._years, self._errors
            (z, log_jacobian), *_ = on_tensors(catch_errors)(
                level=self._level, numbers=history.numbers, harvest=history.harvest, fleet_rate=history.fleet_rate,
                **{name: years[name] for name in ("mortality", "selectivity", "catch_weight")},
                reported_catch=self._change.model["reported_catch"], catch_error_sd=errors["sd"],
                catch_error_z_of_cell=errors["z_of_cell"], data=dict(years) | self.inputs,
            )  # fmt: skip
            self._change.define("catch_error_z", z)
            self._change.add("catch_error_jacobian", log_jacobian)


def _change_catchability(change: Change, stock: AgeStock, closed_form: bool) -> None:
    """The level is the series' mean log prediction, as `models/index_likelihood.py` describes."""
    levels, observed = IndexLevels(change, stock, closed_form), [own.values for own in stock.data.indices.values()]
    (_, log_q), _ = change.rerun(
        change.call_of(predict_indices),
        anchor=levels.anchor,
        is_level=levels.is_level,
        log_observed=given(np.log(np.concatenate(observed))),
    )
    levels.define(log_q)
