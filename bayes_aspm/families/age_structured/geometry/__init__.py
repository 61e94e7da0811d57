"""What the age-structured model asks of inference."""

from collections.abc import Collection

import numpy as np
import pymc as pm

from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.families.age_structured.geometry.levels import to_levels
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.geometry import Geometry
from bayes_aspm.inference.metrics import DenseMetric
from bayes_aspm.inference.optimum import Optimum
from bayes_aspm.inference.space import ParameterSpace
from bayes_aspm.inference.swaps import year_swaps
from bayes_aspm.models.terms import build_model

# Past this sd of recent log F, the data barely fix how hard the stock is fished. Every F then has to follow the
# stock's size along a long curve, and the catch errors, which need not move at all, are the better coordinates.
LOOSE_FISHING = 0.25
# With errors under this share of their spread, year classes in units of `sigma_R` must all follow it along a curve,
# and log recruits are the better coordinates. With looser data those would narrow into a funnel as it falls.
FIRM_RECRUITS = 0.3


def _metric(density: Density, space: ParameterSpace) -> DenseMetric:
    """Where F is sampled, its whole history must follow an equilibrium start along a curve."""
    return DenseMetric(density, space, straighten=space.ridges if _marked(space, "recent_rates") else [])


def _reparameterise(space: ParameterSpace, modes: list[Optimum]) -> dict[str, bool] | None:
    rates, recruits = _marked(space, "recent_rates"), _marked(space, "scaled_recruits")
    is_loose = bool(rates) and max(_sd_of_mean(mode, rates) for mode in modes) >= LOOSE_FISHING
    is_firm = len(recruits) > 1 and max(_relative_sd_of_steps(mode, recruits) for mode in modes) < FIRM_RECRUITS
    return {"sample_rates": not is_loose, "log_recruits": is_firm} if is_loose or is_firm else None


def _options_behind(coordinates: Collection[str]) -> dict[str, bool]:
    return {"sample_rates": "catch_error_level" in coordinates, "log_recruits": "log_recruitment_level" in coordinates}


def _marked(space: ParameterSpace, tag: str) -> list[int]:
    """The last years' log F, or the year classes that ages show if they are in units of an estimated sd."""
    return [place.flat[n] for rv, place in space.places.items() for n in getattr(rv.tag, tag, [])]


def _sd_of_mean(mode: Optimum, positions: list[int]) -> float:
    return float(np.linalg.norm(mode.covariance_root()[positions].mean(axis=0)))


def _relative_sd_of_steps(mode: Optimum, positions: list[int]) -> float:
    """That of a typical step from one year class to the next, over the steps' size. A mode overstates `sigma_R`."""
    steps, errors = (np.diff(own[positions], axis=0) for own in (mode.point, mode.covariance_root()))
    return float(np.median(np.linalg.norm(errors, axis=1)) / np.sqrt(np.mean(steps**2)))


GEOMETRY = Geometry(
    sizes=("K", "R0", "K_level", "R0_level"),
    ridges=("F_init", "h_level"),
    metric=_metric,
    moves=year_swaps,
    change=to_levels,
    reparameterise=_reparameterise,
    options_behind=_options_behind,
)


def build_for_mode(stock: AgeStock) -> pm.Model:
    return to_levels(build_model(stock), stock, closed_form_q=stock.settings.mode.closed_form_q)
