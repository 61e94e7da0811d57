"""What a composition likelihood holds. Its file imports neither numba nor SciPy at the top, so `check` stays quick."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Spread(NamedTuple):
    """The parameter that says how far a series strays, and why its default prior is so. {} is "age" or "length"."""

    name: str
    dim: str
    meaning: str
    reason: str


class Likelihood(NamedTuple):
    """`observed` and `predicted` are proportions, with groups on the last axis. `size` is the fish in a year's sample.

    log_density(observed, log_observed, predicted, size, spread, slopes): one year's, less its constant, and its slope
        in the spread. It fills `slopes` with those in log predicted. numba compiles it, so it is written as loops.
    constant(observed, sizes): the part of each year's log density that no parameter moves.
    draw(predicted, sizes, spread, random): simulated counts or proportions, by year and group.
    residuals(observed, predicted, sizes, spread): with an expected sd of one, and NaN in a cell that is left out.

    One that `is_counted` needs sample sizes. `mode` prints it without `omitted_per_cell` for each cell above zero.
    One that cannot predict says why, and names the `stand_in` that its `draw` uses.
    """

    log_density: Callable[..., tuple[float, float]]
    constant: Callable[..., np.ndarray]
    draw: Callable[..., np.ndarray]
    residuals: Callable[..., np.ndarray]
    spread: Spread | None = None
    default_prior: str = ""
    is_counted: bool = False
    why_it_cannot_predict: str = ""
    stand_in: str = ""
    omitted_per_cell: float = 0.0


def log_proportions(observed: np.ndarray) -> np.ndarray:
    """With zero standing for the logarithm of a zero, which no likelihood uses."""
    return np.log(observed, where=observed > 0, out=np.zeros_like(observed))
