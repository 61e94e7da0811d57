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
    is_jacobian: bool = False


def list_terms(sampled: pm.Model) -> list[Term]:
    """Of a model in the sampler's coordinates. The only Jacobians among them are those of states."""
    variables = [*sampled.basic_RVs, *sampled.potentials]
    variables = [own for own in variables if not getattr(own.tag, "is_change_of_variable", False)]
    terms = []
    for variable, density in zip(variables, sampled.logp(variables, jacobian=False, sum=False), strict=True):
        tags = vars(variable.tag)
        name = variable.name if tags.get("priors") else tags.get("density_of", variable.name)
        terms.append(Term(name, density, tags.get("priors"), tags.get("is_jacobian", False)))
    return terms


def own_log_density(sampled: pm.Model, terms: list[Term]) -> Any:
    """That of the generative model, with no Jacobian, from the `list_terms` of the sampler's."""
    left_out = [own for own in sampled.deterministics if getattr(own.tag, "is_term", False)]
    return pt.add(*(own.sum() for own in [*left_out, *(term.log_density for term in terms if not term.is_jacobian)]))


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
            arguments = [list(getattr(prior.value, "arguments", {}).values()) for prior in term.priors]
            mu, sigma = map(pytensor.shared, np.array(arguments).T)
            kept[term.name] = -0.5 * ((pt.log(value) - mu) / sigma) ** 2
        elif stated := [position for position, prior in enumerate(term.priors) if not prior.is_default]:
            own = term.log_density if len(stated) == len(term.priors) else term.log_density[np.array(stated)]
            at_median = np.array([term.priors[position].log_density_at_median for position in stated])
            at_median -= np.log([term.priors[position].mass_in_range for position in stated])
            # Shared and not constant, so that another penalty reuses the compiled graph.
            kept[term.name] = own - pytensor.shared(at_median)
    return kept


def supply_log_density(shortfall: Any) -> Any:
    return -0.5 * (pt.log1p(shortfall) / EXCESS_HARVEST_SD) ** 2


def build_model(stock: Stock) -> pm.Model:
    """The stock's generative PyMC model, on which PyMC's own functions work.

    To change it, add terms inside `with model:`, or use `pm.do` or `pm.observe`. Then pass it to
    `fit(stock, model=model)`. docs/pymc.md lists its variables.
    """
    model, source = checked_stock(stock).family.build_model(stock), stock_to_json(stock)
    for variable in model.basic_RVs:
        variable.tag.built_from = source
    return model


def no_density_error(stock: Stock) -> InputError:
    """For a model in which no starting point could be found."""
    causes = stock.family.explain_no_density(stock, "look for a prior or fixed value far from what the data allow")
    return InputError(f"the model has no finite density at any starting point: {causes}")
