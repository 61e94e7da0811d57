"""A result's prior and predictive groups, and leave-one-out over all its data."""

import warnings
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr
from pymc.pytensorf import extract_obs_data

from bayes_aspm.analysis.caveats import EXTENDED, is_extended
from bayes_aspm.analysis.tables import diagnostics, stock_of
from bayes_aspm.errors import InputError
from bayes_aspm.inference.convergence import flatten
from bayes_aspm.inference.space import over_draws
from bayes_aspm.inputs.options import chosen_seed, whole_number
from bayes_aspm.inputs.stock import stock_from_json, stock_to_json
from bayes_aspm.models.laws import law_of
from bayes_aspm.models.sources.stack import Series
from bayes_aspm.models.terms import build_model
from bayes_aspm.workflow.coordinates import as_sampled
from bayes_aspm.workflow.own_models import read_model, source_of
from bayes_aspm.workflow.runs import Run, RunOrFolder

# Compiling would take longer than the draws do.
UNCOMPILED = "FAST_COMPILE"


def add_predictive(
    run: RunOrFolder, *, model: pm.Model | None = None, prior_draws: int = 500, seed: int | None = None
) -> xr.DataTree:
    """Add the groups `prior`, `prior_predictive` and `posterior_predictive` to a result, and return it.

    `model` is the one that was passed to `fit`, if any was. The `seed` is the fit's unless one is given. A run folder
    is read and not changed.
    """
    count, result = whole_number("prior_draws", prior_draws, 1), Run.open(run, to_write=False).result
    random = np.random.default_rng(diagnostics(result)["seed"] if seed is None else chosen_seed(seed))
    model = _as_fitted(result, model)
    _complete_posterior(result, model)
    sources = [variable.name for variable in model.observed_RVs]
    shown = [name for name in result["posterior"].data_vars if name in model.named_vars]
    options = {"model": model, "random_seed": random, "backend": UNCOMPILED}
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # docs/pymc.md says what the stock's own potentials are.
        if not is_extended(result):
            warnings.filterwarnings("ignore", "The effect of Potentials")
        prior = pm.sample_prior_predictive(count, var_names=[*shown, *sources], **options)
        drawn = pm.sample_posterior_predictive(result, var_names=sources, progressbar=False, **options)
    result["prior"], result["prior_predictive"] = prior["prior"], prior["prior_predictive"]
    result["posterior_predictive"] = drawn["posterior_predictive"]
    result["observed_data"] = result["observed_data"].to_dataset().assign(drawn["observed_data"].data_vars)
    return result


def _as_fitted(result: xr.DataTree, model: pm.Model | None) -> pm.Model:
    stock = stock_of(result)
    if model is None:
        if is_extended(result):
            raise InputError("this run's model was extended in Python, and its code is not saved: pass it as model")
        return build_model(stock)
    own = read_model(stock_from_json(source) if (source := source_of(model)) else stock, model)
    caveats = [caveat for caveat in diagnostics(result)["caveats"] if caveat.startswith(EXTENDED)]
    if stock_to_json(own.stock) != stock_to_json(stock) or own.list_caveats() != caveats:
        raise InputError("this is not the model that the run was fitted with: pass the one that was given to fit")
    if own.model is None:
        return build_model(stock)
    # PyMC would draw a parameter that was observed again, as it does data.
    held = [each for each in model.observed_RVs if each.name not in own.added and not isinstance(law_of(each), Series)]
    return pm.do(model, {each: extract_obs_data(model.rvs_to_values[each]) for each in held}) if held else model


def _complete_posterior(result: xr.DataTree, model: pm.Model) -> None:
    """Earlier runs hold some random variables only as the sampler's coordinates."""
    posterior = result["posterior"].to_dataset()
    if not (missing := [variable.name for variable in model.free_RVs if variable.name not in posterior]):
        return
    sampled, values = as_sampled(result, stock_of(result))
    if values is None or not set(missing) <= set(sampled.named_vars):
        raise InputError(f"the run has no draws of {', '.join(missing)}, so it is not a fit of this model")
    for name, own in over_draws(sampled.free_RVs, {name: sampled[name] for name in missing})(values).items():
        dims = model.named_vars_to_dims.get(name, ())
        by_chain = own.reshape(posterior.sizes["chain"], -1, *own.shape[1:])
        coords = {dim: list(model.coords[dim]) for dim in dims}
        posterior[name] = xr.DataArray(by_chain, coords, ("chain", "draw", *dims))
    result["posterior"] = posterior


def loo(run: RunOrFolder) -> Any:
    """ArviZ's `loo` over all the data together, which `az.compare` takes. An observation is one source in one year."""
    from arviz_stats import loo as psis_loo

    result = Run.open(run, to_write=False).result
    labels, values = flatten([result["log_likelihood"].to_dataset()])
    names = [" ".join(own).strip() for own in labels]
    pooled = xr.DataArray(values, {"observation": names}, ("observation", "chain", "draw"))
    groups = {"posterior": result["posterior"].to_dataset(), "log_likelihood": xr.Dataset({"data": pooled})}
    return psis_loo(xr.DataTree.from_dict(groups), pointwise=True)
