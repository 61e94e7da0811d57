"""Age or length compositions as observed variables: proportions, by year and group."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm

from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.families.age_structured.outputs import observed_compositions
from bayes_aspm.models.composition_likelihood import NO_SPREAD, composition_log_likelihood
from bayes_aspm.models.given import all_given, given_value
from bayes_aspm.models.kernel_op import on_tensors
from bayes_aspm.models.likelihoods.likelihood import log_proportions
from bayes_aspm.models.sources.stack import Stack
from bayes_aspm.population.arguments import on_arrays


class Compositions(Stack):
    """Its parameters are the kernel's: the fish that are `seen`, and the `spreads`."""

    term = "composition_log_likelihood"

    def __init__(self, stock: AgeStock, data: Mapping[str, Any]) -> None:
        super().__init__(observed_compositions(stock))
        self._series = dict(zip(self.observed, stock.data.compositions.values(), strict=True))
        self._data, self._arrays = data, self.arrays(self.values)
        self._numbers = {name: given_value(own) for name, own in data.items() if name.startswith("composition_")}
        self._named_stand_ins: set[str] = set()

    def label(self, name: str) -> str:
        own = self._series[name]
        label = own.settings.likelihood.title().replace("-", "")
        return f"{label} (drawn as {own.likelihood.stand_in})" if own.likelihood.stand_in else label

    def arrays(self, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        width = max(own.shape[1] for own in values.values())
        observed = np.concatenate([np.pad(own, [(0, 0), (0, width - own.shape[1])]) for own in values.values()])
        constants = [own.likelihood.constant(values[name], own.sizes) for name, own in self._series.items()]
        return {"observed": observed, "log_observed": log_proportions(observed), "constant": np.concatenate(constants)}

    def find_fault(self, name: str, values: np.ndarray) -> str:
        own = self._series[name]
        if values.shape != own.proportions.shape or not ((values >= 0).all() and np.allclose(values.sum(axis=1), 1)):
            return "must be proportions of its groups that sum to one in each of its years"
        is_counted = (own.group_of_class[:, :, None] == np.arange(len(own.groups))).any(axis=1)
        return "must be zero where its table is blank" if values[~is_counted].any() else ""

    def observe(self, *parameters: Any) -> None:
        pm.Deterministic("predicted_composition", self._run(all_given(self._arrays), *parameters)[1])
        super().observe(*parameters)

    def log_likelihood(self, arrays: Mapping[str, Any], *parameters: Any) -> Any:
        return self._run(arrays, *parameters)[0]

    def _run(self, arrays: Mapping[str, Any], seen: Any, spreads: Any) -> Any:
        kernel = on_tensors(composition_log_likelihood)
        return kernel(seen=seen, spreads=spreads, **arrays, data=self._data, prefix="composition_")

    def draw(self, name: str, random: np.random.Generator, *parameters: np.ndarray) -> np.ndarray:
        (seen, spreads), own = parameters, self._series[name]
        if (stand_in := own.likelihood.stand_in) and stand_in not in self._named_stand_ins:
            self._named_stand_ins.add(stand_in)
            message = f"{own.likelihood.why_it_cannot_predict} Its predictive draws are {stand_in} instead."
            warnings.warn(message, stacklevel=1)
        kernel = on_arrays(composition_log_likelihood)
        _, stacked, *_ = kernel(seen=seen, spreads=spreads, **self._arrays, data=self._numbers, prefix="composition_")
        predicted = stacked[self.rows[name], : len(own.groups)]
        if not np.isfinite(predicted).all():
            return np.full(predicted.shape, np.nan)
        place = np.asarray(self._numbers["composition_spread"])[list(self._series).index(name)]
        drawn = own.likelihood.draw(predicted, own.sizes, np.nan if place == NO_SPREAD else spreads[place], random)
        return drawn / drawn.sum(axis=1, keepdims=True)
