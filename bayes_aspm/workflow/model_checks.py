"""Whether a run's model describes its data, and what its priors alone predict."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_aspm.analysis.caveats import EXTENDED, is_extended
from bayes_aspm.analysis.findings import ModelChecks
from bayes_aspm.analysis.fit_checks import check_sources, residual_table
from bayes_aspm.analysis.residuals import NO_DETAIL, lacks_detail, list_sources
from bayes_aspm.analysis.tables import QUANTILES, diagnostics, stock_of, units_of
from bayes_aspm.analysis.weighted import LABELS, point_draws, weighted_table
from bayes_aspm.errors import InputError
from bayes_aspm.inputs.options import whole_number
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.workflow.runs import Run, RunOrFolder
from bayes_aspm.workflow.simulation import Simulator

PREDICTIVE_COLUMNS = ["index", "year", "observed", *QUANTILES, "p_level", "p_trend"]
LEAST_P = 0.01


def model_checks(run: RunOrFolder, *, prior_draws: int = 400) -> ModelChecks:
    """Residuals, runs tests, predictive checks and leave-one-out, by data source. Nothing is refitted.

    If `run` is a folder, the tables are written there, and its report is drawn again.
    """
    count, opened = whole_number("prior_draws", prior_draws, 20), Run.open(run)
    result, stock = opened.result, stock_of(opened.result)
    sources, caveats = list_sources(result, stock), []
    caveats += [NO_DETAIL] * lacks_detail(result, stock, sources)
    caveats += [f"{EXTENDED}, and the prior predictive check is of the stock without that."] * is_extended(result)
    points, predictive = pd.DataFrame(columns=[*LABELS, "mean", *QUANTILES]), pd.DataFrame(columns=PREDICTIVE_COLUMNS)
    try:
        groups, indices = Simulator(stock).sample(diagnostics(result)["seed"], count)
    except InputError as error:
        caveats.append(f"There is no prior predictive check: {error}.")
    else:
        points = weighted_table(
            point_draws(xr.DataTree.from_dict({"reference_points": stock.family.reference_points(stock, groups)}))
        )
        predictive = pd.concat([_predictive(stock, *each) for each in indices.items()], ignore_index=True)
        for name, row in predictive.groupby("index", sort=False).first().iterrows():
            for noun in ("level", "trend"):
                if min(row[f"p_{noun}"], 1 - row[f"p_{noun}"]) < LEAST_P:
                    caveats.append(f"The priors alone hardly ever give an index with the {noun} of {name}.")
        if (drawn := groups["posterior"].sizes["draw"]) < count:
            caveats.append(f"Only {drawn} draws from the priors could supply the catches.")
    tables = check_sources(sources), residual_table(sources), points, predictive
    return opened.finish(ModelChecks(stock.simulated, opened.failures, caveats, units_of(result), *tables))


def _predictive(stock: Stock, name: str, drawn: np.ndarray) -> pd.DataFrame:
    """Each series is over its own geometric mean, since a wide prior on q would hide all else."""
    years = stock.data.indices[name].years
    logs = np.log(np.vstack([stock.family.observed_data(stock)[f"index_{name}"], drawn]).clip(min=1e-300))
    level = logs.mean(axis=1)
    trend, relative = logs @ (years - years.mean()), np.exp(logs - level[:, None])
    return pd.DataFrame(
        {"index": name, "year": years, "observed": relative[0]}
        | dict(zip(QUANTILES, np.quantile(relative[1:], list(QUANTILES.values()), axis=0), strict=True))
        | {
            "p_level": np.mean(level[1:] >= level[0]),
            "p_trend": np.mean(trend[1:] >= trend[0]) if len(years) > 1 else np.nan,
        }
    )
