"""An operating model for other software, with each draw's whole history."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_aspm.analysis.tables import stock_of
from bayes_aspm.errors import InputError
from bayes_aspm.inference.space import over_draws
from bayes_aspm.management.draws import Draws
from bayes_aspm.management.operating_model import OperatingModel
from bayes_aspm.management.variables import labelled
from bayes_aspm.workflow.coordinates import as_sampled
from bayes_aspm.workflow.folders import check_new_or_empty, staged
from bayes_aspm.workflow.member_files import write_members
from bayes_aspm.workflow.operating import Runs, conditioned

OTHER_MODEL = (
    "was sampled in another release's coordinates, or from a model that pm.do had changed, so its history cannot be "
    "rebuilt: fit its stock again"
)


def export(
    runs: Runs,
    folder: str | os.PathLike[str],
    *,
    weights: Sequence[float] | None = None,
    draws: int | None = None,
    csv: bool = True,
) -> OperatingModel:
    """Write the operating model of one or more runs to a new or empty folder, and return it."""
    check_new_or_empty(Path(folder), "an operating model")
    model, opened = conditioned(runs, weights, draws)
    model = OperatingModel({name: _with_history(own, opened[name].result, name) for name, own in model.members.items()})
    with staged(Path(folder)) as scratch:
        write_members(model, scratch, csv)
    return model


def _with_history(member: xr.Dataset, result: xr.DataTree, name: str) -> xr.Dataset:
    """A run keeps too little by age or step, so its model is run again at each draw."""
    stock = stock_of(result)
    draws = Draws(result, stock, member["posterior_draw"].to_numpy())
    model, sampled = as_sampled(result, stock)
    if sampled is None:
        raise InputError(f"{name} {OTHER_MODEL}")
    graphs, coords = stock.family.list_history(stock, model)
    values = over_draws(model.free_RVs, graphs | {"B": model["B"]})([own[draws.places] for own in sampled])
    if not np.allclose(values.pop("B"), draws.of("trajectories", "B"), rtol=1e-8, atol=0):
        raise InputError(f"{name} {OTHER_MODEL}")
    return member.assign_coords(coords).assign(labelled(values, member.attrs))
