"""Ageing error. A reading is normal about its mean, and is rounded down to give the age that is recorded.

P(recorded as b | age a) = Φ((b + 1 - mean[a]) / sd[a]) - Φ((b - mean[a]) / sd[a])

The first and last ages take the tails. An unbiased reader's mean is a + 0.5.
"""

import numpy as np
from scipy.special import ndtr


def recorded_as(ages: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """By whatever `mean` and `sd` are by, the last of which is true age, and then by recorded age."""
    below = ndtr((ages[1:] - mean[..., None]) / np.maximum(sd[..., None], 1e-9))
    return np.diff(below, prepend=0, append=1)
