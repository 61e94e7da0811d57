"""Each model family's reading of a stock file."""

from typing import Any

from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.families.age_structured.data.kinds import check_kind
from bayes_aspm.families.age_structured.data.tables import read_data
from bayes_aspm.families.age_structured.priors import list_parameters
from bayes_aspm.families.age_structured.settings import AgeStructuredSettings
from bayes_aspm.families.catch_at_length.data.tables import read_length_data
from bayes_aspm.families.catch_at_length.priors import length_parameters
from bayes_aspm.families.catch_at_length.settings import CATCH_AT_LENGTH, LengthSettings
from bayes_aspm.families.production.data import read_production_data
from bayes_aspm.families.production.priors import production_parameters
from bayes_aspm.families.production.settings import PRODUCTION_FAMILIES, ProductionSettings
from bayes_aspm.inputs.limits import MOST_SERIES, refuse_past
from bayes_aspm.inputs.priors import Parameter
from bayes_aspm.inputs.settings import StockSettings
from bayes_aspm.inputs.tables import ReadTable

FAMILIES = ["age-structured", *PRODUCTION_FAMILIES, CATCH_AT_LENGTH]


def settings_class(keys: dict[str, Any], source: str) -> type[StockSettings]:
    if "family" not in keys:
        raise InputError(f"{source}: family: this key is required; give one of {', '.join(FAMILIES)}")
    if keys["family"] not in FAMILIES:
        raise InputError(f"{source}: {unknown_name('family', str(keys['family']), FAMILIES)}")
    for kind in ("fleets", "indices"):
        refuse_past(MOST_SERIES, len(keys[kind]) if isinstance(keys.get(kind), dict) else 0, kind, source)
    if keys["family"] in PRODUCTION_FAMILIES:
        return ProductionSettings
    return LengthSettings if keys["family"] == CATCH_AT_LENGTH else AgeStructuredSettings


def read_family(
    keys: dict[str, Any], source: str, table: ReadTable, through: int = 0
) -> tuple[Any, Any, list[Parameter]]:
    """The family's settings and data, and the parameters that they call for.

    The model runs on after the last catch to the last survey, and at least `through` that year.
    """
    settings: Any = settings_class(keys, source).parse(keys, source)
    if isinstance(settings, ProductionSettings):
        series = read_production_data(settings, table, through)
        return settings, series, production_parameters(settings, series)
    if isinstance(settings, LengthSettings):
        tables = read_length_data(settings, table, through)
        return settings, tables, length_parameters(settings, tables)
    check_kind(settings, source)
    data = read_data(settings, table, through)
    return settings, data, list_parameters(settings, data)
