"""A model that a user has changed, read against the stock that it was built from.

A run saves its stock, and all that follows uses it. So each change is either written into the stock, or named as code
that the run does not hold, or refused.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pymc as pm
from pymc.pytensorf import extract_obs_data
from pytensor.compile.ops import ViewOp
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RNGConsumerOp
from pytensor.tensor.variable import TensorConstant

from bayes_aspm.analysis.caveats import EXTENDED
from bayes_aspm.analysis.draws import SET_IN_PYTHON, draws_under
from bayes_aspm.errors import InputError
from bayes_aspm.family import Groups
from bayes_aspm.inputs.priors import Prior
from bayes_aspm.inputs.stock import Stock, stock_to_json, with_observed
from bayes_aspm.models.laws import law_of
from bayes_aspm.models.sources.catches import REPORTED_CATCH, Catches
from bayes_aspm.models.sources.stack import Series
from bayes_aspm.models.terms import build_model

NOT_ZERO = 0.1
NEW_CATCH = (
    "{} was changed in the model, but a stock's years, default priors and studies all follow its catch. Change the "
    "catch table, or pass a new one to make_stock, and call build_model on that stock"
)


@dataclass(frozen=True)
class OwnModel:
    """`stock` has the values and observations that were set. With no `model`, that stock says all there is to say.

    `added` names the new variables, and `replaced` those of the stock's that were changed in any other way. `set_aside`
    has the stock's priors that the replaced ones no longer have.
    """

    stock: Stock
    model: pm.Model | None = None
    added: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)
    set_aside: list[Prior] = field(default_factory=list)

    def list_caveats(self) -> list[str]:
        names = ", ".join(sorted([*self.added, *self.replaced]))
        return [f"{EXTENDED} by {names}, whose code is not saved."] * bool(names)

    def describe_priors(self) -> list[dict[str, str]]:
        labels, in_python = {prior.label for prior in self.set_aside}, {"prior": SET_IN_PYTHON, "reason": ""}
        return [row | in_python if row["name"] in labels else row for row in self.stock.describe_priors()]

    def check_ranges(self, groups: Groups) -> None:
        """Nothing but a user's own function keeps such a parameter to the values that its equations allow."""
        for prior in self.set_aside:
            values, allowed = draws_under(groups, prior), prior.parameter.range
            if outside := [value for value in (values.min(), values.max()) if value not in allowed]:
                raise InputError(
                    f"{prior.label} was set to a function that reaches {outside[0]:g}, outside its range {allowed}: "
                    "bound that function"
                )


def source_of(model: pm.Model) -> str:
    """The stock that a model was built from, as JSON. It is empty if there is no one such stock."""
    if not isinstance(model, pm.Model):
        raise InputError(f"model must be a PyMC model from build_model, not {model!r}")
    sources = {getattr(own.tag, "built_from", "") for own in model.basic_RVs} - {""}
    return sources.pop() if len(sources) == 1 else ""


def read_model(stock: Stock, model: pm.Model | None) -> OwnModel:
    if model is None:
        return OwnModel(stock)
    if source_of(model) != stock_to_json(stock):
        raise InputError(
            "the model was not built from this stock, scenario and priors, or was rebuilt by something other than "
            "pm.do or pm.observe: call build_model(stock) again"
        )
    built = build_model(stock)
    _check_equations(built, model)
    fixed, replaced = _read_parameters(built, model)
    changed = with_observed(stock.with_priors(fixed) if fixed else stock, _read_observations(built, model))
    added = [name for name in model.named_vars if name not in built.named_vars]
    if not (added or replaced or any(start is not None for start in model.rvs_to_initial_values.values())):
        return OwnModel(changed)
    set_aside = list({p.label: p for name in replaced for p in getattr(built[name].tag, "priors", [])}.values())
    # An sd that is fixed at zero has no deviations, so setting it would move nothing.
    tried = fixed | {prior.label: NOT_ZERO for prior in set_aside if prior.value == 0}
    if tried and (needed := _list_equations(build_model(stock.with_priors(tried))) ^ _list_equations(built)):
        raise InputError(
            f"setting {', '.join(tried)} changes which variables the model has ({', '.join(sorted(needed))}): set it "
            "with stock.with_priors first, and call build_model on that stock"
        )
    for name in replaced:
        _check_named(name, model)
    return OwnModel(changed, model, added, replaced, set_aside)


def _check_named(name: str, model: pm.Model) -> None:
    for variable in ancestors([model[name]], blockers=model.basic_RVs):
        if variable.owner and isinstance(variable.owner.op, RNGConsumerOp) and variable not in model.basic_RVs:
            raise InputError(
                f"{name} was set to a distribution that is not in the model: pass it to stock.with_priors, or give it "
                "a name inside `with model:`"
            )


def _list_equations(model: pm.Model) -> set[str]:
    """The variables that are no named parameter."""
    return {name for name, own in model.named_vars.items() if not hasattr(own.tag, "priors")}


def _check_equations(built: pm.Model, model: pm.Model) -> None:
    """Reference points and futures are worked out from the parameters, so they could not follow a derived quantity."""
    if lost := [name for name in built.named_vars if name not in model.named_vars]:
        raise InputError(f"the model has lost {', '.join(lost)}, which a result needs: leave prune_vars off")
    catch = model.named_vars.get(REPORTED_CATCH)
    if catch is not None and not np.array_equal(np.asarray(_value_of(catch, model)), built[REPORTED_CATCH].get_value()):
        raise InputError(NEW_CATCH.format(REPORTED_CATCH))
    inputs = {own.name for own in [*built.basic_RVs, *built.data_vars]}
    inputs |= {own.name for own in built.deterministics if hasattr(own.tag, "priors") and _is_set(own.name, model)}
    first, second = (_form_reader(each, inputs) for each in (built, model))
    for variable in [*built.deterministics, *built.potentials]:
        own = model[variable.name]
        if own in model.observed_RVs or first(variable) != second(own):
            raise InputError(
                f"{variable.name} is worked out from the parameters, so it cannot be set: set a parameter, or add an "
                f"observation of it, as in pm.Normal('estimate', mu=model['{variable.name}'], sigma=..., observed=...)"
            )


def _form_reader(model: pm.Model, inputs: set[str]) -> Any:
    """A function from a graph to a number that only the same computation of these inputs shares."""
    names = {model[name]: name for name in inputs}

    @cache
    def form(variable: Any) -> int:
        if variable in names:
            return hash(names[variable])
        if not (node := variable.owner):
            return hash(variable.data.tobytes()) if isinstance(variable, TensorConstant) else 0
        if isinstance(node.op, ViewOp):
            return form(node.inputs[0])
        return hash((str(node.op), variable.index, *map(form, node.inputs)))

    return form


def _is_set(name: str, model: pm.Model) -> bool:
    return model[name] in [*model.data_vars, *model.observed_RVs]


def _value_of(variable: Any, model: pm.Model) -> np.ndarray | None:
    """If it is data or is observed."""
    if variable in model.observed_RVs:
        return extract_obs_data(model.rvs_to_values[variable])
    return extract_obs_data(variable) if isinstance(variable, Constant | SharedVariable) else None


def _read_parameters(built: pm.Model, model: pm.Model) -> tuple[dict[str, float], list[str]]:
    """The priors that are now one fixed number, by label, and the variables that were changed in another way."""
    fixed, replaced = dict[str, float](), []
    for name, variable in built.named_vars.items():
        priors, own = getattr(variable.tag, "priors", []), model[name]
        if not (priors or variable in built.free_RVs) or own in model.free_RVs:
            continue
        if (values := _value_of(own, model)) is None or not priors:
            replaced += [name] * (variable not in built.deterministics)
            continue
        if values.size != len(priors):
            raise InputError(f"{name} was set to {values.size} values, but the stock has {len(priors)}")
        by_label = defaultdict(set)
        for prior, value in zip(priors, values.ravel().tolist(), strict=True):
            by_label[prior.label].add(value)
        if any(len(each) > 1 for each in by_label.values()):
            replaced.append(name)
        else:
            fixed |= {p.label: value for p in priors if (value := min(by_label[p.label])) != p.value}
    return fixed, replaced


def _read_observations(built: pm.Model, model: pm.Model) -> dict[str, np.ndarray]:
    """The data sources that `pm.observe` has given new values."""
    observed = {}
    for variable in built.observed_RVs:
        name, law = variable.name, law_of(variable)
        assert isinstance(law, Series)
        if model[name] not in model.observed_RVs:
            raise InputError(
                f"{name} is data, so pm.do cannot set it: give it new values with pm.observe, or leave it out with a "
                "scenario in stock.toml"
            )
        values = np.asarray(_value_of(model[name], model))
        if not np.array_equal(values, law.stack.values[name], equal_nan=True):
            if isinstance(law.stack, Catches):
                raise InputError(NEW_CATCH.format(name))
            if fault := law.stack.find_fault(name, values):
                raise InputError(f"the new values of {name} {fault}")
            observed[name] = values
    return observed
