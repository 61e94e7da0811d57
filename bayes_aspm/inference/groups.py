"""Unconstrained points to the labelled groups of a result."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from pymc.pytensorf import extract_obs_data

from bayes_aspm.inference.space import Evaluator, ParameterSpace
from bayes_aspm.inference.storage import COORDINATES
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.outputs import Outputs, named
from bayes_aspm.models.terms import Term, list_terms, own_log_density

# Tables by year and age or length would be most of a result, so this group keeps them for about this many draws.
DETAIL, DETAIL_DRAWS = "detail", 200


class GroupBuilder:
    """Builds its graphs once, so that each further set of points costs only their evaluation.

    `added` names what a user put in the model, and `replaced` what they changed of it. `summarised` names the
    parameters that belong in a summary table.
    """

    def __init__(
        self, stock: Stock, space: ParameterSpace, added: Sequence[str] = (), replaced: Sequence[str] = ()
    ) -> None:
        model = self._model = space.model
        family, terms = stock.family, list_terms(model)
        outputs: Outputs = defaultdict(dict, family.list_outputs(stock, model))
        unobserved = [variable.name for variable in model.unobserved_RVs if variable.name in added]
        levels = [own.name for own in model.free_RVs if getattr(own.tag, "is_change_of_variable", False)]
        changed = [own.tag.density_of for own in model.potentials if hasattr(own.tag, "density_of")]
        estimated = [
            name for name, own in stock.priors.items() if name in replaced or not all(p.is_fixed for p in own.values())
        ]
        # PyMC's predictive sampling would draw any random variable that is missing here from its prior.
        variables = [*estimated, *(own.name for own in model.free_RVs if own.name not in levels), *changed, *unobserved]
        outputs["posterior"] = named(model, *variables) | outputs["posterior"]
        outputs[COORDINATES] = named(model, *levels)
        data = [own.name for own in model.data_vars if hasattr(own.tag, "priors") or own.name in [*added, *replaced]]
        outputs["constant_data"] = named(model, *(name for name in [*stock.priors, *data] if name not in estimated))
        outputs["sample_stats"] = {"lp": (own_log_density(model, terms), ())}
        for term in terms:
            outputs["log_prior"].update(_log_priors(term))
            if term.name in added:
                group = "log_prior" if model[term.name] in model.free_RVs else "log_likelihood"
                outputs[group][term.name] = (term.log_density, self._dims(term.name))
        self._observed = family.observed_data(stock).assign(
            {own.name: self._observations(own) for own in model.observed_RVs if own.name in added}
        )
        self.summarised = [*family.list_summarised(stock), *unobserved]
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
                dims = _named_axes(name, dims, value.ndim - 1)
                if group == "constant_data":
                    variables[name] = (dims, value[0])
                else:
                    variables[name] = (("chain", "draw", *dims), value.reshape(chains, draws, *value.shape[1:]))
            used = {dim for dims, _ in variables.values() for dim in dims}
            groups[group] = xr.Dataset(variables, {dim: labels for dim, labels in coords.items() if dim in used})
        return groups

    def _observations(self, variable: Any) -> xr.DataArray:
        values, coords = extract_obs_data(self._model.rvs_to_values[variable]), self._model.coords
        dims = _named_axes(variable.name, self._dims(variable.name), values.ndim)
        return xr.DataArray(values, {dim: list(coords[dim]) for dim in dims if coords.get(dim)}, dims)

    def _dims(self, name: str) -> tuple[str, ...]:
        return tuple(self._model.named_vars_to_dims.get(name, ()))


def _named_axes(name: str, dims: tuple[str, ...], count: int) -> tuple[str, ...]:
    """As PyMC names those that have no name."""
    return tuple(dims[axis] if axis < len(dims) and dims[axis] else f"{name}_dim_{axis}" for axis in range(count))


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
