"""Selectivity that is given at some ages and free at the rest, as a PyTensor graph by block and age.

S[a] = given[a] exp(sum_step signs[a, step] step),   scaled so that the largest S is 1
"""

from typing import Any

import pytensor.tensor as pt


def partly_fixed(steps: Any, signs: Any, given: Any) -> Any:
    """`given` is the fixed value that each age has, or that its steps start from."""
    values = given * pt.exp((signs * steps).sum(axis=-1))
    return values / values.max(axis=1, keepdims=True)
