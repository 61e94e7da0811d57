"""The papers' estimator: the optimum of the penalised likelihood."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from bayes_aspm.analysis.caveats import list_caveats
from bayes_aspm.analysis.modes import HEADLINES, describe_place, list_headlines
from bayes_aspm.analysis.tables import headline_quantities, trajectory_table
from bayes_aspm.errors import ConvergenceWarning
from bayes_aspm.inference.optimum import Optimum, find_optima
from bayes_aspm.inference.space import ParameterSpace
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.models.terms import no_density_error
from bayes_aspm.workflow.objective import Objective
from bayes_aspm.workflow.progress import COMPILING, Progress

# The finite-difference step of the delta method, in standard errors.
DELTA_STEP = 1e-4
# A flat direction is harmless if a unit step along it, on a log or logit scale, moves a quantity by a smaller share.
UNMOVED = 1e-3
MOST_OPTIMA_NAMED = 3
DEVIATION_SDS = ["sigma_R", "sigma_selectivity", "sigma_catch", "sigma_M", "sigma_K"]


@dataclass(frozen=True)
class Mode:
    """The best optimum of a penalised likelihood.

    `estimates` has the columns of mode.csv, and `trajectories` a `value` for each quantity and year. `optima` has
    a row for every optimum found, best first. `failures` says why `converged` is false.
    """

    estimates: pd.DataFrame
    trajectories: pd.DataFrame
    optima: pd.DataFrame
    failures: list[str]
    caveats: list[str]

    @property
    def converged(self) -> bool:
        return not self.failures


def find_mode(stock: Stock, *, progress: bool = True) -> Mode:
    """Minimise the negative log-likelihood plus the penalties on deviations, from several starts.

    The package's default priors are left out. A prior that the stock file or `with_priors` states acts as a penalty,
    unless the file gives it a `penalty` of its own. CVs come from the Hessian by the delta method. An optimum that
    was not reached, or that is flat in a direction that moves the reference points, is returned without CVs and with
    a `ConvergenceWarning`. A production model's states are integrated out by Laplace's approximation.
    """
    with threadpool_limits(1), Progress(progress) as display:
        display.say(COMPILING)
        objective = Objective(stock)
        display.say("Searching for optima")
        if not (optima := find_optima(objective.searched, objective.space)):
            raise no_density_error(stock)
        mode = describe_optima(objective, optima)
    if mode.failures:
        warnings.warn(f"The optimiser did not converge. {' '.join(mode.failures)}", ConvergenceWarning, stacklevel=2)
    return mode


def describe_optima(objective: Objective, optima: list[Optimum], for_profile: bool = False) -> Mode:
    """A profile needs no CVs, and has its objective even where that is flat. What the flat part moves is left blank."""
    stock, space, optima = objective.stock, objective.space, objective.with_states_integrated(optima)
    best, optimum_points = optima[0], np.array([optimum.point for optimum in optima])
    at_best = objective.groups_at(best.point[None])
    labels, values = headline_quantities(at_best, objective.summarised)
    estimates = pd.DataFrame({"value": values[:, 0, 0], "cv": np.nan}, index=labels).reset_index()

    def relative_slopes(directions: np.ndarray) -> np.ndarray:
        """How far each quantity moves, as a share of itself, for a unit step along all of these columns."""
        if not directions.size:
            return np.zeros(len(estimates))
        points = best.point + DELTA_STEP * np.vstack([directions.T, -directions.T])
        up, down = np.split(headline_quantities(objective.groups_at(points), objective.summarised)[1][:, 0], 2, axis=1)
        with np.errstate(all="ignore"):
            return np.linalg.norm((up - down) / (2 * DELTA_STEP * np.abs(values[:, 0])), axis=1)

    is_loose = (relative_slopes(best.directions[:, best.is_flat]) > UNMOVED) | ~np.isfinite(values[:, 0, 0])
    flat = ", ".join(dict.fromkeys(space.name_most_moved(each) for each in best.directions[:, best.is_flat].T))
    moves_headlines = estimates["quantity"][is_loose].isin(HEADLINES).any()
    failures = _failures(best, space, flat if moves_headlines and not for_profile else "")
    if for_profile:
        estimates.loc[is_loose, "value"] = np.nan
    elif not failures:
        cv = relative_slopes(best.covariance_root()[:, ~best.is_flat])
        estimates["cv"] = np.where((cv > 0) & ~is_loose, cv, np.nan)

    components = objective.components_at(optimum_points)
    totals = [sum(parts.values()) for parts in components]
    rows = [("objective", name, value, np.nan) for name, value in {"": totals[0], **components[0]}.items()]
    listed = pd.DataFrame(list_headlines(objective.groups_at(optimum_points)["reference_points"]))
    listed.insert(0, "objective", totals)
    caveats = list_caveats(stock, at_best) + [
        f"Another optimum has {describe_place(row)}; its objective is higher by {row['objective'] - totals[0]:.2f}."
        for row in listed[1 : 1 if for_profile else 1 + MOST_OPTIMA_NAMED].to_dict("records")
    ]
    if len(optima) > 1 and for_profile:
        caveats.append("The search also ended at a worse optimum, which is listed under optima.")
    elif len(optima) > 1 + MOST_OPTIMA_NAMED:
        caveats.append(
            f"With {len(optima)} optima the objective is rough, and the CVs describe only the best of them. "
            "The search may have missed a better one: use fit for K and status."
        )
    if flat and not failures:
        effect = "That moves no reference point; what it does move has no CV."
        if for_profile:
            effect = f"Its value holds, but {'K or status' if moves_headlines else 'some estimate'} is left blank."
        caveats.append(f"The objective is flat in part of {flat}, or falls all the way to its bound. {effect}")
    for name in [] if space.states else DEVIATION_SDS:
        if not all(prior.is_fixed for prior in stock.priors.get(name, {}).values()):
            caveats.append(
                f"{name} is optimised together with its deviations, which biases it: use fit to estimate it."
            )
    return Mode(
        estimates=pd.concat([estimates, pd.DataFrame(rows, columns=estimates.columns)], ignore_index=True),
        trajectories=trajectory_table(at_best, {"value": 0.5}),
        optima=listed,
        failures=failures,
        caveats=caveats,
    )


def _failures(best: Optimum, space: ParameterSpace, flat: str) -> list[str]:
    if best.is_singular:
        return [
            "Laplace's approximation breaks down: the data allow very different paths of biomass, and it has no "
            "optimum between them. Use fit, which does not approximate, or fix theta or sigma_process."
        ]
    if flat:
        return [f"The objective is flat in {flat}, or falls all the way to its bound. Fix it or give it a prior."]
    if not best.is_reached:
        name = space.name_most_moved(best.newton_step)
        return [f"The optimiser stopped short of a minimum, mostly in {name}. Fix it or give it a prior."]
    return []
