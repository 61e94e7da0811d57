"""The keys of an age-structured stock, ended in an earlier year."""

from bayes_aspm.errors import InputError
from bayes_aspm.families.age_structured.data.tables import AgeStock
from bayes_aspm.inputs.peeling import Keys, clip, clipped


def peel(stock: AgeStock, keys: Keys, last_year: int, last_fitted: int) -> set[str]:
    population = keys["population"]
    clip(population, "recruitment_years", last_year + 1)
    _cut_deviations(population, "mortality_deviations", last_year)
    population["K_steps"] = [year for year in population.get("K_steps", []) if year <= last_year]
    population["K_ramps"] = [span for span in population.get("K_ramps", []) if span[0] < last_year]
    for first, last in population["K_ramps"]:
        if last > last_year:
            raise InputError(
                f"{last_year} is inside the ramp in K of {first}-{last}, whose prior is on the whole change"
            )
    for name, series in (keys["fleets"] | keys["indices"]).items():
        if composition := stock.data.compositions.get(name):
            if composition.years[0] <= last_fitted:
                series["composition"]["years"] = [
                    int(composition.years[0]),
                    min(int(composition.years[-1]), last_fitted),
                ]
            else:
                del series["composition"]
                if not series.get("fit_total", True):
                    series["use"] = False
        _cut_deviations(series, "catch_deviations", last_year)
        selectivity = series.get("selectivity") or {}
        _cut_deviations(selectivity, "deviations", last_year)
        if "blocks" in selectivity:
            selectivity["blocks"] = [year for year in selectivity["blocks"] if year <= last_year]
    return {fleet.catch.file for fleet in stock.settings.fleets.values()}


def _cut_deviations(section: Keys, key: str, last_year: int) -> None:
    if span := (section.get(key) or {}).get("years"):
        section[key]["years"] = clipped(span, last_year)
        if span[0] > last_year:
            del section[key]
