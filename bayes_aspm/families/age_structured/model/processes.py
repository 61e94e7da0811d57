"""Parameters, and what they make of selectivity, biology and K before the year loop runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from inspect import signature
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.families.age_structured.kernels.deviations import deviate
from bayes_aspm.families.age_structured.kernels.rows import join_rows
from bayes_aspm.models.given import given
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.models.priors import declare_parameter, picked
from bayes_aspm.population.compiled import as_kernel
from bayes_aspm.population.lengths import age_length_key, sum_over_lengths
from bayes_aspm.population.selectivity.form import Form, list_shapes


def curves_of(form: Form, *inputs: Any) -> Any:
    if form.adjoint is None:
        return form.curves(*inputs)
    return on_tensors(as_kernel(form.curves))(**dict(zip(signature(form.curves).parameters, inputs, strict=True)))


@dataclass(frozen=True)
class Schedules:
    """Tables by row and age. With growth there is also the age-length `key`, and selectivity `curves` at length."""

    selectivity: Any
    fecundity: Any
    catch_weight: Any
    index_weight: Any
    key: Any = None
    curves: Any = None


@dataclass(frozen=True)
class Processes:
    """Adds to the model in context. Tensors lead with a species axis, and named variables do if there are two."""

    stock: AgeStock
    data: dict[str, Any]

    @property
    def species_dims(self) -> tuple[str, ...]:
        return ("species",) if self.stock.settings.species else ()

    def parameter(self, name: str, dim: str | None = None, repeats: Mapping[str, int] | None = None) -> Any:
        """`repeats` says how many elements share each series' prior. A parameter that the stock lacks is empty."""
        if name not in self.stock.priors:
            return pt.constant(np.zeros(0))
        priors, model = self.stock.priors[name], pm.modelcontext(None)
        if dim and dim not in model.coords:
            model.add_coord(dim, list(priors))
        elements = [prior for series, prior in priors.items() for _ in range(repeats[series] if repeats else 1)]
        return declare_parameter(name, elements, dim)

    def by_species(self, name: str) -> Any:
        return pt.atleast_1d(self.parameter(name, "species" if self.species_dims else None))

    def record(self, name: str, value: Any, *dims: str) -> None:
        pm.Deterministic(name, value if self.species_dims else value[0], dims=(*self.species_dims, *dims))

    def with_deviations(self, process: str, sd_name: str, base: Any) -> Any:
        if sd_name not in self.stock.priors:
            return base
        is_scalar = "" in self.stock.priors[sd_name]
        sd = pt.atleast_1d(self.parameter(sd_name, None if is_scalar else f"varying_{process}"))
        return self.deviated(process, base, pm.Normal(f"{process}_z", dims=f"{process}_deviation"), sd)

    def deviated(self, process: str, base: Any, z: Any, sd: Any) -> Any:
        return on_tensors(deviate)(base=base, z=z, sd=sd, data=self.data, prefix=f"{process}_")[0]

    def schedules(self, M: Any) -> Schedules:
        data = self.data
        by_class, dims = self._selectivity(), ("selectivity_curve", self.stock.data.class_noun)
        pm.Deterministic("selectivity", by_class[: len(self.stock.data.block_labels)], dims=dims)
        if not self.stock.settings.growths:
            selectivity = self.with_deviations("selectivity", "sigma_selectivity", by_class)
            fecundity = data["fecundity"]
            if self.stock.settings.population.spawning_time:
                fecundity = fecundity * pt.exp(-M[0] * data["spawning_time"] * data["spawning_mortality_shape"])
            return Schedules(selectivity, fecundity, data["catch_weight"], data["index_weight"])

        cv = self.parameter("length_cv")
        key, *_ = on_tensors(age_length_key)(cv=cv, mean_length=data["mean_length"], edges=data["length_edges"])
        table, _ = on_tensors(sum_over_lengths)(key=key, selectivity=by_class, data=data, prefix="schedule_")
        mature = 0.5 * pt.erfc(data["maturity_distance"] / (cv * np.sqrt(2)))
        survival = pt.exp(-M[:, None] * data["spawning_time"])
        return Schedules(table, data["spawning_weight"] * mature * survival, table, table, key, by_class)

    def _selectivity(self) -> Any:
        """By each of the data's `selectivity_rows`, and age or length."""
        stock, rows, forms = self.stock, self.stock.data.selectivity_rows, self.stock.settings.selectivity_forms
        steps = self.parameter("selectivity_step", "step", {n: len(own.steps) for n, own in stock.data.curves.items()})
        shapes = {each: self.parameter(each.name, each.dim) for each in list_shapes(forms)}
        table, places = None, list[int]()
        for kind, form in forms.items():
            if own := [place for place, row in enumerate(rows) if row.keys.kind == kind]:
                inputs = {"steps": steps} if form.steps else {}
                for shape in form.shapes:
                    labels = list(stock.priors[shape.name])
                    inputs[shape.name] = picked(shapes[shape], [labels.index(rows[n].label) for n in own], len(labels))
                inputs |= {name: self.data[f"{kind}_{name}"] for name in form.arrays(rows[own[0]])}
                curves, order = curves_of(form, *inputs.values()), given(np.argsort(places + own))
                table = on_tensors(join_rows)(first=table, second=curves, source_row=order) if places else curves
                places = sorted(places + own)
        return table

    def K_ratio(self) -> Any:
        """Each year's K over the first year's, by species."""
        logs = []
        if "K_ratio" in self.stock.priors:
            changes = pt.log(self.parameter("K_ratio", "K_change")).reshape(
                (len(self.stock.settings.species_names), -1)
            )
            logs.append(changes @ self.data["K_change_progress"])
        if "sigma_K" in self.stock.priors:
            z = pt.atleast_2d(pm.Normal("K_z", dims=(*self.species_dims, "K_year")))
            logs.append(self.parameter("sigma_K") * (z @ self.data["K_walk_progress"]))
        return pt.exp(sum(logs)) if logs else self.data["constant_K"]
