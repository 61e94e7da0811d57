"""Parameters, and what they make of selectivity, biology and K before the year loop runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.models import kernels
from bayes_aspm.models.priors import declare_parameter, join_groups
from bayes_aspm.population.logistic_selectivity import double_logistic, logistic
from bayes_aspm.population.partly_fixed_selectivity import partly_fixed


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
        places = (self.data[f"{process}_{name}"] for name in ("source_row", "z_of_cell", "sd_of_z"))
        return kernels.deviate(base, z, sd, *places)[0]

    def schedules(self, M: Any) -> Schedules:
        data, curves = self.data, self.stock.data.curves
        steps = self.parameter("selectivity_step", "step", {name: len(curve.steps) for name, curve in curves.items()})
        if not self.stock.settings.growths:
            by_age = self._selectivity_at_age(steps)
            pm.Deterministic("selectivity", by_age, dims=("selectivity_curve", "age"))
            selectivity = self.with_deviations("selectivity", "sigma_selectivity", by_age)
            fecundity = data["fecundity"]
            if self.stock.settings.population.spawning_time:
                fecundity = fecundity * pt.exp(-M[0] * data["spawning_time"] * data["spawning_mortality_shape"])
            return Schedules(selectivity, fecundity, data["catch_weight"], data["index_weight"])

        by_length, _ = kernels.length_selectivity(
            steps, self.parameter("selectivity_l50", "logistic_curve"),
            self.parameter("selectivity_width", "logistic_curve"), data["logistic_of_curve"], data["step_bounds"],
            data["curve_lengths"], data["knot_segment"], data["knot_fraction"], data["below_knots"],
        )  # fmt: skip
        pm.Deterministic("selectivity", by_length[: len(curves)], dims=("selectivity_curve", "length"))
        cv = self.parameter("length_cv")
        key, *_ = kernels.age_length_key(cv, data["mean_length"], data["length_edges"])
        table, _ = kernels.sum_over_lengths(
            key, by_length, *(data[f"schedule_{name}"] for name in ("species", "curve", "value", "is_mean"))
        )
        mature = 0.5 * pt.erfc(data["maturity_distance"] / (cv * np.sqrt(2)))
        survival = pt.exp(-M[:, None] * data["spawning_time"])
        return Schedules(table, data["spawning_weight"] * mature * survival, table, table, key, by_length)

    def _selectivity_at_age(self, steps: Any) -> Any:
        """By block of each curve, and age."""
        ages, blocks_of_form = self.stock.data.ages, self.stock.data.blocks_of_form
        a50, width = (self.parameter(f"selectivity_{name}", "logistic_curve") for name in ("a50", "width"))
        dome, fall = (self.parameter(f"selectivity_{name}", "domed_curve") for name in ("dome", "fall_width"))
        is_domed = np.isin(blocks_of_form("logistic", "double-logistic"), blocks_of_form("double-logistic"))
        flat, domed = np.flatnonzero(~is_domed), np.flatnonzero(is_domed)
        makers = {
            "free": lambda: kernels.free_selectivity(steps, self.data["step_of_age"])[0],
            "table": lambda: self.data["given_selectivity"],
            "partly-fixed": lambda: partly_fixed(steps, self.data["step_signs"], self.data["fixed_selectivity"]),
            "logistic": lambda: logistic(ages, a50[flat], width[flat]),
            "double-logistic": lambda: double_logistic(ages, a50[domed], width[domed], dome, fall),
        }
        forms = [form for form in makers if blocks_of_form(form)]
        rows = [[blocks_of_form().index(block) for block in blocks_of_form(form)] for form in forms]
        return join_groups([makers[form]() for form in forms], rows)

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
