"""An age-structured stock's parameters, drawn from its priors, with observations of it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pytensor.tensor as pt
import tomli_w

from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.families.age_structured.data.compositions import NOT_COUNTED, CompositionData
from bayes_aspm.families.age_structured.outputs import EQUILIBRIUM_EXISTS
from bayes_aspm.inference.change import Change
from bayes_aspm.inference.groups import GroupBuilder
from bayes_aspm.inference.space import INTERPRETED, Evaluator, ParameterSpace
from bayes_aspm.inputs.stock_file import STOCK_FILE
from bayes_aspm.inputs.writing import series_file, simulated_keys, table_text
from bayes_aspm.models.outputs import stacked_rows
from bayes_aspm.models.simulation import CANDIDATES, MOST_BATCHES, Sample, Truth, draw_indices, unsupplied_error
from bayes_aspm.models.terms import build_model


class Simulator:
    """Builds its graphs once, for any number of draws."""

    def __init__(self, stock: AgeStock) -> None:
        model = Change(build_model(stock)).apply()
        self._stock, self._space = stock, ParameterSpace(model)
        self._build_groups = GroupBuilder(stock, self._space)
        self.summarised = self._build_groups.summarised
        limits = [name for name in ("catch_supply", EQUILIBRIUM_EXISTS) if name in model.named_vars]
        self._supply = Evaluator(self._space, {"log_probability": sum(model[name].sum() for name in limits)})
        used = ["predicted_index", "predicted_composition", "sigma_index", "rho"]
        self._predict = Evaluator(self._space, {name: model[name] for name in used if name in model.named_vars})

    def draw(self, random: np.random.Generator) -> Truth:
        point = self._draw_truths(random, 1, batches=1)[0]
        return Truth(self._build_groups(point[None, None]), partial(self._observe, point, random))

    def sample(self, random: np.random.Generator, count: int) -> Sample:
        points = self._draw_truths(random, count, MOST_BATCHES)
        value = self._predict(points)
        given = zip(value["predicted_index"], value["sigma_index"], value["rho"], strict=True)
        drawn = [draw_indices(self._stock, predicted, sigmas, rho, random) for predicted, sigmas, rho in given]
        return self._build_groups(points[None]), {name: np.array([own[name] for own in drawn]) for name in drawn[0]}

    def _observe(
        self, point: np.ndarray, random: np.random.Generator, truth: pd.Series, description: str
    ) -> dict[str, str]:
        stock = self._stock
        value = {name: values[0] for name, values in self._predict(point[None]).items()}
        indices = draw_indices(stock, value["predicted_index"], value["sigma_index"], value["rho"], random)
        compositions = {}
        for name, rows in stacked_rows(stock.data.compositions).items():
            composition = stock.data.compositions[name]
            predicted = value["predicted_composition"][rows, : len(composition.groups)]
            likelihood = composition.likelihood
            spread = truth[likelihood.spread.name, name] if likelihood.spread else np.nan
            compositions[name] = likelihood.draw(predicted, composition.sizes, spread, random)
        return _write_stock(stock, indices, compositions, description)

    def _draw_truths(self, random: np.random.Generator, count: int, batches: int) -> np.ndarray:
        points = np.zeros((0, self._space.size))
        for _ in range(batches):
            if len(points) < count:
                points = np.vstack([points, self._accepted(random)])
        if not len(points):
            raise unsupplied_error(f"raise {self._stock.settings.size_parameter}")
        return points[:count]

    def _accepted(self, random: np.random.Generator) -> np.ndarray:
        """Rejection by the catch's own penalty gives exactly the prior that `fit` uses."""
        model, columns = self._space.model, []
        drawn: dict[str, Any] = {}
        for variable, shape in zip(model.free_RVs, self._space.shapes, strict=True):
            size = (CANDIDATES, int(np.prod(shape)))
            if priors := getattr(variable.tag, "priors", None):
                values = np.column_stack([prior.quantile(random.random(CANDIDATES)) for prior in priors])
            elif variable.name == "recruitment_z" and "nu_R" in self._stock.priors:
                values = random.standard_t(drawn.get("nu_R", self._stock.priors["nu_R"][""].median), size)
            else:
                values = random.standard_normal(size)
            drawn[variable.name] = values
            if transform := model.rvs_to_transforms[variable]:
                values = transform.forward(pt.constant(values), *variable.owner.inputs).eval(mode=INTERPRETED)
            columns.append(values)
        points = np.hstack(columns)
        return points[np.log(random.random(CANDIDATES)) < self._supply(points)["log_probability"]]


def _write_stock(
    stock: AgeStock, indices: Mapping[str, np.ndarray], compositions: Mapping[str, np.ndarray], description: str
) -> dict[str, str]:
    """The text of each file, by name."""
    data, files = stock.data, {}
    keys = simulated_keys(stock, description)

    series = keys["fleets"] | keys["indices"]
    tables = {name: keys["population"].get(name) for name in ("weight", "maturity", "fecundity", "mortality")}
    for name, each in series.items():
        tables |= {f"{key}_{name}": each.get(key) for key in ("weight", "coverage", "selectivity")}
        for key in ("sample_sizes", "ageing_sd", "ageing_mean"):
            tables[f"{key}_{name}"] = each.get("composition", {}).get(key)
    for name, table in tables.items():
        if table and table.get("file") in stock.files:
            files[f"{name}.csv"], table["file"] = stock.files[table["file"]], f"{name}.csv"

    for (name, fleet), catch, sds in zip(keys["fleets"].items(), data.catch, data.catch_sd, strict=True):
        files |= series_file(fleet["catch"], f"catch_{name}.csv", data.years, catch=catch, cv=sds)
    for name, values in indices.items():
        index = data.indices[name]
        files |= series_file(keys["indices"][name], f"index_{name}.csv", index.years, simulated=values, cv=index.cvs)
    for name, values in compositions.items():
        settings = series[name]["composition"]
        settings["file"] = f"composition_{name}.csv"
        files[settings["file"]] = _composition_table(data.compositions[name], data.classes, values)
    return files | {STOCK_FILE: tomli_w.dumps(keys)}


def _composition_table(composition: CompositionData, classes: np.ndarray, by_group: np.ndarray) -> str:
    """A pooled group's fish all stand in the counted class nearest its label. Classes not counted stay blank."""
    cells = np.where(composition.group_of_class == NOT_COUNTED, np.nan, 0.0)
    for row, group_of_class in enumerate(composition.group_of_class):
        for group, label in enumerate(composition.groups):
            if len(members := np.flatnonzero(group_of_class == group)):
                cells[row, members[np.abs(classes[members] - label).argmin()]] = by_group[row, group]
    return table_text(composition.years, [*map(str, classes[:-1]), f"{classes[-1]}+"], cells)
