"""What a production model asks of inference: the coordinates of its states, and its form for `mode`."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_aspm.families.production.data import ProductionStock
from bayes_aspm.families.production.geometry.fishing import CatchLevels
from bayes_aspm.families.production.geometry.guide import declare_states, guide_errors
from bayes_aspm.families.production.layout import lay_out
from bayes_aspm.families.production.model import at_observations, removal
from bayes_aspm.inference.catchability import IndexLevels
from bayes_aspm.inference.change import Change
from bayes_aspm.inference.geometry import Geometry
from bayes_aspm.models.given import all_given
from bayes_aspm.models.terms import build_model
from bayes_aspm.population.production import run_biomass


def to_levels(model: pm.Model, stock: ProductionStock) -> pm.Model:
    change, data = Change(model), all_given(lay_out(stock).arrays)
    if stock.settings.harvest_walks and not change.is_free("F_first", "harvest_step"):
        return change.apply()
    catches, levels = CatchLevels(change, stock, data), IndexLevels(change, stock)
    steps, log_K = change.call_of(run_biomass), pt.log(model["K"])
    inputs: dict[str, Any] = {}
    if stock.settings.harvest_walks:
        inputs = {"fishing": removal(data, catches.log_rate - log_K), "rates_are_given": 0}

    log_qK = levels.anchor + (1 - levels.is_level) * log_K
    if change.is_free("process_z") and stock.priors["sigma_process"][""].value != 0:
        log_qK += levels.is_level * data["index_offset"]
        variance = model["sigma_index"][data["index_series"]] ** 2 + data["index_cv"] ** 2
        offset, gain, kept = guide_errors(dict(steps) | inputs, data, log_K, log_qK, variance, catches.walk())
        level = declare_states(change, "process", "process_z", sees_indices=True)
        path, _ = change.rerun(steps, **inputs, offset=offset + pt.sqrt(kept) * level, gain=gain)
        change.define("process_z", path.z)
        change.add("process_jacobian", 0.5 * pt.log(kept), in_mode=True)
    else:
        path, _ = change.rerun(steps, **inputs)
        misses = data["index_log_observed"] - at_observations(data, path.x)
        by_index = pt.zeros_like(log_qK)[data["index_series"]].inc(misses) / pt.diff(data["index_bounds"])
        log_qK += levels.is_level * by_index
    levels.define(log_qK - log_K)
    catches.define_walk(path.x + log_K)
    return change.apply()


GEOMETRY = Geometry(sizes=("K",), change=to_levels)


def build_for_mode(stock: ProductionStock) -> pm.Model:
    """With SPiCT's default: each observation error is of the same order as the noise of the process that it sees."""
    with build_model(stock) as model:
        ratios = [
            pt.atleast_1d(pt.log(model[seen] / model[noise]))
            for seen, noise in (("sigma_index", "sigma_process"), ("sigma_catch", "sigma_F"))
            if noise in stock.priors and all(p.value != 0 for own in (seen, noise) for p in stock.priors[own].values())
        ]
        if ratios and (sd := stock.settings.mode.error_ratio_sd):
            pm.Potential("error_ratios", -0.5 * (pt.concatenate(ratios) / np.float64(sd)) ** 2)
    return to_levels(model, stock)
