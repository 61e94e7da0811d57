"""Joint posterior draws, from one run or several, with all that it takes to carry each into the future."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_aspm.errors import InputError

FORMAT_VERSION = 1


@dataclass(frozen=True)
class OperatingModel:
    """`members` are by run, as docs/operating-models.md describes them. A run's weight is its share of the draws."""

    members: Mapping[str, xr.Dataset]

    def __post_init__(self) -> None:
        for noun, values in {
            "end in different years": {str(member.attrs["last_year"]) for member in self.members.values()},
            "have different units of mass": {member.attrs["mass_unit"] for member in self.members.values()},
            "have different species": {" and ".join(species_of(own)) or "one" for own in self.members.values()},
        }.items():
            if len(values) > 1:
                raise InputError(f"one TAC cannot apply to runs that {noun}: {'; '.join(sorted(values))}")


def species_of(member: xr.Dataset) -> list[str]:
    return [str(name) for name in member["species"].to_numpy()]


def first_member(model: OperatingModel) -> xr.Dataset:
    """It stands for all in their years, species and unit of mass."""
    return next(iter(model.members.values()))


def are_alike(model: OperatingModel, *attributes: str) -> bool:
    return len({tuple(member.attrs[name] for name in attributes) for member in model.members.values()}) == 1


def remarks(model: OperatingModel, kind: str) -> list[str]:
    """The members' "failures", "caveats" or "index_caveats", under their names if there are several."""
    return [
        f"{name}: {line}" if len(model.members) > 1 else line
        for name, member in model.members.items()
        for line in member.attrs[kind].splitlines()
    ]


def share_draws(weights: np.ndarray, draws: int) -> np.ndarray:
    """Whole numbers in proportion to the weights, by the largest remainders."""
    exact = draws * weights / weights.sum()
    counts = exact.astype(int)
    counts[np.argsort(counts - exact, kind="stable")[: draws - counts.sum()]] += 1
    if (counts[weights > 0] == 0).any():
        raise InputError(f"{draws} draws leave none for the run with the least weight: ask for more")
    return counts
