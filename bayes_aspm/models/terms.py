"""A model's log density sorted by role, for the posterior and for the papers' penalised likelihood."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm

from bayes_aspm.inputs.priors import Prior


@dataclass(frozen=True)
class Term:
    """An elementwise log density on the parameters' natural scale. `priors` is set if it is a named prior."""

    name: str
    log_density: Any
    priors: list[Prior] | None
    is_free_variable: bool


def list_terms(model: pm.Model) -> list[Term]:
    variables = [v for v in [*model.basic_RVs, *model.potentials] if not getattr(v.tag, "is_change_of_variable", False)]
    densities = model.logp(variables, jacobian=False, sum=False)
    return [
        Term(variable.name, density, getattr(variable.tag, "priors", None), variable in model.free_RVs)
        for variable, density in zip(variables, densities, strict=True)
    ]


def penalised_terms(model: pm.Model) -> dict[str, Any]:
    """What `mode` maximises: every term but the package's default priors, which no paper has."""
    kept = {}
    for term in list_terms(model):
        stated = [not prior.is_default for prior in term.priors or []]
        if all(stated):
            kept[term.name] = term.log_density
        elif any(stated):
            kept[term.name] = term.log_density[np.flatnonzero(stated)]
    return kept
