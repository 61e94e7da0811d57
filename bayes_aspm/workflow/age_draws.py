"""An age-structured stock's parameters, drawn from its priors, with observations of it."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bayes_aspm.inference.groups import GroupBuilder
from bayes_aspm.inference.space import INTERPRETED, Evaluator, ParameterSpace
from bayes_aspm.inputs.age_structured.writing import write_stock
from bayes_aspm.inputs.stock import AgeStock
from bayes_aspm.models.age_structured.builder import assemble_model
from bayes_aspm.models.age_structured.observation_draws import draw_composition
from bayes_aspm.models.age_structured.outputs import EQUILIBRIUM_EXISTS
from bayes_aspm.models.index_draws import draw_indices
from bayes_aspm.models.outputs import stacked_rows
from bayes_aspm.workflow.truth import CANDIDATES, MOST_BATCHES, Sample, Truth, unsupplied_error


class AgeDraws:
    """Builds its graphs once, for any number of draws."""

    def __init__(self, stock: AgeStock) -> None:
        model = assemble_model(stock, "unused")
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
            spread = truth.get(("sigma_composition", name), truth.get(("dirichlet_theta", name), np.nan))
            compositions[name] = draw_composition(composition, predicted, spread, random)
        return write_stock(stock, indices, compositions, description)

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
