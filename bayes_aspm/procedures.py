"""Management procedures for `mse`, and what it takes to write another. See docs/mse.md."""

from bayes_aspm.management.empirical import ConstantCatch, IndexBlend, IndexSlope, IndexTarget
from bayes_aspm.management.hockey_stick import HockeyStick
from bayes_aspm.management.procedure import Observations, Procedure

__all__ = ["ConstantCatch", "HockeyStick", "IndexBlend", "IndexSlope", "IndexTarget", "Observations", "Procedure"]
