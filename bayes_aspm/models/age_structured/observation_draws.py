"""Simulated compositions around the model's predictions."""

import numpy as np

from bayes_aspm.inputs.age_structured.compositions import CompositionData
from bayes_aspm.inputs.age_structured.settings import MOST_FISH


def draw_composition(
    composition: CompositionData, predicted: np.ndarray, spread: float, random: np.random.Generator
) -> np.ndarray:
    """Counts by year and group, or proportions for the logistic-normal. `spread` is the series' sigma or theta.

    Punt-Kennedy cannot simulate. Its series are multinomial, by default with 1 / sigma^2 fish, which has its variance.
    """
    settings = composition.settings
    if settings.likelihood == "logistic-normal":
        noisy = predicted * random.lognormal(0, spread, predicted.shape)
        return noisy / noisy.sum(axis=1, keepdims=True)
    sizes = composition.sizes if composition.sizes.any() else np.full(len(predicted), spread**-2)
    sizes = np.clip(sizes.round(), 1, MOST_FISH).astype(int)
    if settings.likelihood == "dirichlet-multinomial":
        predicted = np.array(
            [random.dirichlet(spread * size * row) for size, row in zip(sizes, predicted, strict=True)]
        )
    return random.multinomial(sizes, predicted / predicted.sum(axis=1, keepdims=True)).astype(float)
