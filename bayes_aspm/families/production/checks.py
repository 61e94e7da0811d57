"""What a reader of a production model's results must be told."""

from collections.abc import Callable, Mapping

import xarray as xr

from bayes_aspm.families.production.reference_points import parameter_draws
from bayes_aspm.inputs.stock import ProductionStock


def production_caveats(
    stock: ProductionStock, groups: Mapping[str, xr.Dataset], where: Callable[[int], str]
) -> list[str]:
    """`where` words a count of draws."""
    points, caveats = groups["reference_points"], []
    if stock.priors["r"][""].is_default and points["K"].size > 1:
        caveats.append(
            "r has the generic default prior. Catch and an index seldom determine r, so give one for this species."
        )
    for variable in points.data_vars.values():
        if count := variable.attrs.get("at_bound"):
            counted = ", and count as overfished and overfishing" * stock.settings.points_are_stochastic
            caveats.append(
                f"Process error so outweighs growth that no stochastic reference points exist {where(count)}. There "
                f"they are given as 0{counted}. Near that limit B/Bmsy is inflated: read the deterministic ones too."
            )
    if stock.settings.is_continuous and (count := int((parameter_draws(groups, "n") < 1).sum())):
        caveats.append(f"n is below 1 {where(count)}, where the stochastic reference points' formulae are unproven.")
    is_short = groups["state"]["shortfall"] > 0
    if count := int(is_short.any("catch_year").sum()):
        years = ", ".join(map(str, stock.data.years[is_short.any(("chain", "draw"))]))
        caveats.append(
            f"The stock could not supply the whole catch {where(count)}: a step in {years} would have left under a "
            "tenth of it, so less was taken and the fit was penalised."
        )
    return caveats
