"""Some draws of one member, with the random numbers that every procedure and trial then meets."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from bayes_aspm.management.conditions import Conditions
from bayes_aspm.management.operating_model import OperatingModel

# Fixed, so that no result depends on how the batches are shared out.
BATCH_DRAWS = 500
STREAMS = ("recruitment", "process", "split", "implementation", "index", "catch")


class Fished(NamedTuple):
    """One year, by draw and species. `abundance` is by draw and index: what each measures, before q."""

    B: np.ndarray
    F: np.ndarray
    catch: np.ndarray
    abundance: np.ndarray


class Steps(Protocol):
    """A family's `Future`. Call `start`, then `fish` for each year in turn."""

    def start(self) -> None: ...

    def fish(self, step: int, wanted: np.ndarray, is_rate: bool) -> Fished:
        """`wanted` is a catch or an F, by draw and species."""

    def biomass_left(self) -> np.ndarray: ...


@dataclass(frozen=True)
class Batch:
    """`values` are the member's variables and coordinates, and `key` its place and this batch's."""

    values: dict[str, np.ndarray]
    attrs: dict[str, Any]
    conditions: Conditions
    key: tuple[int, int]

    def __getitem__(self, name: str) -> np.ndarray:
        return self.values[name]

    def random(self, stream: str) -> np.random.Generator:
        return np.random.default_rng([self.conditions.seed, *self.key, STREAMS.index(stream)])

    def normal(self, stream: str, *shape: int) -> np.ndarray:
        """By year, draw and `shape`, or zeros if there is no noise. Years lead, so a longer future starts the same."""
        size = (self.conditions.years, len(self["draw"]), *shape)
        return self.random(stream).standard_normal(size) if self.conditions.noise else np.zeros(size)


def list_batches(model: OperatingModel, conditions: Conditions) -> list[Batch]:
    batches = []
    for place, member in enumerate(model.members.values()):
        used = {str(name): own for name, own in member.variables.items() if not str(name).startswith(("past", "step"))}
        for first in range(0, member.sizes["draw"], BATCH_DRAWS):
            part = slice(first, first + BATCH_DRAWS)
            values = {name: own.values[part] if "draw" in own.dims else own.values for name, own in used.items()}
            batches.append(Batch(values, member.attrs, conditions, (place, first)))
    return batches
