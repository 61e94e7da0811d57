"""What a reader of a production model's results must be told, and its residuals."""

from collections.abc import Callable

from bayes_aspm.analysis.caveats import scatter_caveat
from bayes_aspm.analysis.draws import SpeciesDraws
from bayes_aspm.analysis.residuals import Residuals, Source
from bayes_aspm.families.production.data import ProductionStock
from bayes_aspm.family import Groups


def list_caveats(stock: ProductionStock, groups: Groups, where: Callable[[int], str]) -> list[str]:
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
    if stock.settings.is_continuous and (count := int((SpeciesDraws(groups)("posterior", "n") < 1).sum())):
        caveats.append(f"n is below 1 {where(count)}, where the stochastic reference points' formulae are unproven.")
    if count := count_short_of_catch(stock, groups):
        is_short = groups["state"]["shortfall"] > 0
        years = ", ".join(map(str, stock.data.years[is_short.any(("chain", "draw"))]))
        caveats.append(
            f"The stock could not supply the whole catch {where(count)}: a step in {years} would have left under a "
            "tenth of it, so less was taken and the fit was penalised."
        )
    return caveats + scatter_caveat(stock, groups)


def count_short_of_catch(stock: ProductionStock, groups: Groups) -> int:
    return int((groups["state"]["shortfall"] > 0).any("catch_year").sum())


def list_sources(residuals: Residuals) -> list[Source]:
    return [*residuals.indices(), *residuals.catches(residuals.parameter("sigma_catch"))]
