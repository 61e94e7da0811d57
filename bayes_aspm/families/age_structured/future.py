"""An age-structured run's part of an operating model. Its future biology is that of its reference points."""

from typing import Any

import numpy as np

from bayes_aspm.analysis.draws import SpeciesDraws
from bayes_aspm.families.age_structured.data import AgeStock
from bayes_aspm.families.age_structured.layout.arrays import lay_out
from bayes_aspm.families.age_structured.reference_points import equilibrium_of
from bayes_aspm.management.age_future import AgeFuture as Future
from bayes_aspm.management.age_members import age_attributes, future_schedules, list_needed
from bayes_aspm.management.draws import Draws
from bayes_aspm.management.fitted_errors import Part, lognormal_indices
from bayes_aspm.population.arguments import on_arrays
from bayes_aspm.population.lengths import age_length_key

__all__ = ["Future", "condition", "list_needed"]

SHARE_QUANTILES = 200
# Student's t has no mean on the natural scale. A future year class may reach this many scales, or the draw's record.
LARGEST_T = 3


def condition(draws: Draws) -> Part:
    stock: AgeStock = draws.stock
    data, settings, arrays = stock.data, stock.settings, lay_out(stock).arrays
    by_species = [equilibrium_of(stock, SpeciesDraws(draws.result, own)) for own in settings.species_names]
    values = future_schedules(by_species, draws)
    sigma_R, deviations = draws.parameter("sigma_R"), draws.by_species("posterior", "recruitment_deviation")
    values |= lognormal_indices(draws) | {
        "h": draws.parameter("h"),
        "sigma_R": sigma_R,
        "rho_R": np.zeros(len(draws)),
        "last_deviation": deviations[..., -1] * (data.recruitment_years[-1] > data.years[-1]),
        "first_fecundity": values["fecundity"] if settings.growths else _last_fecundity(draws, arrays),
        **_index_sampling(draws, arrays, values["mortality"]),
        "catch_sd": np.full(len(draws), _fleet_parts(stock) @ data.catch_sd[:, -1]),
    }
    if "nu_R" in stock.priors:
        largest = np.maximum(deviations.max(axis=-1), LARGEST_T * sigma_R)
        values |= {"nu_R": draws.scalar("nu_R"), "largest_deviation": largest}
    coords: dict[str, Any] = {"age": data.ages}
    if settings.mixed_fleets:
        coords |= {"fleet": list(settings.fleets), "quantile": (np.arange(SHARE_QUANTILES) + 0.5) / SHARE_QUANTILES}
        values |= _split(draws, coords["quantile"])
    attrs = {
        "dynamics": settings.population.dynamics,
        "F_kind": f"{'rate on' if settings.is_baranov else 'share caught of'} the most selected age",
        "recruitment": settings.population.recruitment,
        "recruitment_curve": settings.population.recruitment_curve,
        "fishing_before_spawning": settings.fishing_before_spawning,
        **age_attributes(data.ages, stock.settings.numbers_unit),
    }
    varying = {
        "Selectivity": data.selectivity_deviations,
        "M": data.mortality_deviations,
        "K": settings.K_changes,
    }
    caveats = [
        f"{noun} varied in the past, but is held constant in the future, so risks are understated."
        for noun, varies in varying.items()
        if varies
    ]
    return Part(values, attrs, coords, caveats)


def _last_fecundity(draws: Draws, arrays: dict[str, np.ndarray]) -> np.ndarray:
    M, row = draws.parameter("M" if "M" in draws.stock.priors else "M_scale"), arrays["fecundity_row"][0, -1]
    survival = np.exp(-M * arrays["spawning_time"] * arrays["spawning_mortality_shape"][row])
    return (arrays["fecundity"][row] * survival)[:, None]


def _index_sampling(draws: Draws, arrays: dict[str, np.ndarray], mortality: np.ndarray) -> dict[str, Any]:
    """A future has one time for each index, that of its fishing. `index_per_fish` takes the rest of its M."""
    settings = draws.stock.settings
    indices = settings.fitted_indices.values()
    per_fish = _per_fish_by_length(draws, arrays) if settings.growths else _per_fish_by_age(draws)
    species = [settings.species_names.index(index.species or "") for index in indices]
    rest = np.array([[index.timing - index.fishing_time] for index in indices])
    return {
        "index_per_fish": per_fish * np.exp(-rest * mortality[:, species]),
        "index_timing": [index.fishing_time for index in indices],
    }


def _per_fish_by_age(draws: Draws) -> np.ndarray:
    """With the weights and the block of selectivity of each index's last value, all its ages, and no deviation."""
    data, curves = draws.stock.data, draws.of("state", "selectivity")
    weights = np.array([counts.per_fish[-1] for counts in data.index_counts.values()])
    blocks = []
    for name, index in data.indices.items():
        curve = data.curves[data.curves_of[name][0]]
        blocks.append(data.block_labels.index(curve.blocks[curve.block_of_year[index.years[-1] - data.years[0]]]))
    return curves[:, blocks] * weights


def _per_fish_by_length(draws: Draws, arrays: dict[str, np.ndarray]) -> np.ndarray:
    rows = arrays["index_weight_row"][arrays["index_bounds"][:-1]]
    at_length = draws.of("state", "selectivity")[:, arrays["schedule_curve"][rows]] * arrays["schedule_value"][rows]
    mean, edges = arrays["mean_length"], arrays["length_edges"]
    keys = (on_arrays(age_length_key)(cv=cv, mean_length=mean, edges=edges)[0] for cv in draws.scalar("length_cv"))
    species = arrays["schedule_species"][rows]
    return np.array([np.einsum("ial,il->ia", key[species], own) for key, own in zip(keys, at_length, strict=True)])


def _fleet_parts(stock: AgeStock) -> np.ndarray:
    data = stock.data
    landed = data.rough_catch_mass[:, data.reference_years - data.years[0]].sum(axis=1) * stock.settings.is_landed
    return landed / landed.sum()


def _split(draws: Draws, quantiles: np.ndarray) -> dict[str, np.ndarray]:
    """Each year's share is a fresh draw from its prior. A trend stops where it stood in the last year."""
    stock, fleets = draws.stock, list(draws.stock.settings.fleets)
    shares, shifts = np.ones((len(fleets), len(quantiles))), np.zeros((len(draws), len(fleets)))
    mixed = [fleets.index(name) for name in stock.settings.mixed_fleets]
    for place, prior in zip(mixed, stock.priors["species_share"].values(), strict=True):
        shares[place] = prior.median if prior.is_fixed else prior.quantile(quantiles)
    shifts[:, mixed] = draws.parameter("share_shift") + 0.5 * draws.parameter("share_trend")
    return {"fleet_part": _fleet_parts(stock), "share_quantiles": shares, "share_shift": shifts}
