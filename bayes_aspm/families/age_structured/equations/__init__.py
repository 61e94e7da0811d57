"""The age-structured model in plain NumPy, to be read beside its papers. Tests hold the compiled model to it.

by_age.py      The Greenland halibut model, whole, from data to likelihood. Start here.
options.py     What other stocks may choose: Baranov's dynamics, an equilibrium start, other curves and likelihoods.
by_length.py   Lengths, and two species in one catch.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from bayes_aspm.families.age_structured.equations import by_age, by_length
from bayes_aspm.families.age_structured.equations.options import RecruitmentCurve, Values

if TYPE_CHECKING:
    from bayes_aspm.families.age_structured.data.tables import AgeStock


def evaluate(stock: AgeStock, value: Values, recruitment: RecruitmentCurve | None = None) -> by_age.Evaluation:
    """The log-likelihood by data source, the log density of the random effects, and each species' population.

    `value` holds the parameters by name. Each is a number or a pandas Series, which is R's named vector. From a fit:

        draws = xr.merge([result[group].to_dataset() for group in ("posterior", "constant_data", "fitted")])
        evaluate(stock, {name: each.to_pandas() for name, each in draws.isel(chain=0, draw=0).items()})

    A function of B, K, R0 and h, given as `recruitment`, takes the place of the stock's own curve.
    """
    return (by_length if stock.settings.growths else by_age).evaluate(stock, value, recruitment)
