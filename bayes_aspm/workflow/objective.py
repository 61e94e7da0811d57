"""A stock's penalised likelihood, compiled once and reused for other fixed values."""

from itertools import pairwise
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr

from bayes_aspm.errors import InputError
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.groups import GroupBuilder
from bayes_aspm.inference.laplace import half_log_determinant, integrate_states
from bayes_aspm.inference.optimum import ROUGH, Optimum, weigh_modes
from bayes_aspm.inference.space import Evaluator
from bayes_aspm.inputs.stock import Stock, with_penalties
from bayes_aspm.models.outputs import STATES
from bayes_aspm.models.terms import penalised_terms


class Objective:
    """`density` is the objective's negative, up to a constant. `stock` has its penalties in place of its priors.

    Optima are `searched` for in that density. With states it is the posterior's, whose optima are only starts for
    `with_states_integrated`: without priors, an sd would run to zero as its states followed the data.
    """

    def __init__(self, stock: Stock) -> None:
        self.stock = with_penalties(stock)
        self._compile(_assemble(self.stock))

    def _compile(self, model: pm.Model) -> None:
        self.space, terms = self.stock.family.geometry.space(model), penalised_terms(model)
        self.density = Density(self.space, pt.add(*(term.sum() for term in terms.values())))
        self.searched = Density(self.space, model.logp()) if self.space.states else self.density
        self._build_groups, self._terms = GroupBuilder(self.stock, self.space), Evaluator(self.space, terms)
        self.summarised = self._build_groups.summarised

    def switch_to(self, stock: Stock) -> None:
        """Become that of the same stock with other fixed values. Only one that changes the model's form compiles."""
        self.stock = with_penalties(stock)
        old, new = self.space.model, _assemble(self.stock)
        if _form(old) != _form(new):
            return self._compile(new)
        for variable in new.data_vars:
            old[variable.name].set_value(variable.get_value())
        self.density.reread_data()
        self.searched.reread_data()

    def groups_at(self, points: np.ndarray) -> dict[str, xr.Dataset]:
        """The groups of a result with one chain, whose draws are these points."""
        groups = self._build_groups(points[None])
        return groups | {"reference_points": self.stock.family.reference_points(self.stock, groups)}

    def components_at(self, points: np.ndarray) -> list[dict[str, float]]:
        terms = self._terms(points)
        listed = []
        for n, point in enumerate(points):
            parts = self.stock.family.objective_components(self.stock, {k: v[n] for k, v in terms.items()})
            if self.space.states:
                parts[STATES] += half_log_determinant(self.density, self.space.states, point)
            listed.append(parts)
        return listed

    def with_states_integrated(self, joint: list[Optimum]) -> list[Optimum]:
        """The marginal likelihood's optima, from those over parameters and states together. Best first."""
        if not self.space.states:
            return joint
        starts = [mode for mode, _ in weigh_modes(self.searched, joint)]
        found = [each for one in starts if (each := integrate_states(self.density, self.space.states, one))]
        if not found:
            raise InputError(
                "the states have no optimum to integrate around, as happens when an sd runs to 0 or K to a limit: "
                "fix that parameter or give it a prior, or use fit"
            )
        found.sort(key=lambda optimum: (optimum.is_singular, -optimum.log_density))
        return found[:1] + [b for a, b in pairwise(found) if b.is_reached and a.log_density - b.log_density > ROUGH]


def _assemble(stock: Stock) -> pm.Model:
    return stock.family.build_for_mode(stock)


def _form(model: pm.Model) -> Any:
    return list(model.named_vars), [(variable.name, variable.get_value().shape) for variable in model.data_vars]
