"""Reported catches that have an error: the log of each is normal about that of the true catch."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr

from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.sources.stack import Stack

REPORTED_CATCH, COUNTED_ONCE = "reported_catch", "catch_counted_once"


class Catches(Stack):
    """Its parameters are the true catch and the sd of the log, by row."""

    term = "catch_log_likelihood"

    def log_likelihood(self, arrays: Mapping[str, Any], *parameters: Any) -> Any:
        true, sd = parameters
        return pm.logp(pm.Normal.dist(pt.log(true), sd), arrays["log_observed"])

    def draw(self, name: str, random: np.random.Generator, *parameters: np.ndarray) -> np.ndarray:
        true, sd = (own[self.rows[name]] for own in np.broadcast_arrays(*parameters))
        return true * random.lognormal(0, sd)

    def observe_as_conditioned(self, true: Any, sd: Any) -> None:
        """For a model in which the true catch is the reported one times an error.

        That error's density is already this likelihood, so a potential takes it out again.
        """
        self.observe(true, sd)
        pm.Potential(COUNTED_ONCE, -self.whole({}, true, sd))


def declare_reported_catch(stock: Stock) -> Any:
    """By fleet and year, for a model that is conditioned on it. One that is unknown stands as zero."""
    return pm.Data(REPORTED_CATCH, np.nan_to_num(stock.data.catch), dims=("fleet", "catch_year"))


def observed_catch(fleet: str, years: np.ndarray, values: np.ndarray) -> dict[str, xr.DataArray]:
    """Empty if no year has an error."""
    return {f"catch_{fleet}": xr.DataArray(values, {f"catch_{fleet}_year": years})} if len(years) else {}
