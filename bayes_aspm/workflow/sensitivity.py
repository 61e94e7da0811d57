"""Which prior drives which reference point, and what other priors would give."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor

import numpy as np
import pandas as pd

from bayes_aspm.analysis.findings import Sensitivity
from bayes_aspm.analysis.power_scaling import contraction, power_scale
from bayes_aspm.analysis.reweighting import Reweighted, reweight
from bayes_aspm.analysis.tables import diagnostics, stock_of, units_of
from bayes_aspm.analysis.weighted import LABELS, bulk_ess, point_draws, weighted_table
from bayes_aspm.errors import InputError
from bayes_aspm.inputs.options import optional_draws
from bayes_aspm.inputs.prior_objects import Specification, describe_alternative
from bayes_aspm.inputs.stock import stock_to_json
from bayes_aspm.workflow.refits import Refit, check_refittable, run_refits
from bayes_aspm.workflow.runs import Run, RunOrFolder

Alternative = Mapping[str, Specification]
AS_FITTED = "as fitted"
COLUMNS = ["alternative", "method", *LABELS, "mean", "q2.5", "q50", "q97.5", "mcse", "pareto_k", "converged", "note"]


def sensitivity(
    run: RunOrFolder,
    alternatives: Sequence[Alternative] = (),
    *,
    draws: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Sensitivity:
    """Power-scale each prior and data source, and try `alternatives`, each of which is as `with_priors` takes it.

    An alternative is reweighted where that is safe, and otherwise refitted, with `draws` and on the `executor` if
    given. If `run` is a folder, the tables are written there, and its report is drawn again.
    """
    draws, opened = optional_draws(draws), Run.open(run)
    result, stock = opened.result, stock_of(opened.result)
    if isinstance(alternatives, Mapping) or not all(isinstance(each, Mapping) and each for each in alternatives):
        raise InputError("give alternatives as a list of priors by name, as in [{'h': 0.7}, {'h': 0.9}]")
    stocks = {describe_alternative(each): stock.with_priors(each) for each in alternatives}
    refusal = Reweighted(refusal="the run did not converge") if opened.failures else None
    tried = {label: refusal or reweight(result, stock, wanted) for label, wanted in stocks.items()}
    seed = diagnostics(result)["seed"]
    refits = {label: Refit(stock_to_json(stocks[label]), seed, draws=draws) for label in tried if tried[label].refusal}
    if refits:
        check_refittable(result)
    priors, data = power_scale(result, stock)
    digests, failures = run_refits(refits, opened, executor, progress)

    rows = []
    if stocks:
        own = weighted_table(point_draws(result), ess=bulk_ess(result))
        rows.append(
            own.assign(alternative=AS_FITTED, method="", pareto_k=np.nan, converged=not opened.failures, note="")
        )
    for label, attempt in tried.items():
        shared = {"alternative": label, "pareto_k": attempt.pareto_k, "note": attempt.refusal}
        if attempt.table is not None:
            rows.append(attempt.table.assign(**shared, method="reweighted", converged=True))
        elif digest := digests.get(label):
            rows.append(digest.points.assign(**shared, method="refit", converged=digest.verdict["converged"]))
    table = pd.concat(rows, ignore_index=True)[COLUMNS] if rows else pd.DataFrame(columns=COLUMNS)

    caveats = []
    if fixed := [
        name for name, own in stock.priors.items() if any(p.is_fixed and not p.is_default for p in own.values())
    ]:
        caveats.append(f"Power-scaling cannot test a fixed value. Try other values of {', '.join(fixed)} with --prior.")
    failures = opened.failures + failures
    return opened.finish(
        Sensitivity(
            stock.simulated, failures, caveats, units_of(result), priors, data, contraction(result, stock), table
        )
    )
