"""A stock works by age or by length. Each kind needs some keys, and refuses those that only the other reads."""

from collections.abc import Iterable

from bayes_aspm.errors import InputError
from bayes_aspm.families.age_structured.settings import Settings
from bayes_aspm.inputs.settings import Section

# For each section: the keys by age, then those by length. The first of each is the one that messages suggest.
POPULATION = (
    ["weight", "maturity", "fecundity", "mortality"],
    ["lengths", "length_step", "length_labels", "length_time"],
)
COMPOSITION = ["ages", "ageing_sd", "ageing_mean"], ["lengths"]
SELECTIVITY = ["ages", "older", "deviations", "file", "column", "blocks"], ["form", "knots", "shift"]


def check_keys(settings: Settings, source: str) -> None:
    if settings.species and (len(settings.species) != 2 or settings.population.growth):
        raise InputError(
            f"{source}: species: give exactly two; a stock of one species has population.growth in their place"
        )
    by_length, forms = bool(settings.growths), settings.selectivity_forms
    kind = "a stock with growth works by length" if by_length else "a stock without growth works by age"

    def check(key: str, section: Section, keys: tuple[list[str], list[str]], required: Iterable[str]) -> None:
        own, other = keys[by_length], keys[not by_length]
        for name in other:
            if name in section.model_fields_set and name != "form":
                raise InputError(f"{source}: {key}.{name}: {kind}, so it takes {own[0]!r} and not this key")
        for name in required:
            if getattr(section, name) is None:
                raise InputError(f"{source}: {key}.{name}: this key is required, because {kind}")

    check("population", settings.population, POPULATION, ["lengths"] if by_length else ["weight", "maturity"])
    for name, series in settings.series.items():
        key, curve = settings.key_of(name), series.selectivity
        if series.composition:
            check(f"{key}.composition", series.composition, COMPOSITION, COMPOSITION[by_length][:1])
        if curve and getattr(curve, "same_as", None) is None:
            if curve.form not in [None, *forms]:
                raise InputError(f"{source}: {key}.selectivity.form: {kind}, so give one of {list(forms)}")
            required = ["form"] if by_length else ["ages"] * (forms[curve.kind].needs == "ages")
            check(f"{key}.selectivity", curve, SELECTIVITY, required)
        for by_age in ("ages", "coverage"):
            if by_length and getattr(series, by_age, None):
                raise InputError(f"{source}: {key}.{by_age}: {kind}, so its indices count every age")
        if by_length and getattr(series, "weight", None):
            raise InputError(
                f"{source}: {key}.weight: a stock with growth works out the weight of its catch from length"
            )
