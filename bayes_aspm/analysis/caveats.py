"""What a reader must be told beside the numbers, though the sampler or optimiser did its job."""

import numpy as np
import xarray as xr
from scipy.special import chdtrc

from bayes_aspm.analysis.tables import diagnostics
from bayes_aspm.family import Groups
from bayes_aspm.inputs.catches import describe_missing
from bayes_aspm.inputs.late_surveys import describe_late_years
from bayes_aspm.inputs.number_warnings import number_warnings
from bayes_aspm.inputs.stock import Stock

OVERDISPERSED_P = 0.001
# How the caveat of such a run begins, which is how a refit knows to refuse it.
EXTENDED = "The model was extended in Python"


def is_extended(result: xr.DataTree) -> bool:
    return any(caveat.startswith(EXTENDED) for caveat in diagnostics(result)["caveats"])


def list_caveats(stock: Stock, groups: Groups) -> list[str]:
    points, settings = groups["reference_points"], stock.settings
    total = points.sizes["chain"] * points.sizes["draw"]

    def where(count: int) -> str:
        return "at the optimum" if total == 1 else f"in {count} of {total} draws"

    caveats = ["The data are simulated: no number here describes a real stock."] if stock.simulated else []
    caveats += settings.caveats + number_warnings(stock) + describe_late_years(stock.data.years, stock.data.catch)
    if missing := stock.data.missing_catch:
        caveats.append(f"{describe_missing(list(missing))} Each is estimated under its prior, missing_catch.")
    if replaced := ", ".join(stock.replaced_data):
        caveats.append(f"The values of {replaced} were replaced in Python, and are not those of the stock's files.")
    return caveats + stock.family.list_caveats(stock, groups, where)


def scatter_caveat(stock: Stock, groups: Groups) -> list[str]:
    """For a family with lognormal indices."""
    scattered = ", ".join(_overdispersed_indices(stock, groups))
    return [
        f"Residuals are larger than the fixed errors allow: {scattered}. Intervals and CVs are then too narrow, and "
        "these indices count for too much. Give sigma_index a prior."
    ] * bool(scattered)


def _overdispersed_indices(stock: Stock, groups: Groups) -> list[str]:
    """Those with a fixed sd, whose residuals from the median fit fail a chi-square test."""
    found, rho = [], stock.priors["rho"][""]
    for name, index in stock.data.indices.items():
        if (sigma := stock.priors["sigma_index"][name]).is_fixed and rho.is_fixed:
            residuals = np.log(index.values / groups["fitted"][f"index_{name}"].median(["chain", "draw"]).to_numpy())
            total = (residuals**2 / (sigma.median**2 + index.cvs**2)).sum() * (1 - rho.median**2)
            if chdtrc(len(residuals), total) < OVERDISPERSED_P:
                found.append(f"{name} ({np.sqrt(total / len(residuals)):.1f} times)")
    return found
