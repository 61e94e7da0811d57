"""What a reader must be told beside the numbers, though the sampler or optimiser did its job."""

from collections.abc import Mapping

import xarray as xr

from bayes_aspm.inputs.stock import Stock
from bayes_aspm.population.pope import FULL_HARVEST_LIMIT


def list_caveats(stock: Stock, groups: Mapping[str, xr.Dataset]) -> list[str]:
    points, harvest = groups["reference_points"], groups["trajectories"]["F"]
    total = points.sizes["chain"] * points.sizes["draw"]

    def where(count: int) -> str:
        return "at the optimum" if total == 1 else f"in {count} of {total} draws"

    caveats = ["The data are simulated: no number here describes a real stock."] if stock.simulated else []
    for name, variable in points.data_vars.items():
        if count := variable.attrs.get("at_bound"):
            caveats.append(
                f"{name} sits on a bound of its search (a harvest rate of 0 or {FULL_HARVEST_LIMIT}) {where(count)}. "
                "There it is a limit and not a solution"
                + (", as are MSY, Bmsy and status." if name == "F_MSY" else ".")
            )
    if count := count_short_of_catch(harvest):
        years = harvest["catch_year"][(harvest > FULL_HARVEST_LIMIT).any(("chain", "draw"))].to_numpy()
        caveats.append(
            f"The stock could not supply the whole catch {where(count)}: some age needed a harvest rate above "
            f"{FULL_HARVEST_LIMIT} in {', '.join(map(str, years))}, so less was taken and the fit was penalised."
        )
    return caveats


def count_short_of_catch(harvest: xr.DataArray) -> int:
    return int((harvest > FULL_HARVEST_LIMIT).any("catch_year").sum())
