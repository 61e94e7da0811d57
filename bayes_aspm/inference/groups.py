"""Unconstrained points to the labelled groups of a result."""

from collections import defaultdict
from typing import Any

import numpy as np
import xarray as xr

from bayes_aspm.inference.space import Evaluator, ParameterSpace
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.outputs import Outputs
from bayes_aspm.models.terms import Term, added_names, list_terms

# Tables by year and age or length would be most of a result, so this group keeps them for about this many draws.
DETAIL, DETAIL_DRAWS = "detail", 200


class GroupBuilder:
    """Builds its graphs once, so that each further set of points costs only their evaluation.

    `added` names what a user put in the model, and `summarised` the parameters that belong in a summary table.
    """

    def __init__(self, stock: Stock, space: ParameterSpace) -> None:
        model = self._model = space.model
        family = stock.family
        self._observed = family.observed_data(stock)
        self.added = added_names(model, stock)
        outputs: Outputs = defaultdict(dict, family.list_outputs(stock, model))
        unobserved = [variable.name for variable in model.unobserved_RVs]
        estimated = [name for name, priors in stock.priors.items() if not all(p.is_fixed for p in priors.values())]
        names = [*estimated, *(rv.name for rv in model.free_RVs), *(name for name in self.added if name in unobserved)]
        outputs["posterior"] = {name: (model[name], self._dims(name)) for name in names} | outputs["posterior"]
        outputs["constant_data"] = {
            name: (model[name], self._dims(name)) for name in stock.priors if name not in estimated
        }
        for term in list_terms(model):
            outputs["log_prior"].update(_log_priors(term))
            if term.name in self.added:
                is_prior = model[term.name] in model.free_RVs
                outputs["log_prior" if is_prior else "log_likelihood"][term.name] = (
                    term.log_density,
                    self._dims(term.name),
                )
        self.summarised = [*family.list_summarised(stock), *(name for name in self.added if name in unobserved)]
        self._space, self._detail, self._outputs = space, {DETAIL: outputs.pop(DETAIL, {})}, outputs
        self._evaluate = self._evaluator(outputs)

    def __call__(self, points: np.ndarray) -> dict[str, xr.Dataset]:
        """`points` is by chain, draw and parameter."""
        return {"observed_data": self._observed} | self._labelled(self._outputs, self._evaluate, points)

    def detail(self, points: np.ndarray) -> dict[str, xr.Dataset]:
        """That group, if the family has one, at evenly spaced draws of each chain."""
        if not self._detail[DETAIL]:
            return {}
        kept = np.arange(points.shape[1])[:: -(-points.shape[0] * points.shape[1] // DETAIL_DRAWS)]
        group = self._labelled(self._detail, self._evaluator(self._detail), points[:, kept])[DETAIL]
        return {DETAIL: group.astype(np.float32).assign_coords(draw=kept)}

    def _evaluator(self, outputs: Outputs) -> Evaluator:
        graphs = {f"{group}/{name}": graph for group in outputs for name, (graph, _) in outputs[group].items()}
        return Evaluator(self._space, graphs)

    def _labelled(self, outputs: Outputs, evaluate: Evaluator, points: np.ndarray) -> dict[str, xr.Dataset]:
        chains, draws, _ = points.shape
        values = evaluate(points.reshape(chains * draws, -1))
        coords = {name: np.array(labels) for name, labels in self._model.coords.items() if labels is not None}
        coords |= {str(name): labels.to_numpy() for name, labels in self._observed.coords.items()}
        coords |= {"chain": np.arange(chains), "draw": np.arange(draws)}
        groups = {}
        for group, members in outputs.items():
            variables: dict[str, Any] = {}
            for name, (_, dims) in members.items():
                value = values[f"{group}/{name}"]
                dims = tuple(
                    dims[axis] if axis < len(dims) and dims[axis] else f"{name}_dim_{axis}"
                    for axis in range(value.ndim - 1)
                )
                if group == "constant_data":
                    variables[name] = (dims, value[0])
                else:
                    variables[name] = (("chain", "draw", *dims), value.reshape(chains, draws, *value.shape[1:]))
            used = {dim for dims, _ in variables.values() for dim in dims}
            groups[group] = xr.Dataset(variables, {dim: labels for dim, labels in coords.items() if dim in used})
        return groups

    def _dims(self, name: str) -> tuple[str, ...]:
        return tuple(self._model.named_vars_to_dims.get(name, ()))


def _log_priors(term: Term) -> dict[str, tuple[Any, tuple[str, ...]]]:
    """One log density a draw for each named prior, under the label that would replace it."""
    positions = defaultdict(list)
    for position, prior in enumerate(term.priors or []):
        positions[prior.label].append(position)
    densities = term.log_density
    return {
        label: (densities[places[0] : places[-1] + 1].sum() if densities.ndim else densities, ())
        for label, places in positions.items()
    }
