"""What fitting asks of a model family, and which family a stock has."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NoReturn

import numpy as np
import pymc as pm
import xarray as xr

from bayes_aspm.errors import InputError
from bayes_aspm.families.age_structured import outputs as age_outputs
from bayes_aspm.families.age_structured.model.builder import assemble_for_mode, assemble_model
from bayes_aspm.families.catch_at_length import outputs as length_outputs
from bayes_aspm.families.catch_at_length.model.builder import assemble_length_model
from bayes_aspm.families.production import outputs as production_outputs
from bayes_aspm.families.production.model import assemble_production_model
from bayes_aspm.inputs.stock import Stock, checked_stock, is_catch_at_length, is_production
from bayes_aspm.models.outputs import Outputs


@dataclass(frozen=True)
class Family:
    """`list_derived` names what follows from the named parameters, and is summarised beside them."""

    build: Callable[[Stock], pm.Model]
    build_for_mode: Callable[[Stock], pm.Model]
    list_outputs: Callable[[Stock, pm.Model], Outputs]
    list_derived: Callable[[Stock], list[str]]
    observed_data: Callable[[Stock], xr.Dataset]
    objective_components: Callable[[Stock, dict[str, np.ndarray]], dict[str, float]]


AGE_STRUCTURED = Family(
    partial(assemble_model, levels="sampled"),
    assemble_for_mode,
    age_outputs.list_outputs,
    age_outputs.list_derived,
    age_outputs.observed_data,
    age_outputs.objective_components,
)
PRODUCTION = Family(
    assemble_production_model,
    partial(assemble_production_model, for_mode=True),
    production_outputs.list_outputs,
    lambda stock: [],
    production_outputs.observed_data,
    production_outputs.objective_components,
)


def _no_mode(*_: object) -> NoReturn:
    raise InputError(
        "a catch-at-length model has no mode or profile, since it has too many states to integrate out: use fit"
    )


CATCH_AT_LENGTH = Family(
    assemble_length_model,
    _no_mode,
    length_outputs.list_outputs,
    lambda stock: [],
    length_outputs.observed_data,
    _no_mode,
)


def family_of(stock: Stock) -> Family:
    if is_catch_at_length(checked_stock(stock)):
        return CATCH_AT_LENGTH
    return PRODUCTION if is_production(stock) else AGE_STRUCTURED


def build_model(stock: Stock) -> pm.Model:
    """The stock's PyMC model. Add terms to it inside `with model:`, and pass it to `fit(stock, model=model)`.

    docs/python.md lists the variables that a new term can use.
    """
    return family_of(stock).build(stock)
