"""The papers' estimator: the optimum of the penalised likelihood."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytensor.tensor as pt
import xarray as xr
from threadpoolctl import threadpool_limits

from bayes_aspm.analysis.caveats import list_caveats
from bayes_aspm.analysis.modes import HEADLINES, describe_place, list_headlines
from bayes_aspm.analysis.reference_points import reference_points
from bayes_aspm.analysis.tables import headline_quantities, trajectory_table
from bayes_aspm.errors import ConvergenceWarning
from bayes_aspm.inference.density import Density
from bayes_aspm.inference.groups import GroupBuilder
from bayes_aspm.inference.optimum import Optimum, find_optima
from bayes_aspm.inference.space import Evaluator, ParameterSpace
from bayes_aspm.inputs.stock import Stock, with_penalties
from bayes_aspm.models.age_structured.builder import assemble_model
from bayes_aspm.models.age_structured.outputs import objective_components
from bayes_aspm.models.terms import penalised_terms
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
    a `ConvergenceWarning`.
    """
    stock = with_penalties(stock)
    with threadpool_limits(1), Progress(progress) as display:
        display.say(COMPILING)
        model = assemble_model(stock, "closed form" if stock.settings.mode.closed_form_q else "sampled")
        space, terms = ParameterSpace(model), penalised_terms(model)
        density = Density(space, pt.add(*(term.sum() for term in terms.values())))
        display.say("Searching for optima")
        optima = find_optima(density, space)
        build_groups = GroupBuilder(stock, space)

        def groups_at(points: np.ndarray) -> dict[str, xr.Dataset]:
            groups = build_groups(points[None])
            return groups | {"reference_points": reference_points(stock, groups)}

        best, optimum_points = optima[0], np.array([optimum.point for optimum in optima])
        at_best = groups_at(best.point[None])
        labels, values = headline_quantities(at_best, build_groups.summarised)
        estimates = pd.DataFrame({"value": values[:, 0, 0], "cv": np.nan}, index=labels).reset_index()
        steps = DELTA_STEP * np.where(best.is_flat, best.directions, best.covariance_root()).T
        _, shifted = headline_quantities(groups_at(best.point + np.vstack([steps, -steps])), build_groups.summarised)
        up, down = np.split(shifted[:, 0], 2, axis=1)
        with np.errstate(all="ignore"):
            slopes = (up - down) / (2 * DELTA_STEP * np.abs(values[:, 0]))
        is_loose = (np.linalg.norm(slopes[:, best.is_flat], axis=1) > UNMOVED) | ~np.isfinite(values[:, 0, 0])
        flat = ", ".join(
            dict.fromkeys(space.name_at(n) for n in np.abs(best.directions[:, best.is_flat]).argmax(axis=0))
        )
        failures = _failures(best, space, flat if estimates["quantity"][is_loose].isin(HEADLINES).any() else "")
        if not failures:
            cv = np.linalg.norm(slopes[:, ~best.is_flat], axis=1)
            estimates["cv"] = np.where((cv > 0) & ~is_loose, cv, np.nan)

        term_values = Evaluator(space, terms)(optimum_points)
        components = [
            objective_components(stock, {name: values[n] for name, values in term_values.items()})
            for n in range(len(optima))
        ]
        at_optima = groups_at(optimum_points)["reference_points"]

    totals = [sum(parts.values()) for parts in components]
    objective = [("objective", name, value, np.nan) for name, value in {"": totals[0], **components[0]}.items()]
    listed = pd.DataFrame(list_headlines(at_optima))
    listed.insert(0, "objective", totals)
    caveats = list_caveats(stock, at_best) + [
        f"Another optimum has {describe_place(row)}; its objective is higher by {row['objective'] - totals[0]:.2f}."
        for row in listed[1 : 1 + MOST_OPTIMA_NAMED].to_dict("records")
    ]
    if len(optima) > 1 + MOST_OPTIMA_NAMED:
        caveats.append(f"With {len(optima)} optima the objective is rough, and the CVs describe only the best of them.")
    if flat and not failures:
        caveats.append(
            f"The objective is flat in part of {flat}, or falls all the way to its bound. That moves no reference "
            "point; what it does move has no CV."
        )
    for name in DEVIATION_SDS:
        if not all(prior.is_fixed for prior in stock.priors.get(name, {}).values()):
            caveats.append(
                f"{name} is optimised together with its deviations, which biases it: use fit to estimate it."
            )
    if failures:
        warnings.warn(f"The optimiser did not converge. {' '.join(failures)}", ConvergenceWarning, stacklevel=2)
    return Mode(
        estimates=pd.concat([estimates, pd.DataFrame(objective, columns=estimates.columns)], ignore_index=True),
        trajectories=trajectory_table(at_best, {"value": 0.5}),
        optima=listed,
        failures=failures,
        caveats=caveats,
    )


def _failures(best: Optimum, space: ParameterSpace, flat: str) -> list[str]:
    if flat:
        return [f"The objective is flat in {flat}, or falls all the way to its bound. Fix it or give it a prior."]
    if not best.is_reached:
        name = space.name_at(int(np.abs(best.newton_step).argmax()))
        return [f"The optimiser stopped short of a minimum, mostly in {name}. Fix it or give it a prior."]
    return []
