"""What a profile is asked to run over."""

import math
from collections.abc import Iterable
from numbers import Real

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.options import short_list
from bayes_aspm.inputs.priors import Prior, find_parameter
from bayes_aspm.inputs.stock import Stock, checked_stock

# One prior covers many values of each of these.
VECTORS = ("selectivity_step", "species_share")


def profiled_prior(stock: Stock, label: str) -> Prior:
    """The prior, as `mode` has it, of the one number that `label` names."""
    priors = checked_stock(stock).penalties
    parameters = {name: next(iter(each.values())).parameter for name, each in priors.items()}
    parameter, components = find_parameter(str(label), parameters)
    if parameter.name in VECTORS:
        raise InputError(f"{label} is many numbers under one prior, and a profile runs over one")
    if len(components) > 1:
        raise InputError(
            f"{label} has a value for each of {', '.join(components)}: name one, as in {label}[{components[0]}]"
        )
    return priors[parameter.name][components[0]]


def stated_grid(stock: Stock, prior: Prior, values: Iterable[float] | None) -> list[float]:
    """The values given, or else the stock file's, in order. Empty if there are neither."""
    if values is None and (values := stock.settings.profile_grids.get(prior.label)) is None:
        return []
    given = short_list("a profile", values) if isinstance(values, Iterable) else [values]
    for value in given:
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"a profile's values must be numbers, not {value!r}")
        if float(value) not in prior.parameter.range:
            raise InputError(f"profile value {value:g} is outside {prior.label}'s range {prior.parameter.range}")
    if len(set(given)) < 2:
        raise InputError("a profile needs at least two different values")
    return sorted(map(float, set(given)))
