"""A model's log density sorted by role, for the posterior and for the papers' penalised likelihood."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.priors import Prior
from bayes_aspm.inputs.stock import Stock, checked_stock, stock_to_json

# The sd of the penalty on harvest that the stock could not supply. Wanting all of one age costs about one log unit.
EXCESS_HARVEST_SD = 0.02


@dataclass(frozen=True)
class Term:
    """An elementwise log density on the parameters' natural scale. `priors` is set if it is a named prior."""

    name: str
    log_density: Any
    priors: list[Prior] | None


def list_terms(model: pm.Model) -> list[Term]:
    variables = [v for v in [*model.basic_RVs, *model.potentials] if not getattr(v.tag, "is_change_of_variable", False)]
    densities = model.logp(variables, jacobian=False, sum=False)
    return [
        Term(variable.name, density, getattr(variable.tag, "priors", None))
        for variable, density in zip(variables, densities, strict=True)
    ]


def penalised_terms(model: pm.Model) -> dict[str, Any]:
    """What `mode` maximises: every term but the package's default priors, which no paper has.

    A stated prior is measured from its median, which drops a symmetric one's constant as the papers do. A lognormal
    one on a latent value is taken on the log scale, so that it peaks at its median as a deviation's does.
    """
    kept = {}
    for term in list_terms(model):
        if term.priors is None:
            kept[term.name] = term.log_density
        elif term.priors[0].parameter.is_latent and getattr(term.priors[0].value, "family", "") == "LogNormal":
            value = model.replace_rvs_by_values([model[term.name]])[0]
            mu, sigma = (model[f"{term.name}_prior_{name}"] for name in ("mu", "sigma"))
            kept[term.name] = -0.5 * ((pt.log(value) - mu) / sigma) ** 2
        elif stated := [position for position, prior in enumerate(term.priors) if not prior.is_default]:
            own = term.log_density if len(stated) == len(term.priors) else term.log_density[np.array(stated)]
            at_median = np.array([term.priors[position].log_density_at_median for position in stated])
            # Shared and not constant, so that another penalty reuses the compiled graph.
            kept[term.name] = own - pytensor.shared(at_median)
    return kept


def supply_log_density(shortfall: Any) -> Any:
    return -0.5 * (pt.log1p(shortfall) / EXCESS_HARVEST_SD) ** 2


def build_model(stock: Stock) -> pm.Model:
    """The stock's PyMC model. Add terms to it inside `with model:`, and pass it to `fit(stock, model=model)`.

    docs/python.md lists the variables that a new term can use.
    """
    return checked_stock(stock).family.build_model(stock)


def mark_as_built_from(model: pm.Model, stock: Stock) -> None:
    source = stock_to_json(stock)
    for variable in model.named_vars.values():
        variable.tag.built_from = source


def added_names(model: pm.Model, stock: Stock) -> list[str]:
    """What a user has added to the stock's model. Another stock's model is refused: the result would misreport it."""
    sources = {name: getattr(variable.tag, "built_from", None) for name, variable in model.named_vars.items()}
    if set(sources.values()) - {None} != {stock_to_json(stock)}:
        raise InputError("the model was not built from this stock, scenario and priors: call build_model(stock) again")
    return [name for name, source in sources.items() if source is None]


def no_density_error(stock: Stock) -> InputError:
    """For a model in which no starting point could be found."""
    causes = stock.family.explain_no_density(stock, "look for a prior or fixed value far from what the data allow")
    return InputError(f"the model has no finite density at any starting point: {causes}")
