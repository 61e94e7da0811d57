"""Selectivity that is given at some ages and free at the rest.

S[a] = given[a] exp(sum_step signs[a, step] step),   scaled so that the largest S is 1
"""

from itertools import pairwise
from typing import Any

import numpy as np

from bayes_aspm.population.selectivity.form import Block, Form


def partly_fixed(steps: Any, signs: Any, given: Any) -> Any:
    """`given` is the fixed value that each age has, or that its steps start from."""
    values = given * np.exp((signs * steps).sum(axis=-1))
    return values / values.max(axis=1, keepdims=True)


def free_places(fixed: np.ndarray) -> list[tuple[int, int]]:
    """Each free age's place, after that of the neighbour it steps from.

    Steps lead away from the first age that is fixed above zero, and pass over ages fixed at zero.
    """
    selected = np.flatnonzero(fixed != 0).tolist()
    first = int(np.argmax(fixed[selected] > 0))
    pairs = [*pairwise(selected[first::-1]), *pairwise(selected[first:])]
    return [(neighbour, place) for neighbour, place in pairs if np.isnan(fixed[place])]


def steps(block: Block) -> list[tuple[float, float]]:
    return [(block.classes[min(pair)], block.classes[max(pair)]) for pair in free_places(block.given)]


def arrays(block: Block) -> dict[str, Any]:
    signs, given = np.zeros((len(block.given), block.step_count)), np.where(np.isnan(block.given), 1, block.given)
    for step, (neighbour, place) in enumerate(free_places(block.given), block.first_step):
        signs[place], given[place] = signs[neighbour], given[neighbour]
        signs[place, step] = np.sign(place - neighbour)
    return {"signs": signs, "given": given}


FORM = Form(partly_fixed, arrays, steps=steps, needs="file", has_blanks=True)
