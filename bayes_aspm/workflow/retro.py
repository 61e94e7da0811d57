"""A run's retrospective pattern, and how well it would have predicted each next year's indices."""

from concurrent.futures import Executor

import pandas as pd

from bayes_aspm.analysis.findings import Retrospective
from bayes_aspm.analysis.retrospective import HINDCAST_COLUMNS, mase, mohn_rho
from bayes_aspm.analysis.tables import diagnostics, stock_of, units_of
from bayes_aspm.errors import InputError
from bayes_aspm.inputs.limits import MOST_YEARS
from bayes_aspm.inputs.options import optional_draws, whole_number
from bayes_aspm.workflow.refits import Digest, Refit, check_refittable, run_refits
from bayes_aspm.workflow.runs import Run, RunOrFolder

LEAST_YEARS = 3


def retro(
    run: RunOrFolder,
    peels: int = 5,
    *,
    hindcast: bool = True,
    draws: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Retrospective:
    """Refit without the last 1 to `peels` calendar years. To `hindcast` takes a second fit for each.

    If `run` is a folder, the tables are written there, its report is drawn again, and finished fits are not repeated.
    """
    peels, draws, opened = whole_number("peels", peels, 1, MOST_YEARS), optional_draws(draws), Run.open(run)
    result, stock = opened.result, stock_of(opened.result)
    check_refittable(result)
    if peels > len(stock.data.years) - LEAST_YEARS:
        raise InputError(
            f"{peels} peels would leave fewer than {LEAST_YEARS} of the stock's {len(stock.data.years)} years"
        )
    last, seed = int(stock.data.years[-1]), diagnostics(result)["seed"]
    years = {f"the peel to {year}": year for year in range(last - 1, last - peels - 1, -1)}
    refits = {label: Refit(result.attrs["stock"], seed, draws=draws, last_year=year) for label, year in years.items()}
    for year in years.values() if hindcast else []:
        if any(year + 1 in index.years for index in stock.data.indices.values()):
            refit = Refit(result.attrs["stock"], seed, draws=draws, last_year=year, is_hindcast=True)
            refits[f"the hindcast of {year + 1}"] = refit
    digests, failures = run_refits(refits, opened, executor, progress)

    whole, peeled = Digest.of(result), {year: digests[label] for label, year in years.items() if label in digests}
    rho = mohn_rho((whole.points, whole.paths), {year: (each.points, each.paths) for year, each in peeled.items()})
    paths = {
        year: each.paths.assign(converged=each.verdict["converged"]) for year, each in ({last: whole} | peeled).items()
    }
    predicted = [
        each.hindcasts.assign(converged=each.verdict["converged"]) for each in digests.values() if len(each.hindcasts)
    ]
    hindcasts = (
        pd.concat(predicted, ignore_index=True) if predicted else pd.DataFrame(columns=[*HINDCAST_COLUMNS, "converged"])
    )
    return opened.finish(
        Retrospective(
            simulated=stock.simulated,
            failures=opened.failures + failures,
            caveats=[],
            units=units_of(result),
            rho=rho.assign(converged=all(each.verdict["converged"] for each in [whole, *peeled.values()])),
            peels=pd.concat(paths, names=["last_year"]).reset_index("last_year").reset_index(drop=True),
            mase=mase(hindcasts, list(stock.data.indices) if hindcast else []),
            hindcasts=hindcasts,
        )
    )
