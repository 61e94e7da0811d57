"""A stock file's keys to its family's settings, data and parameters."""

from typing import Any

from bayes_aspm.errors import InputError
from bayes_aspm.families import FAMILIES
from bayes_aspm.family import Family, family_named
from bayes_aspm.inputs.limits import MOST_SERIES, refuse_past
from bayes_aspm.inputs.priors import Parameter
from bayes_aspm.inputs.tables import ReadTable


def family_of_keys(keys: dict[str, Any], source: str) -> Family:
    if "family" not in keys:
        raise InputError(f"{source}: family: this key is required; give one of {', '.join(FAMILIES)}")
    try:
        family = family_named(str(keys["family"]))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    for kind in ("fleets", "indices"):
        refuse_past(MOST_SERIES, len(keys[kind]) if isinstance(keys.get(kind), dict) else 0, kind, source)
    return family


def read_family(
    keys: dict[str, Any], source: str, table: ReadTable, through: int = 0
) -> tuple[Any, Any, list[Parameter]]:
    """The model runs on after the last catch to the last survey, and at least `through` that year."""
    family = family_of_keys(keys, source)
    settings = family.settings_class.parse(keys, source)
    family.check_keys(settings, source)
    data = family.read_data(settings, table, through)
    return settings, data, family.list_parameters(settings, data)
