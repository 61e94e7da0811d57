"""Changes of variable, applied to a generative model to give the one that the sampler moves in.

A change gives some of the model's random variables as functions of new *coordinates*, with the log Jacobian. Every term
of the model stays as it is stated, and is evaluated at those functions. Where a function has to run the model's year
loop, the loop's outputs are taken from that run, so it is never run twice.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor
from pymc.pytensorf import extract_obs_data
from pytensor.compile.ops import ViewOp
from pytensor.graph.basic import Apply
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RandomVariable

from bayes_aspm.models.given import given_value
from bayes_aspm.models.kernel_op import KernelOp, on_tensors
from bayes_aspm.models.laws import law_of
from bayes_aspm.models.sources.stack import Series
from bayes_aspm.population.arguments import flat

LEVEL = "_level"


class Entangled(Exception):
    """A user has made something that a change starts from depend on what it gives, so it is no change of variable."""


class Change:
    """Collects the changes to one model, which it leaves as it was. Graphs may use any of that model's variables."""

    def __init__(self, model: pm.Model) -> None:
        self.model = model
        self._equal: dict[Any, Any] = {}
        self._defined: dict[str, Any] = {}
        self._rebuilt: dict[Any, Any] = {}
        self._coordinates: dict[str, list[tuple[Any, tuple[str, ...]]]] = defaultdict(list)
        self._extra: dict[str, tuple[Any, bool]] = {}
        self._left_out: set[str] = set()
        self._inputs: list[Any] = []

    def is_free(self, *names: str) -> bool:
        """Whether each is a random variable that is still to be estimated, and that no change has yet taken."""
        variables = [self.model.named_vars.get(name) for name in names]
        return all(own in self.model.free_RVs and own not in self._equal for own in variables)

    def coordinate(self, name: str, instead_of: str, dims: Iterable[str] | None = None, **tags: Any) -> Any:
        """A new unbounded variable, by default with the dims of the one whose place it takes."""
        dims = tuple(self.model.named_vars_to_dims.get(instead_of, ()) if dims is None else dims)
        variable = pm.Flat.dist(shape=[self.model.dim_lengths[dim] for dim in dims])
        variable.name = name + LEVEL
        vars(variable.tag).update(tags, is_change_of_variable=True)
        self._coordinates[instead_of].append((variable, dims))
        self._rebuilt[variable] = variable
        return variable

    def define(self, name: str, value: Any) -> Any:
        """The value may lead with an axis of length one. Its density keeps that, since an index is slow to compile."""
        variable, self._defined[name] = self.model[name], value
        self._equal[variable] = value[0] if value.ndim > variable.ndim else value
        return value

    def add(self, name: str, log_density: Any, *, in_mode: bool = False) -> None:
        """A log Jacobian. One of states stays `in_mode`, which integrates over them."""
        self._extra[name] = log_density, in_mode

    def leave_out(self, *terms: str) -> None:
        """Terms that the changes cancel. They are still evaluated for a result."""
        self._left_out.update(terms)

    def call_of(self, kernel: Any, taking: Any = None) -> "KernelCall":
        """Where the model runs this kernel, on that input if it runs it twice."""
        for variable in ancestors(list(self.model.named_vars.values())):
            node = variable.owner
            is_kernel = node and isinstance(node.op, KernelOp) and node.op.kernel is kernel
            if is_kernel and (taking is None or taking in node.inputs):
                return KernelCall(node)
        raise LookupError(f"the model does not run {kernel.__name__}")

    def rerun(self, call: "KernelCall", **inputs: Any) -> Any:
        """Run a kernel on other inputs, which give what the model's own will once the changes are made."""
        outputs = call.with_inputs(**inputs)
        self._equal.update(zip(call.node.outputs, flat(outputs), strict=True))
        return outputs

    def apply(self) -> pm.Model:
        """The model in its new coordinates. Each data source is now a part of its stack's term."""
        old, new = self.model, pm.Model(check_bounds=self.model.check_bounds, model=None)
        for dim, labels in old.coords.items():
            new.add_coord(dim, labels, length=old.dim_lengths[dim])
        terms = self._stacked_terms() | {own.name: own for own in old.potentials}
        for variable in old.data_vars:
            new.register_data_var(variable, old.named_vars_to_dims.get(variable.name))
        with new:
            for variable in old.free_RVs:
                self._add_free(variable)
            for variable in old.observed_RVs:
                if variable not in self._equal:
                    self._add_as_it_is(variable, new.observed_RVs)
            for variable in old.deterministics:
                pm.Deterministic(variable.name, self.rebuilt(variable), dims=old.named_vars_to_dims.get(variable.name))
            for name, term in terms.items():
                kind = pm.Deterministic if name in self._left_out else pm.Potential
                kind(name, self._renamed(term), dims=old.named_vars_to_dims.get(name)).tag.is_term = True
            for name, (term, in_mode) in self._extra.items():
                tag = pm.Potential(name, self._renamed(term)).tag
                tag.is_jacobian, tag.is_change_of_variable = True, not in_mode
        for variable in self._inputs:
            new.register_data_var(variable)
        return new

    def rebuilt(self, graph: Any) -> Any:
        """A graph of the old model's variables, as one of the new model's."""
        done, waiting, entered = self._rebuilt, [graph], set()
        while waiting:
            variable = waiting[-1]
            if variable in done:
                waiting.pop()
            elif (value := given_value(variable)) is not None:
                done[variable] = pytensor.shared(np.array(value), name=f"given {len(self._inputs)}")
                self._inputs.append(done[variable])
            elif missing := [own for own in self._needs(variable) if own not in done]:
                if variable in entered:
                    raise Entangled
                entered.add(variable)
                waiting += missing
            else:
                self._rebuild(variable)
        return done[graph]

    def _needs(self, variable: Any) -> list[Any]:
        return [self._equal[variable]] if variable in self._equal else variable.owner.inputs if variable.owner else []

    def _rebuild(self, variable: Any) -> None:
        node, inputs = variable.owner, [self._rebuilt[own] for own in self._needs(variable)]
        if variable in self._equal or (node and isinstance(node.op, ViewOp)):
            self._rebuilt[variable] = inputs[0]
        elif node:
            outputs = node.clone_with_new_inputs(inputs, strict=False).outputs
            self._rebuilt.update(zip(node.outputs, outputs, strict=True))
        else:
            self._rebuilt[variable] = variable

    def _renamed(self, graph: Any) -> Any:
        """A variable that can take a name without changing another's."""
        return ViewOp()(self.rebuilt(graph))

    def _stacked_terms(self) -> dict[str, Any]:
        values, parameters = defaultdict[Any, dict[str, np.ndarray]](dict), {}
        for variable in self.model.observed_RVs:
            if isinstance(law := law_of(variable), Series):
                observed = self._equal[variable] = self.model.rvs_to_values[variable]
                values[law.stack][law.name] = extract_obs_data(observed)
                parameters[law.stack] = variable.owner.op.dist_params(variable.owner)
        return {stack.term: stack.whole(values[stack], *own) for stack, own in parameters.items()}

    def _add_free(self, variable: Any) -> None:
        new, name = pm.modelcontext(None), variable.name
        for coordinate, dims in self._coordinates[name]:
            new.register_rv(coordinate, coordinate.name, dims=dims or None)
        if variable not in self._equal:
            return self._add_as_it_is(variable, new.free_RVs)
        pm.Deterministic(name, self.rebuilt(variable), dims=self.model.named_vars_to_dims.get(name))
        term = pm.Potential(f"{name}_prior", self._renamed(pm.logp(_of_any_size(variable), self._defined[name])))
        term.tag.priors, term.tag.density_of = getattr(variable.tag, "priors", None), name

    def _add_as_it_is(self, variable: Any, kind: list[Any]) -> None:
        old, new, rebuilt = self.model, pm.modelcontext(None), self.rebuilt(variable)
        rebuilt.name = variable.name
        vars(rebuilt.tag).update(vars(variable.tag))
        kind.append(rebuilt)
        transform, value = old.rvs_to_transforms[variable], old.rvs_to_values[variable]
        new.create_value_var(rebuilt, transform=transform, default_transform=None, value_var=value)
        new.add_named_variable(rebuilt, old.named_vars_to_dims.get(variable.name))
        if variable in old.free_RVs:
            start = old.rvs_to_initial_values.get(variable)
            new.set_initval(rebuilt, getattr(variable.tag, "search_from", None) if start is None else start)


def _of_any_size(variable: Any) -> Any:
    """So that its density is not broadcast to a shape that it already has."""
    node = variable.owner
    if not isinstance(node.op, RandomVariable):
        return variable
    return node.op.make_node(node.op.rng_param(node), None, *node.op.dist_params(node)).default_output()


class KernelCall(Mapping[str, Any]):
    """One run of a kernel in a model: its inputs, by name."""

    def __init__(self, node: Apply) -> None:
        self.node = node
        self._inputs = {slot.name: own for slot, own in zip(node.op.signature.inputs, node.inputs, strict=True)}

    def __getitem__(self, name: str) -> Any:
        return self._inputs[name]

    def __iter__(self) -> Any:
        return iter(self._inputs)

    def __len__(self) -> int:
        return len(self._inputs)

    def with_inputs(self, **inputs: Any) -> Any:
        """The kernel's outputs if these were in place of its own."""
        return on_tensors(self.node.op.kernel)(**self._inputs | inputs)
