"""What a model is built on."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Layout:
    """`arrays` become `pm.Data` and `coords` the model's coordinates."""

    arrays: dict[str, np.ndarray]
    coords: dict[str, list]
